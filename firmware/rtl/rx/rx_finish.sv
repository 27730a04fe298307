// SPDX-License-Identifier: GPL-2.0-or-later
// Turns a lane's sum into a word: shifts it, limits it and applies the instruction's function.
// rx_lane gives the cycles of the ports.
module rx_finish (
  input  logic               clk_i,
  input  logic               enable_i,
  input  logic [1:0]         modulation_i,
  input  logic signed [47:0] sum_i_i,
  input  logic signed [47:0] sum_q_i,
  input  logic               shift_i,
  input  logic [4:0]         shift_bits_i,
  input  logic               apply_i,
  input  logic [2:0]         function_i,
  input  logic               curve_i,
  input  logic               curve_done_i,
  output logic [49:0]        wide_o,    // {Q, I}
  output logic [35:0]        narrow_o
);
  // Yosys 0.23 takes a minus before a cast for part of the width, so this has a name.
  localparam logic [14:0] OUTER = 15'(rx_pkg::PSK_OUTER);

  function automatic logic [24:0] to_wide(input logic [47:0] x);
    to_wide = x[47:24] == {24{x[47]}} ? x[24:0] : {x[47], {24{!x[47]}}};
  endfunction

  function automatic logic [17:0] to_narrow(input logic [24:0] x);
    to_narrow = x[24:17] == {8{x[24]}} ? x[17:0] : {x[24], {17{!x[24]}}};
  endfunction

  // `larger` tells that this axis has the larger part of the symbol.
  function automatic logic [24:0] slice(input logic [24:0] x, input logic larger,
                                        input logic [1:0] modulation);
    logic [24:0] steps;
    logic [1:0] step;
    logic [14:0] level;

    steps = (x ^ {25{x[24]}}) >> (rx_pkg::LEVEL_SHIFT + 1);
    case (modulation)
      rx_pkg::QAM16: step = {1'b0, steps != 0};
      rx_pkg::QAM64: step = steps[24:2] != 0 ? 2'd3 : steps[1:0];
      default: step = 2'd0;
    endcase
    level = 15'({x[24], step ^ {2{x[24]}}, 1'b1}) << rx_pkg::LEVEL_SHIFT;
    if (modulation == rx_pkg::PSK8 && larger) level = x[24] ? -OUTER : OUTER;
    slice = {{10{level[14]}}, level};
  endfunction

  logic [47:0] shifted_i_q, shifted_q_q;
  logic [24:0] x_i_q, x_q_q, y_i_q, y_q_q;
  logic [23:0] curve;
  logic [1:0] modulation;
  logic i_larger;

  assign modulation = function_i == rx_pkg::SLICE ? modulation_i : rx_pkg::QPSK;
  assign i_larger = (x_i_q ^ {25{x_i_q[24]}}) >= (x_q_q ^ {25{x_q_q[24]}});

  rx_curve curves (
    .clk_i, .enable_i(curve_i), .sum_i(shifted_i_q), .word_i(x_i_q),
    .exp_i(function_i == rx_pkg::EXP), .result_o(curve)
  );

  always_ff @(posedge clk_i) begin
    if (shift_i) begin
      shifted_i_q <= sum_i_i >>> shift_bits_i;
      shifted_q_q <= sum_q_i >>> shift_bits_i;
    end
    if (enable_i) begin
      x_i_q <= to_wide(shifted_i_q);
      x_q_q <= to_wide(shifted_q_q);
    end
    if (curve_done_i) begin
      y_i_q <= 25'(curve);
      y_q_q <= '0;
    end else if (apply_i) begin
      y_i_q <= x_i_q;
      y_q_q <= '0;
      case (function_i)
        rx_pkg::KEEP: y_q_q <= x_q_q;
        rx_pkg::RAMP: if (x_i_q[24]) y_i_q <= '0;
        rx_pkg::STEP: y_i_q <= 25'(!x_i_q[24] && x_i_q != 0);
        rx_pkg::SLICE, rx_pkg::SLICE_QPSK: begin
          y_i_q <= slice(x_i_q, i_larger, modulation);
          y_q_q <= slice(x_q_q, !i_larger, modulation);
        end
        default: ;
      endcase
    end
  end

  assign wide_o = {y_q_q, y_i_q};
  assign narrow_o = {to_narrow(y_q_q), to_narrow(y_i_q)};
endmodule
