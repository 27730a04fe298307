// SPDX-License-Identifier: GPL-2.0-or-later
// Gathers narrow words into wide ones, lowest first. What follows the last of a run is undefined.
module lib_pack #(
  parameter int NARROW = 8,
  parameter int WIDE = 128
) (
  input  logic              clk_i,
  input  logic              rst_ni,
  input  logic              in_valid_i,
  output logic              in_ready_o,
  input  logic [NARROW-1:0] in_data_i,
  input  logic              in_last_i,
  output logic              out_valid_o,
  input  logic              out_ready_i,
  output logic [WIDE-1:0]   out_data_o
);
  localparam int PARTS = WIDE / NARROW;

  logic [$clog2(PARTS)-1:0] part_q;

  assign in_ready_o = !out_valid_o || out_ready_i;

  always_ff @(posedge clk_i) begin
    if (out_ready_i) out_valid_o <= 1'b0;
    if (in_valid_i && in_ready_o) begin
      for (int i = 0; i < PARTS; i++)
        if (32'(part_q) == i) out_data_o[i*NARROW+:NARROW] <= in_data_i;
      part_q <= in_last_i ? '0 : part_q + 1'b1;
      out_valid_o <= in_last_i || &part_q;
    end
    if (!rst_ni) {part_q, out_valid_o} <= '0;
  end
endmodule
