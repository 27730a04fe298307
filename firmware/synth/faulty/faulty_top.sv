// SPDX-License-Identifier: GPL-2.0-or-later
// One of each thing that `make synth` must refuse; see firmware/synth/prove.
module faulty_top (
  input  logic        clk_i,
  input  logic        enable_i,
  input  logic [11:0] a_i,
  input  logic [11:0] b_i,
  output logic        latched_o,
  output logic [3:0]  quotient_o,
  output logic [23:0] product_o,
  output logic [11:0] word_o,
  output logic [11:0] other_word_o,
  output logic [11:0] chained_o
);
  localparam int LINKS = 11;

  logic [11:0] unregistered_q[128];
  (* ram_style = "logic" *) logic [11:0] in_flip_flops_q[96];
  logic [12*(LINKS+1)-1:0] chain;

  always_latch if (enable_i) latched_o = a_i[0];

  assign quotient_o = a_i[3:0] / b_i[3:0];
  assign product_o = a_i * b_i;
  assign word_o = unregistered_q[b_i[6:0]];
  assign other_word_o = in_flip_flops_q[b_i[6:0]];

  always_ff @(posedge clk_i) begin
    if (enable_i) unregistered_q[a_i[6:0]] <= b_i;
    else in_flip_flops_q[a_i[6:0]] <= b_i;
  end

  // No block is deep, but the path through them is.
  assign chain[0+:12] = a_i;
  assign chained_o = chain[12*LINKS+:12];
  for (genvar i = 0; i < LINKS; i++) begin : g_link
    faulty_link link (.a_i(chain[12*i+:12]), .b_i, .c_o(chain[12*(i+1)+:12]));
  end
endmodule
