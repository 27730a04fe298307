// SPDX-License-Identifier: GPL-2.0-or-later
// A first-in, first-out buffer between two streams. A word shows two cycles after it went in.
module lib_fifo #(
  parameter int WIDTH = 8,
  parameter int DEPTH = 16,  // a power of two; the output register holds one more word
  localparam int ADDR_BITS = $clog2(DEPTH)
) (
  input  logic             clk_i,
  input  logic             rst_ni,
  input  logic             in_valid_i,
  output logic             in_ready_o,
  input  logic [WIDTH-1:0] in_data_i,
  output logic             out_valid_o,
  input  logic             out_ready_i,
  output logic [WIDTH-1:0] out_data_o
);
  // The extra bit tells a full memory from an empty one.
  logic [ADDR_BITS:0] write_q, read_q;
  logic push, pop;

  assign in_ready_o = write_q != {~read_q[ADDR_BITS], read_q[ADDR_BITS-1:0]};
  assign push = in_valid_i && in_ready_o;
  assign pop = write_q != read_q && (!out_valid_o || out_ready_i);

  lib_ram #(.WIDTH(WIDTH), .DEPTH(DEPTH)) ram (
    .clk_i,
    .write_i(push), .write_addr_i(write_q[ADDR_BITS-1:0]), .write_data_i(in_data_i),
    .read_i(pop), .read_addr_i(read_q[ADDR_BITS-1:0]), .read_data_o(out_data_o)
  );

  always_ff @(posedge clk_i) begin
    if (push) write_q <= write_q + 1'b1;
    if (pop) read_q <= read_q + 1'b1;
    out_valid_o <= pop || (out_valid_o && !out_ready_i);
    if (!rst_ni) begin
      write_q <= '0;
      read_q <= '0;
      out_valid_o <= 1'b0;
    end
  end
endmodule
