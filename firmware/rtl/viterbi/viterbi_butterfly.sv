// SPDX-License-Identifier: GPL-2.0-or-later
// From the costs of states j (low) and j + 128 (high) to those of 2j and 2j + 1, in two stages.
// Costs wrap. Of two equal paths, the low one is kept.
module viterbi_butterfly #(
  parameter int COST_BITS = 13,
  parameter int BRANCH_BITS = 10
) (
  input  logic                          clk_i,
  input  logic                          add_i,
  input  logic [COST_BITS-1:0]          low_i,
  input  logic [COST_BITS-1:0]          high_i,
  input  logic signed [BRANCH_BITS-1:0] same_i,       // from low to 2j, and from high to 2j + 1
  input  logic signed [BRANCH_BITS-1:0] other_i,
  input  logic                          select_i,
  input  logic                          only_low_i,
  output logic [2*COST_BITS-1:0]        costs_o,
  output logic [1:0]                    decisions_o   // 1 for high
);
  localparam logic [COST_BITS-1:0] SIGN = COST_BITS'(1) << (COST_BITS - 1);

  logic [COST_BITS-1:0] low0_q, high0_q, low1_q, high1_q;

  // {decision, cost}
  function automatic logic [COST_BITS:0] better(input logic [COST_BITS-1:0] low, high,
                                                input logic only_low);
    better = !only_low && |((high - low) & SIGN) ? {1'b1, high} : {1'b0, low};
  endfunction

  always_ff @(posedge clk_i) begin
    if (add_i) begin
      low0_q <= low_i + COST_BITS'(same_i);
      high0_q <= high_i + COST_BITS'(other_i);
      low1_q <= low_i + COST_BITS'(other_i);
      high1_q <= high_i + COST_BITS'(same_i);
    end
    if (select_i) begin
      {decisions_o[0], costs_o[0+:COST_BITS]} <= better(low0_q, high0_q, only_low_i);
      {decisions_o[1], costs_o[COST_BITS+:COST_BITS]} <= better(low1_q, high1_q, only_low_i);
    end
  end
endmodule
