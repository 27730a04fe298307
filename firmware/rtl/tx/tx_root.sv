// SPDX-License-Identifier: GPL-2.0-or-later
// The square root, rounded down, at one bit a step.
module tx_root #(
  localparam int BITS = 15
) (
  input  logic              clk_i,
  input  logic              start_i,
  input  logic              step_i,
  input  logic [2*BITS-1:0] square_i,
  output logic              done_o,
  output logic [BITS-1:0]   root_o
);
  logic [2*BITS-1:0] digits_q;  // those not yet brought down, highest first
  logic [BITS-1:0] rest_q;
  logic [BITS+1:0] rest, trial;
  logic [$clog2(BITS+1)-1:0] steps_q;

  assign rest = {rest_q, digits_q[2*BITS-1-:2]};
  assign trial = {root_o, 2'b01};
  assign done_o = 32'(steps_q) == BITS;

  always_ff @(posedge clk_i) begin
    if (start_i) begin
      digits_q <= square_i;
      {rest_q, root_o, steps_q} <= '0;
    end else if (step_i && !done_o) begin
      digits_q <= digits_q << 2;
      rest_q <= BITS'(rest >= trial ? rest - trial : rest);
      root_o <= {root_o[BITS-2:0], rest >= trial};
      steps_q <= steps_q + 1'b1;
    end
  end
endmodule
