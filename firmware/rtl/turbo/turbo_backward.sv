// SPDX-License-Identifier: GPL-2.0-or-later
// The backward pass of a constituent decoder: a window's steps, the last first. A cycle with no
// step must lie between windows. A step's branches leave two cycles after it came.
module turbo_backward (
  input  logic         clk_i,
  input  logic         rst_ni,
  input  logic         second_i,  // which constituent decoder; holds until the last step has left
  input  logic         fresh_i,   // the first iteration, in which no edges are known; likewise
  input  logic [63:0]  tail_i,    // the costs at the block's end; likewise
  input  logic         valid_i,
  input  logic [4:0]   window_i,
  input  logic         final_window_i,
  input  logic [7:0]   step_i,
  input  logic [7:0]   value_i,
  input  logic [6:0]   parity_i,
  output logic [127:0] branches_o  // each one's price, and the cost from there on
);
  logic        valid_q, levels_q, ends_q, ended_q;
  logic [4:0]  previous_window_q, ended_window_q;
  logic [31:0] prices_q;
  logic [63:0] costs_q;
  // What the window after each one ended with, an iteration ago.
  logic [63:0] edges_q[64];

  always_ff @(posedge clk_i) begin
    valid_q <= valid_i && rst_ni;
    if (valid_i) begin
      prices_q <= turbo_pkg::price(value_i, parity_i);
      levels_q <= step_i[1:0] == 2'd0;
      ends_q <= step_i == '0;
      previous_window_q <= window_i - 5'd1;
    end

    if (valid_q) begin
      branches_o <= turbo_pkg::extend(costs_q, prices_q, 1'b1);
      costs_q <= turbo_pkg::choose(turbo_pkg::extend(costs_q, prices_q, 1'b1), costs_q, levels_q,
                                   1'b1);
      ended_window_q <= previous_window_q;
    end else if (valid_i) begin
      costs_q <= final_window_i ? tail_i : fresh_i ? '0 : edges_q[{second_i, window_i}];
    end

    // Window 0 writes entry 31, which only a final window could read.
    ended_q <= valid_q && ends_q;
    if (ended_q) edges_q[{second_i, ended_window_q}] <= costs_q;
  end
endmodule
