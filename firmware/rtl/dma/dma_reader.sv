// SPDX-License-Identifier: GPL-2.0-or-later
// Reads runs of the data ring into a stream, each rounded up to whole beats.
//
// It asks only for what its buffer can take, so a slow engine never holds up the bus. The buffer
// covers four microseconds of latency at the full rate.
`include "lib_assert.svh"

module dma_reader (
  input  logic                             clk_i,
  input  logic                             rst_ni,
  input  logic [card_pkg::FRAME_BITS-1:0]  table_frame_i,
  input  logic                             halt_i,
  output logic                             quiet_o,
  output logic                             error_o,

  input  logic                             run_valid_i,
  output logic                             run_ready_o,
  input  logic [card_pkg::BLOCK_BITS-1:0]  run_block_i,
  input  logic [card_pkg::LENGTH_BITS-1:0] run_bytes_i,
  output logic                             out_valid_o,
  input  logic                             out_ready_i,
  output logic [card_pkg::BEAT_BITS-1:0]   out_data_o,

  // Two clients of dma_read_mux: 0 reads the page table, and 1 the data.
  output logic [1:0]                         read_valid_o,
  input  logic [1:0]                         read_ready_i,
  output logic [2*card_pkg::ACCESS_BITS-1:0] read_o,
  input  logic [1:0]                         answer_valid_i,
  input  logic [card_pkg::BEAT_BITS-1:0]     answer_data_i,
  input  logic                               answer_error_i,
  input  logic                               answer_last_i
);
  localparam int DEPTH = 512;
  localparam int COUNT_BITS = $clog2(DEPTH) + 1;

  card_pkg::access_t table_access, access;
  logic [COUNT_BITS-1:0] claimed_q, awaited_q, asked;  // beats
  logic access_valid, walker_quiet, walker_error, room, buffer_ready;

  dma_walker walker (
    .clk_i, .rst_ni, .table_frame_i, .halt_i, .quiet_o(walker_quiet), .error_o(walker_error),
    .run_valid_i, .run_ready_o, .run_block_i, .run_bytes_i,
    .table_valid_o(read_valid_o[0]), .table_ready_i(read_ready_i[0]), .table_o(table_access),
    .answer_valid_i(answer_valid_i[0]), .answer_data_i, .answer_error_i, .answer_last_i,
    .access_valid_o(access_valid), .access_ready_i(read_ready_i[1] && room), .access_o(access)
  );

  lib_fifo #(.WIDTH(card_pkg::BEAT_BITS), .DEPTH(DEPTH)) buffer (
    .clk_i, .rst_ni,
    .in_valid_i(answer_valid_i[1] && !answer_error_i && !halt_i), .in_ready_o(buffer_ready),
    .in_data_i(answer_data_i),
    .out_valid_o, .out_ready_i, .out_data_o
  );

  assign room = claimed_q <= COUNT_BITS'(DEPTH - card_pkg::ACCESS_BEATS_MAX);
  assign read_valid_o[1] = access_valid && room;
  assign read_o = {access, table_access};
  assign asked = read_valid_o[1] && read_ready_i[1] ? COUNT_BITS'(access.last) + 1'b1 : '0;
  assign quiet_o = walker_quiet && awaited_q == '0;
  assign error_o = walker_error || (answer_valid_i[1] && answer_error_i);

  always_ff @(posedge clk_i) begin
    claimed_q <= claimed_q + asked - COUNT_BITS'(out_valid_o && out_ready_i);
    awaited_q <= awaited_q + asked - COUNT_BITS'(answer_valid_i[1]);
    if (!rst_ni) begin
      claimed_q <= '0;
      awaited_q <= '0;
    end
  end

  `ASSERT(!answer_valid_i[1] || (buffer_ready && awaited_q != '0))
endmodule
