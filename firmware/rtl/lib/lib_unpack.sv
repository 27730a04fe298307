// SPDX-License-Identifier: GPL-2.0-or-later
// Cuts wide words into narrow ones, lowest first.
module lib_unpack #(
  parameter int WIDE = 128,
  parameter int NARROW = 8
) (
  input  logic              clk_i,
  input  logic              rst_ni,
  input  logic              in_valid_i,
  output logic              in_ready_o,
  input  logic [WIDE-1:0]   in_data_i,
  input  logic              in_last_i,   // this narrow word ends a run: drop the rest
  output logic              out_valid_o,
  input  logic              out_ready_i,
  output logic [NARROW-1:0] out_data_o
);
  logic [$clog2(WIDE/NARROW)-1:0] part_q;

  assign out_valid_o = in_valid_i;
  assign out_data_o = in_data_i[part_q*NARROW+:NARROW];
  assign in_ready_o = out_ready_i && (&part_q || in_last_i);

  always_ff @(posedge clk_i) begin
    if (in_valid_i && out_ready_i) part_q <= in_last_i ? '0 : part_q + 1'b1;
    if (!rst_ni) part_q <= '0;
  end
endmodule
