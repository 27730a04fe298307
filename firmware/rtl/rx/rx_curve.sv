// SPDX-License-Identifier: GPL-2.0-or-later
// A lane's logarithm and exponential, to base 2, from a table of straight lines. They stand in for
// every division and root of the receiver. Logarithms have 16 fraction bits.
module rx_curve (
  input  logic        clk_i,
  input  logic        enable_i,
  input  logic [47:0] sum_i,     // cycle 9: the logarithm's argument
  input  logic [24:0] word_i,    // 10: the exponential's
  input  logic        exp_i,     // 10
  output logic [23:0] result_o   // 14
);
  // {whole part, the 16 bits below the leading one}; zero for an argument below 2.
  function automatic logic [21:0] normalise(input logic [47:0] x);
    logic [3:0] nibble;
    logic [1:0] top;
    logic [19:0] near;

    nibble = '0;
    for (int n = 1; n < 12; n++) if (x[4*n+:4] != 0) nibble = 4'(n);
    near = 20'({x, 16'b0} >> {nibble, 2'b0});
    top = near[19] ? 2'd3 : near[18] ? 2'd2 : {1'b0, near[17]};
    normalise = x[47] ? '0 : {nibble, top, 16'(near >> top)};
  endfunction

  logic [21:0] normal_q;
  logic [15:0] fraction;
  logic [32:0] segment;  // {rise, start}
  logic [7:0] place_q, place_again_q;
  logic [12:0] rise_q;
  logic [20:0] product_q;
  logic [19:0] start_q, start_again_q, curve_q;
  // What goes with them through cycles 11 to 14: {exponential, too small, too large, whole part}.
  logic [8:0] note11_q, note12_q, note13_q, note14_q;
  logic exp, low, high;
  logic [5:0] whole;

  assign fraction = exp_i ? word_i[15:0] : normal_q[15:0];

  rx_curve_rom rom (.clk_i, .read_i(enable_i), .addr_i({exp_i, fraction[15:8]}), .data_o(segment));

  always_ff @(posedge clk_i) begin
    if (enable_i) begin
      normal_q <= normalise(sum_i);

      place_q <= fraction[7:0];
      note11_q <= {exp_i, word_i[24], word_i[23:16] >= 8'd24,
                   exp_i ? word_i[21:16] : normal_q[21:16]};

      {rise_q, start_q} <= segment;
      place_again_q <= place_q;
      note12_q <= note11_q;

      product_q <= rise_q * place_again_q;
      start_again_q <= start_q;
      note13_q <= note12_q;

      curve_q <= start_again_q + 20'(product_q >> 8);
      note14_q <= note13_q;
    end
  end

  assign {exp, low, high, whole} = note14_q;
  assign result_o = !exp ? 24'({whole, curve_q[19:4]})
                  : low  ? '0
                  : high ? '1
                  : 24'(44'({1'b1, curve_q}) << whole[4:0] >> 20);
endmodule
