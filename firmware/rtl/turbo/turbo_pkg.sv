// SPDX-License-Identifier: GPL-2.0-or-later
// The turbo decoder's arithmetic: docs/coding.md. A vector of costs has a byte for each state, or
// for each branch at 2 * state + fed, where `fed` is the bit that enters the encoder's register.
package turbo_pkg;
  function automatic logic [7:0] add(input logic [7:0] a, input logic [7:0] b);
    logic [8:0] sum;
    sum = {1'b0, a} + {1'b0, b};
    add = sum[8] ? 8'hff : sum[7:0];
  endfunction

  function automatic logic [7:0] lesser(input logic [7:0] a, input logic [7:0] b);
    lesser = b < a ? b : a;
  endfunction

  function automatic logic [7:0] least_of_four(input logic [31:0] costs);
    least_of_four = turbo_pkg::lesser(turbo_pkg::lesser(costs[0+:8], costs[8+:8]),
                                      turbo_pkg::lesser(costs[16+:8], costs[24+:8]));
  endfunction

  // A signed value, limited to a byte.
  function automatic logic [7:0] saturate(input logic [9:0] value);
    saturate = value[9:7] == {3{value[9]}} ? value[7:0] : {value[9], {7{!value[9]}}};
  endfunction

  // A bit costs nothing where its soft value agrees with it.
  function automatic logic [7:0] bit_cost(input logic one, input logic [7:0] value);
    bit_cost = one == value[7] ? 8'd0 : one ? value : -value;
  endfunction

  // A step's four prices, at 2 * input bit + parity bit.
  function automatic logic [31:0] price(input logic [7:0] value, input logic [6:0] parity);
    for (int i = 0; i < 4; i++) begin
      price[8*i+:8] = turbo_pkg::bit_cost(i[1], value) +
                      turbo_pkg::bit_cost(i[0], {parity[6], parity});
    end
  endfunction

  // Each branch's price, added to the cost of the state that it leaves or, backwards, enters.
  function automatic logic [127:0] extend(input logic [63:0] costs, input logic [31:0] prices,
                                          input logic backwards);
    for (int b = 0; b < 16; b++) begin
      extend[8*b+:8] = turbo_pkg::add(
          backwards ? costs[8*(b%8)+:8] : costs[8*(b/2)+:8],
          prices[8*{turbo_code_pkg::INPUTS[b], turbo_code_pkg::PARITIES[b]}+:8]);
    end
  endfunction

  // Keeps the cheaper branch of each state, and where it `levels`, takes off the least old cost.
  function automatic logic [63:0] choose(input logic [127:0] branches, input logic [63:0] costs,
                                         input logic levels, input logic backwards);
    logic [7:0] least;
    least = turbo_pkg::lesser(turbo_pkg::least_of_four(costs[31:0]),
                              turbo_pkg::least_of_four(costs[63:32])) & {8{levels}};
    for (int s = 0; s < 8; s++) begin
      choose[8*s+:8] = (backwards ? turbo_pkg::lesser(branches[16*s+:8], branches[16*s+8+:8]) :
                                    turbo_pkg::lesser(branches[8*s+:8], branches[8*s+64+:8])) -
                       least;
    end
  endfunction
endpackage
