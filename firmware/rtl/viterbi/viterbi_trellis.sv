// SPDX-License-Identifier: GPL-2.0-or-later
// Add, compare and select over the 256 states of the codes of TS 25.212 clause 4.2.3.1: sixteen
// butterflies a cycle, so eight cycles a step.
//
// A state has the newest bit lowest, so states j and j + 128 lead to 2j and 2j + 1. A path's cost
// is the sum of the soft bits where it sends a 1. Any state reaches any other in eight steps, so
// costs differ by less than 9 x 381 < 2^12: they may wrap at 13 bits, and need no normalising.
// Nor do they need a start: the first eight steps allow only the paths from state 0.
module viterbi_trellis (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        third_i,            // rate 1/3
  input  logic        step_valid_i,
  output logic        step_ready_o,
  input  logic [23:0] step_soft_i,        // the first lowest; at rate 1/2 the third is zero

  output logic        decisions_valid_o,
  output logic [11:0] decisions_addr_o,   // the step, and the top three bits of the states
  output logic [31:0] decisions_o         // the oldest bit of each state's best path
);
  localparam int BUTTERFLIES = 16;
  localparam int COST_BITS = 13;
  localparam int BRANCH_BITS = 10;
  localparam int WORD_BITS = 2 * BUTTERFLIES * COST_BITS;

  // The bits sent from state j on a 0. Every generator has both end taps, so the branches from j on
  // a 1 and from j + 128 on a 0 send their inverse. It is linear in j.
  function automatic logic [2:0] sent(input logic [26:0] generators, input logic [6:0] j);
    for (int k = 0; k < 3; k++) begin
      sent[k] = 1'b0;
      for (int tap = 0; tap < 7; tap++) sent[k] = sent[k] ^ (j[tap] & generators[9*k+7-tap]);
    end
  endfunction

  function automatic logic [BRANCH_BITS-1:0] widened(input logic [7:0] value, input logic counts);
    widened = counts ? {{BRANCH_BITS - 8{value[7]}}, value} : '0;
  endfunction

  // Stage 0 reads the costs, 1 adds, 2 selects and 3 writes. The fifth cycle of a step writes the
  // states from 128 on just before the next step reads them.
  logic [2:0] valid_q;
  logic [11:0] place0_q, place1_q, place2_q;
  logic [8*BRANCH_BITS-1:0] step_costs_q, cycle_costs_q;  // by the bits sent
  logic [2:0] cycle_sent;
  logic [WORD_BITS-1:0] low_costs, high_costs, best_costs;

  assign step_ready_o = !valid_q[0] || &place0_q[2:0];
  assign cycle_sent = third_i ? sent(tdd_pkg::CONV_GENERATORS_3, {place0_q[2:0], 4'b0}) :
                                sent(tdd_pkg::CONV_GENERATORS_2, {place0_q[2:0], 4'b0});

  always_ff @(posedge clk_i) begin
    if (step_valid_i && step_ready_o) begin
      for (int bits = 0; bits < 8; bits++)
        step_costs_q[bits*BRANCH_BITS+:BRANCH_BITS] <= widened(step_soft_i[7:0], bits[0]) +
            widened(step_soft_i[15:8], bits[1]) + widened(step_soft_i[23:16], bits[2]);
    end
    if (valid_q[0]) begin
      place0_q <= place0_q + 1'b1;
      for (int bits = 0; bits < 8; bits++)
        for (int turn = 0; turn < 8; turn++)
          if (cycle_sent == 3'(turn))
            cycle_costs_q[bits*BRANCH_BITS+:BRANCH_BITS] <=
                step_costs_q[(bits^turn)*BRANCH_BITS+:BRANCH_BITS];
    end
    {decisions_valid_o, valid_q} <= {valid_q, step_valid_i || !step_ready_o};
    {decisions_addr_o, place2_q, place1_q} <= {place2_q, place1_q, place0_q};
    if (!rst_ni) {decisions_valid_o, valid_q, place0_q} <= '0;
  end

  // The states below 128, and the others: 32 to a word, and four words for odd and for even steps.
  lib_ram #(.WIDTH(WORD_BITS), .DEPTH(8)) low (
    .clk_i, .write_i(decisions_valid_o && !decisions_addr_o[2]),
    .write_addr_i({!decisions_addr_o[3], decisions_addr_o[1:0]}), .write_data_i(best_costs),
    .read_i(valid_q[0]), .read_addr_i(place0_q[3:1]), .read_data_o(low_costs)
  );
  lib_ram #(.WIDTH(WORD_BITS), .DEPTH(8)) high (
    .clk_i, .write_i(decisions_valid_o && decisions_addr_o[2]),
    .write_addr_i({!decisions_addr_o[3], decisions_addr_o[1:0]}), .write_data_i(best_costs),
    .read_i(valid_q[0]), .read_addr_i(place0_q[3:1]), .read_data_o(high_costs)
  );

  for (genvar j = 0; j < BUTTERFLIES; j++) begin : g_butterfly
    localparam logic [2:0] SENT_2 = sent(tdd_pkg::CONV_GENERATORS_2, 7'(j));
    localparam logic [2:0] SENT_3 = sent(tdd_pkg::CONV_GENERATORS_3, 7'(j));
    localparam int SAME_2 = BRANCH_BITS * SENT_2, OTHER_2 = BRANCH_BITS * 7 - SAME_2;
    localparam int SAME_3 = BRANCH_BITS * SENT_3, OTHER_3 = BRANCH_BITS * 7 - SAME_3;
    localparam int EVEN = COST_BITS * j, ODD = COST_BITS * (j + BUTTERFLIES);

    viterbi_butterfly #(.COST_BITS(COST_BITS), .BRANCH_BITS(BRANCH_BITS)) butterfly (
      .clk_i, .add_i(valid_q[1]),
      .low_i(place1_q[0] ? low_costs[ODD+:COST_BITS] : low_costs[EVEN+:COST_BITS]),
      .high_i(place1_q[0] ? high_costs[ODD+:COST_BITS] : high_costs[EVEN+:COST_BITS]),
      .same_i(third_i ? cycle_costs_q[SAME_3+:BRANCH_BITS] : cycle_costs_q[SAME_2+:BRANCH_BITS]),
      .other_i(third_i ? cycle_costs_q[OTHER_3+:BRANCH_BITS] : cycle_costs_q[OTHER_2+:BRANCH_BITS]),
      .select_i(valid_q[2]), .only_low_i(32'(place2_q[11:3]) < tdd_pkg::CONV_TAIL_BITS),
      .costs_o(best_costs[2*EVEN+:2*COST_BITS]), .decisions_o(decisions_o[2*j+:2])
    );
  end
endmodule
