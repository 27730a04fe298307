// SPDX-License-Identifier: GPL-2.0-or-later
// One of COUNT words. Yosys would make a multiplier and a shifter of words[index * WIDTH +: WIDTH].
module lib_select #(
  parameter int WIDTH = 8,
  parameter int COUNT = 4,
  localparam int INDEX_BITS = $clog2(COUNT)
) (
  input  logic [COUNT*WIDTH-1:0] words_i,
  input  logic [INDEX_BITS-1:0]  index_i,
  output logic [WIDTH-1:0]       word_o   // zero past the last
);
  always_comb begin
    word_o = '0;
    for (int i = 0; i < COUNT; i++) if (index_i == INDEX_BITS'(i)) word_o = words_i[i*WIDTH+:WIDTH];
  end
endmodule
