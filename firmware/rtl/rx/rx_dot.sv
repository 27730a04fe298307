// SPDX-License-Identifier: GPL-2.0-or-later
// The sum of four real products, three cycles after the operands' registers. Each pair shares the
// adder of one of its DSPs.
module rx_dot (
  input  logic               clk_i,
  input  logic               enable_i,
  input  logic signed [24:0] wide0_i, wide1_i, wide2_i, wide3_i,
  input  logic signed [17:0] narrow0_i, narrow1_i, narrow2_i, narrow3_i,
  output logic signed [44:0] sum_o
);
  logic signed [42:0] product0_q, product1_q, product2_q, product3_q;
  logic signed [43:0] low_q, high_q;

  always_ff @(posedge clk_i) begin
    if (enable_i) begin
      product0_q <= wide0_i * narrow0_i;
      product1_q <= wide1_i * narrow1_i;
      product2_q <= wide2_i * narrow2_i;
      product3_q <= wide3_i * narrow3_i;
      low_q <= product0_q + product1_q;
      high_q <= product2_q + product3_q;
      sum_o <= low_q + high_q;
    end
  end
endmodule
