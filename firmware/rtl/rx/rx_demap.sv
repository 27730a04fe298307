// SPDX-License-Identifier: GPL-2.0-or-later
// A symbol's max-log soft bits, four cycles later, as libphy/model/demap.c makes them.
module rx_demap (
  input  logic        clk_i,
  input  logic        enable_i,
  input  logic [35:0] symbol_i,      // {Q, I}
  input  logic        level_i,       // it is no symbol, but the level of those that follow
  input  logic [1:0]  modulation_i,
  input  logic        control_i,     // a QPSK symbol in a 16QAM burst
  output logic [47:0] soft_o         // the first bit lowest; zero past the last
);
  function automatic logic [23:0] ramp(input logic [23:0] x);
    ramp = x[23] ? '0 : x;
  endfunction

  function automatic logic [23:0] magnitude(input logic [23:0] x);
    magnitude = x[23] ? -x : x;
  endfunction

  function automatic logic [7:0] soft_bit(input logic [23:0] value, input logic negate);
    logic [23:0] size;

    size = (magnitude(value) + 24'(1 << (rx_pkg::SOFT_SHIFT - 1))) >> rx_pkg::SOFT_SHIFT;
    soft_bit = size[23:7] != 0 ? 8'd127 : size[7:0];
    if (value[23] != negate) soft_bit = -soft_bit;
  endfunction

  logic [23:0] level, level2_q, level6_q;
  logic signed [23:0] gap, lead_q;
  logic [1:0] modulation1_q, modulation2_q;
  logic control1_q, control2_q;

  assign level = {{6{symbol_i[17]}}, symbol_i[17:0]};
  assign gap = g_axis[0].size1_q - g_axis[1].size1_q;

  always_ff @(posedge clk_i) begin
    if (enable_i) begin
      if (level_i) begin
        level2_q <= level << 1;
        level6_q <= (level << 1) + (level << 2);
      end
      {modulation2_q, modulation1_q} <= {modulation1_q, modulation_i};
      {control2_q, control1_q} <= {control1_q, control_i};
      lead_q <= gap - (gap >>> 2) - (gap >>> 5);
    end
  end

  for (genvar n = 0; n < 2; n++) begin : g_axis
    logic [23:0] size1_q, size2_q, past2_q, past4_q, past6_q;
    logic [23:0] first_q, second_q, third_q;  // the second is yet to be negated
    logic minus1_q, minus2_q, negate_q;

    always_ff @(posedge clk_i) begin
      if (enable_i) begin
        size1_q <= magnitude({{6{symbol_i[18*n+17]}}, symbol_i[18*n+:18]});
        minus1_q <= symbol_i[18*n+17];

        size2_q <= size1_q;
        minus2_q <= minus1_q;
        past2_q <= size1_q - level2_q;
        past4_q <= size1_q - (level2_q << 1);
        past6_q <= size1_q - level6_q;

        negate_q <= minus2_q != (modulation2_q == rx_pkg::PSK8);
        first_q <= size2_q;
        second_q <= '0;
        third_q <= '0;
        if (control2_q) begin
          first_q <= (size2_q << 1) + (size2_q >> 2);
        end else if (modulation2_q == rx_pkg::PSK8) begin
          first_q <= size2_q + ramp(n == 0 ? lead_q : -lead_q);
          if (n == 0) second_q <= lead_q;
        end else if (modulation2_q == rx_pkg::QAM16) begin
          first_q <= size2_q + ramp(past2_q);
          second_q <= past2_q;
        end else if (modulation2_q == rx_pkg::QAM64) begin
          first_q <= size2_q + ramp(past2_q) + ramp(past4_q) + ramp(past6_q);
          second_q <= past4_q + (past2_q[23] ? past2_q : '0) + ramp(past6_q);
          third_q <= past4_q[23] ? past2_q : -past6_q;
        end

        soft_o[8*n+:8] <= soft_bit(first_q, negate_q);
        soft_o[8*n+16+:8] <= soft_bit(second_q, 1'b1);
        soft_o[8*n+32+:8] <= soft_bit(third_q, 1'b0);
      end
    end
  end
endmodule
