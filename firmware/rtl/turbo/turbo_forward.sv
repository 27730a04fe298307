// SPDX-License-Identifier: GPL-2.0-or-later
// The forward pass of a constituent decoder: a step each cycle, in order. Each step leaves a cycle
// after it came, with the costs of the states before it.
module turbo_forward (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        start_i,   // before the first step
  input  logic        second_i,  // which constituent decoder; holds until the last step has left
  input  logic        fresh_i,   // the first iteration, in which no edges are known; likewise
  input  logic        valid_i,
  input  logic [7:0]  value_i,
  input  logic [6:0]  parity_i,
  output logic        valid_o,
  output logic        window_end_o,  // it is the last of a whole window
  output logic [63:0] costs_o
);
  logic [31:0] prices_q;
  logic [7:0]  step_q;
  logic [4:0]  window_q;
  // What each window ended with. The next one starts from that, an iteration later.
  logic [63:0] edges_q[64];
  logic [63:0] next_costs;

  assign window_end_o = step_q == 8'(turbo_code_pkg::WINDOW - 1);

  always_comb begin
    next_costs = costs_o;
    if (valid_o) begin
      next_costs = turbo_pkg::choose(turbo_pkg::extend(costs_o, prices_q, 1'b0), costs_o,
                                     step_q[1:0] == 2'd3, 1'b0);
    end
  end

  always_ff @(posedge clk_i) begin
    valid_o <= valid_i && rst_ni;
    if (valid_i) prices_q <= turbo_pkg::price(value_i, parity_i);
    if (start_i) begin
      costs_o <= {{7{8'hff}}, 8'h00};
      step_q <= '0;
      window_q <= '0;
    end else if (valid_o && window_end_o) begin
      edges_q[{second_i, window_q}] <= next_costs;
      costs_o <= fresh_i ? '0 : edges_q[{second_i, window_q}];
      step_q <= '0;
      window_q <= window_q + 5'd1;
    end else if (valid_o) begin
      costs_o <= next_costs;
      step_q <= step_q + 8'd1;
    end
  end
endmodule
