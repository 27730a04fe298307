// SPDX-License-Identifier: GPL-2.0-or-later
// From both passes' costs to a bit's scaled extrinsic value and its decision, in five cycles.
module turbo_extrinsic #(
  parameter int TAG_BITS = 14
) (
  input  logic                clk_i,
  input  logic                rst_ni,
  input  logic [3:0]          trust_i,  // sixteenths; holds until the last bit has left
  input  logic                valid_i,
  input  logic [TAG_BITS-1:0] tag_i,
  input  logic [7:0]          value_i,
  input  logic [63:0]         costs_i,
  input  logic [127:0]        branches_i,
  output logic                valid_o,
  output logic [TAG_BITS-1:0] tag_o,
  output logic [7:0]          extrinsic_o,
  output logic                bit_o,
  output logic                sure_o
);
  localparam int STAGES = 5;

  logic [STAGES-1:0]          valid_q;
  logic [STAGES*TAG_BITS-1:0] tags_q;
  logic [8*(STAGES-1)-1:0]    values_q;
  logic [63:0]                pairs_q;  // for an input of 0, then of 1: the best of each two states
  logic [15:0]                least_q;
  logic [7:0]                 extrinsic_q, scaled_q;
  logic signed [8:0]          total_q;

  // The cost of the path that leaves `state` with the input bit `one`.
  function automatic logic [7:0] path(input logic [63:0] costs, input logic [127:0] branches,
                                      input int state, input logic one);
    path = turbo_pkg::add(costs[8*state+:8], turbo_code_pkg::INPUTS[2*state] == one ?
                                             branches[16*state+:8] : branches[16*state+8+:8]);
  endfunction

  // Four additions are too few to spend a multiplier on.
  function automatic logic [7:0] scale(input logic [7:0] value, input logic [3:0] trust);
    logic [11:0] sum;
    sum = 12'd8;
    for (int i = 0; i < 4; i++) sum = sum + ({{4{value[7]}}, value} << i & {12{trust[i]}});
    scale = 8'(sum >> 4);
  endfunction

  always_ff @(posedge clk_i) begin
    valid_q <= rst_ni ? {valid_q[STAGES-2:0], valid_i} : '0;
    if (valid_i || valid_q != '0) begin
      tags_q <= {tags_q[0+:(STAGES-1)*TAG_BITS], tag_i};
      values_q <= {values_q[0+:8*(STAGES-2)], value_i};
      for (int i = 0; i < 8; i++) begin
        pairs_q[8*i+:8] <= turbo_pkg::lesser(path(costs_i, branches_i, 2 * (i % 4), i[2]),
                                             path(costs_i, branches_i, 2 * (i % 4) + 1, i[2]));
      end
      least_q <= {turbo_pkg::least_of_four(pairs_q[63:32]),
                  turbo_pkg::least_of_four(pairs_q[31:0])};
      extrinsic_q <= turbo_pkg::saturate(
          {2'b0, least_q[15:8]} - {2'b0, least_q[7:0]} - {{2{values_q[15]}}, values_q[15:8]});
      scaled_q <= scale(extrinsic_q, trust_i);
      extrinsic_o <= scaled_q;
      total_q <= {scaled_q[7], scaled_q} + {values_q[31], values_q[31:24]};
    end
  end

  assign valid_o = valid_q[STAGES-1];
  assign tag_o = tags_q[(STAGES-1)*TAG_BITS+:TAG_BITS];
  assign bit_o = total_q[8];
  assign sure_o = total_q >= $signed(9'(turbo_code_pkg::SURE)) ||
                  total_q <= -$signed(9'(turbo_code_pkg::SURE));
endmodule
