// SPDX-License-Identifier: GPL-2.0-or-later
// Writes a stream to runs of the data ring, exact to the byte. Each run starts with a new beat.
//
// It starts an access only when it holds all of its data, so a slow engine never holds up the bus.
module dma_writer (
  input  logic                             clk_i,
  input  logic                             rst_ni,
  input  logic [card_pkg::FRAME_BITS-1:0]  table_frame_i,
  input  logic                             halt_i,
  output logic                             quiet_o,
  output logic                             error_o,

  input  logic                             run_valid_i,
  output logic                             run_ready_o,    // every earlier run has been sent
  input  logic [card_pkg::BLOCK_BITS-1:0]  run_block_i,
  input  logic [card_pkg::LENGTH_BITS-1:0] run_bytes_i,
  input  logic                             in_valid_i,
  output logic                             in_ready_o,
  input  logic [card_pkg::BEAT_BITS-1:0]   in_data_i,

  output logic                             table_valid_o,
  input  logic                             table_ready_i,
  output card_pkg::access_t                table_o,
  input  logic                             answer_valid_i,
  input  logic [card_pkg::BEAT_BITS-1:0]   answer_data_i,
  input  logic                             answer_error_i,
  input  logic                             answer_last_i,

  output logic                             write_valid_o,
  input  logic                             write_ready_i,
  output card_pkg::access_t                write_o,
  output logic                             beat_valid_o,
  input  logic                             beat_ready_i,
  output logic [card_pkg::BEAT_BITS-1:0]   beat_data_o,
  output logic [3:0]                       beat_bytes_o,   // 0 for all
  input  logic                             written_i,
  input  logic                             written_error_i
);
  localparam int DEPTH = 2 * card_pkg::ACCESS_BEATS_MAX;
  localparam int COUNT_BITS = $clog2(DEPTH) + 1;

  logic [COUNT_BITS-1:0] held_q;  // beats in the buffer that no access has claimed
  logic [5:0] unsent_q;  // beats of the present access
  logic [5:0] awaited_q;  // responses; dma_write_mux allows fewer than this can count
  logic [3:0] tail_bytes_q;
  logic walker_ready, walker_quiet, walker_error, access_valid, enough_q, granted;

  dma_walker walker (
    .clk_i, .rst_ni, .table_frame_i, .halt_i, .quiet_o(walker_quiet), .error_o(walker_error),
    .run_valid_i(run_valid_i && run_ready_o), .run_ready_o(walker_ready), .run_block_i,
    .run_bytes_i,
    .table_valid_o, .table_ready_i, .table_o,
    .answer_valid_i, .answer_data_i, .answer_error_i, .answer_last_i,
    .access_valid_o(access_valid), .access_ready_i(granted), .access_o(write_o)
  );

  lib_fifo #(.WIDTH(card_pkg::BEAT_BITS), .DEPTH(DEPTH)) buffer (
    .clk_i, .rst_ni, .in_valid_i, .in_ready_o, .in_data_i,
    .out_valid_o(beat_valid_o), .out_ready_i(beat_ready_i), .out_data_o(beat_data_o)
  );

  assign run_ready_o = walker_ready && unsent_q == '0;
  assign write_valid_o = access_valid && enough_q;
  assign granted = write_valid_o && write_ready_i;
  assign beat_bytes_o = walker_ready && unsent_q == 6'd1 ? tail_bytes_q : '0;
  assign quiet_o = walker_quiet && awaited_q == '0;
  assign error_o = walker_error || (written_i && written_error_i);

  always_ff @(posedge clk_i) begin
    if (run_valid_i && run_ready_o) tail_bytes_q <= run_bytes_i[3:0];
    enough_q <= access_valid && held_q > COUNT_BITS'(write_o.last) && !granted;
    held_q <= held_q + COUNT_BITS'(in_valid_i && in_ready_o) -
              (granted ? COUNT_BITS'(write_o.last) + 1'b1 : '0);
    if (granted) unsent_q <= 6'(write_o.last) + 1'b1;
    else if (beat_valid_o && beat_ready_i) unsent_q <= unsent_q - 1'b1;
    awaited_q <= awaited_q + 6'(granted) - 6'(written_i);
    if (!rst_ni) begin
      enough_q <= 1'b0;
      held_q <= '0;
      unsent_q <= '0;
      awaited_q <= '0;
    end
  end
endmodule
