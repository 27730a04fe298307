// SPDX-License-Identifier: GPL-2.0-or-later
// One of a queue's three address registers, for every queue. They are in LUT RAM: they need neither
// a reset nor a way to read them back.
module shell_address #(
  parameter int REGISTER = 0,  // the offset of the low half
  localparam int ADDR_BITS = $clog2(card_pkg::QUEUE_STRIDE)
) (
  input  logic                            clk_i,
  input  logic                            write_i,
  input  logic [card_pkg::QUEUE_BITS-1:0] write_queue_i,
  input  logic [ADDR_BITS-1:0]            addr_i,
  input  logic [31:0]                     write_data_i,
  input  logic [card_pkg::QUEUE_BITS-1:0] queue_i,
  output logic [card_pkg::FRAME_BITS-1:0] frame_o        // a cycle after queue_i
);
  localparam int LOW_BITS = card_pkg::FRAME_BITS - 32;

  lib_ram #(.WIDTH(LOW_BITS), .DEPTH(card_pkg::QUEUES)) low (
    .clk_i, .write_i(write_i && 32'(addr_i) == REGISTER), .write_addr_i(write_queue_i),
    .write_data_i(write_data_i[31-:LOW_BITS]),
    .read_i(1'b1), .read_addr_i(queue_i), .read_data_o(frame_o[0+:LOW_BITS])
  );

  lib_ram #(.WIDTH(32), .DEPTH(card_pkg::QUEUES)) high (
    .clk_i, .write_i(write_i && 32'(addr_i) == REGISTER + 4), .write_addr_i(write_queue_i),
    .write_data_i,
    .read_i(1'b1), .read_addr_i(queue_i), .read_data_o(frame_o[LOW_BITS+:32])
  );
endmodule
