// SPDX-License-Identifier: GPL-2.0-or-later
// A memory with one write port and one registered read port. Reading the word that is being written
// gives its old value.
module lib_ram #(
  parameter int WIDTH = 8,
  parameter int DEPTH = 512,
  localparam int ADDR_BITS = $clog2(DEPTH)
) (
  input  logic                 clk_i,
  input  logic                 write_i,
  input  logic [ADDR_BITS-1:0] write_addr_i,
  input  logic [WIDTH-1:0]     write_data_i,
  input  logic                 read_i,
  input  logic [ADDR_BITS-1:0] read_addr_i,
  output logic [WIDTH-1:0]     read_data_o   // a cycle after read_i; holds until the next read
);
  logic [WIDTH-1:0] words_q[DEPTH];

  always_ff @(posedge clk_i) begin
    if (write_i) words_q[write_addr_i] <= write_data_i;
    if (read_i) read_data_o <= words_q[read_addr_i];
  end
endmodule
