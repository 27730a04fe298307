// SPDX-License-Identifier: GPL-2.0-or-later
// A register stage that cuts every path of a stream, ready included, and passes a word each cycle.
module lib_stage #(
  parameter int WIDTH = 8
) (
  input  logic             clk_i,
  input  logic             rst_ni,
  input  logic             in_valid_i,
  output logic             in_ready_o,
  input  logic [WIDTH-1:0] in_data_i,
  output logic             out_valid_o,
  input  logic             out_ready_i,
  output logic [WIDTH-1:0] out_data_o
);
  // Catches the word that arrives in the cycle in which the output stalls.
  logic             spare_valid_q;
  logic [WIDTH-1:0] spare_q;

  assign in_ready_o = !spare_valid_q;

  always_ff @(posedge clk_i) begin
    if (!out_valid_o || out_ready_i) begin
      out_valid_o <= spare_valid_q || in_valid_i;
      if (spare_valid_q || in_valid_i) out_data_o <= spare_valid_q ? spare_q : in_data_i;
      spare_valid_q <= 1'b0;
    end else if (in_valid_i && in_ready_o) begin
      spare_valid_q <= 1'b1;
      spare_q <= in_data_i;
    end
    if (!rst_ni) begin
      out_valid_o <= 1'b0;
      spare_valid_q <= 1'b0;
    end
  end
endmodule
