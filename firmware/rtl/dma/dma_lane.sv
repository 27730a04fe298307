// SPDX-License-Identifier: GPL-2.0-or-later
// Carries one job at a time from its submission to its outcome, and is its engine's only way to
// memory.
//
// The engine names spans, never addresses, and a transfer that its span cannot hold ends the job as
// SHORT. The engine is in reset except while its job runs: that starts it, abandons a job at any
// point, and leaves no state for the next.
`include "lib_assert.svh"

module dma_lane (
  input  logic                               clk_i,
  input  logic                               rst_ni,
  input  logic [63:0]                        time_ns_i,
  input  logic [card_pkg::QUEUES-1:0]        running_i,

  input  logic                               job_valid_i,
  input  card_pkg::job_t                     job_i,
  input  logic                               job_invalid_i,
  output logic                               busy_o,
  output logic                               outcome_valid_o,
  input  logic                               outcome_ready_i,
  output card_pkg::outcome_t                 outcome_o,        // its queue holds while busy_o

  // The engine. Reads give whole beats, all of which it must take before those of the next.
  output logic                               engine_rst_no,
  output logic [card_pkg::SPANS*card_pkg::LENGTH_BITS-1:0] lengths_o,
  input  logic                               load_valid_i,
  output logic                               load_ready_o,
  input  card_pkg::transfer_t                load_i,
  output logic                               in_valid_o,
  input  logic                               in_ready_i,
  output logic [card_pkg::BEAT_BITS-1:0]     in_data_o,
  input  logic                               store_valid_i,
  output logic                               store_ready_o,
  input  card_pkg::transfer_t                store_i,
  input  logic                               out_valid_i,
  output logic                               out_ready_o,
  input  logic [card_pkg::BEAT_BITS-1:0]     out_data_i,
  input  logic                               done_i,           // holds; no store follows
  input  logic [2:0]                         status_i,
  input  logic [card_pkg::LENGTH_BITS-1:0]   value_i,

  // Three clients of dma_read_mux, and one of dma_write_mux.
  output logic [2:0]                         read_valid_o,
  input  logic [2:0]                         read_ready_i,
  output logic [3*card_pkg::ACCESS_BITS-1:0] read_o,
  input  logic [2:0]                         answer_valid_i,
  input  logic [card_pkg::BEAT_BITS-1:0]     answer_data_i,
  input  logic                               answer_error_i,
  input  logic                               answer_last_i,
  output logic                               write_valid_o,
  input  logic                               write_ready_i,
  output card_pkg::access_t                  write_o,
  output logic                               beat_valid_o,
  input  logic                               beat_ready_i,
  output logic [card_pkg::BEAT_BITS-1:0]     beat_data_o,
  output logic [3:0]                         beat_bytes_o,
  input  logic                               written_i,
  input  logic                               written_error_i
);
  localparam int ACCESS_BITS = card_pkg::ACCESS_BITS;
  localparam int BLOCK_BITS = card_pkg::BLOCK_BITS;
  localparam int LENGTH_BITS = card_pkg::LENGTH_BITS;
  localparam logic [2:0] OK = 3'(card_pkg::STATUS_OK);

  typedef enum logic [2:0] {IDLE, TIME, START, RUN, DRAIN, REPORT} state_e;

  state_e state_q;
  card_pkg::job_t job_q;
  logic [2:0] status_q;
  logic [LENGTH_BITS-1:0] value_q;
  logic late_q, stopped_q;

  logic load_valid, load_ready, load_short, store_valid, store_ready, store_short, store_empty;
  logic [BLOCK_BITS-1:0] load_block, store_block;
  logic [LENGTH_BITS-1:0] load_bytes, store_bytes;
  logic reader_quiet, reader_error, writer_quiet, writer_error;

  dma_guard #(.FIRST(0), .LAST(card_pkg::SPAN_OUT - 1)) load_guard (
    .clk_i, .rst_ni(engine_rst_no), .blocks_i(job_q.blocks), .lengths_i(job_q.lengths),
    .valid_i(load_valid_i), .ready_o(load_ready_o), .transfer_i(load_i), .short_o(load_short),
    .run_valid_o(load_valid), .run_ready_i(load_ready), .run_block_o(load_block),
    .run_bytes_o(load_bytes)
  );

  dma_guard #(.FIRST(card_pkg::SPAN_OUT), .LAST(card_pkg::SPANS - 1)) store_guard (
    .clk_i, .rst_ni(engine_rst_no), .blocks_i(job_q.blocks), .lengths_i(job_q.lengths),
    .valid_i(store_valid_i), .ready_o(store_empty), .transfer_i(store_i), .short_o(store_short),
    .run_valid_o(store_valid), .run_ready_i(store_ready), .run_block_o(store_block),
    .run_bytes_o(store_bytes)
  );

  dma_reader reader (
    .clk_i, .rst_ni(busy_o), .table_frame_i(job_q.table_frame), .halt_i(!engine_rst_no),
    .quiet_o(reader_quiet), .error_o(reader_error),
    .run_valid_i(load_valid), .run_ready_o(load_ready), .run_block_i(load_block),
    .run_bytes_i(load_bytes),
    .out_valid_o(in_valid_o), .out_ready_i(in_ready_i), .out_data_o(in_data_o),
    .read_valid_o(read_valid_o[1:0]), .read_ready_i(read_ready_i[1:0]),
    .read_o(read_o[0+:2*ACCESS_BITS]),
    .answer_valid_i(answer_valid_i[1:0]), .answer_data_i, .answer_error_i, .answer_last_i
  );

  dma_writer writer (
    .clk_i, .rst_ni(busy_o), .table_frame_i(job_q.table_frame), .halt_i(!engine_rst_no),
    .quiet_o(writer_quiet), .error_o(writer_error),
    .run_valid_i(store_valid), .run_ready_o(store_ready), .run_block_i(store_block),
    .run_bytes_i(store_bytes),
    .in_valid_i(out_valid_i && engine_rst_no), .in_ready_o(out_ready_o), .in_data_i(out_data_i),
    .table_valid_o(read_valid_o[2]), .table_ready_i(read_ready_i[2]),
    .table_o(read_o[2*ACCESS_BITS+:ACCESS_BITS]),
    .answer_valid_i(answer_valid_i[2]), .answer_data_i, .answer_error_i, .answer_last_i,
    .write_valid_o, .write_ready_i, .write_o,
    .beat_valid_o, .beat_ready_i, .beat_data_o, .beat_bytes_o, .written_i, .written_error_i
  );

  assign store_ready_o = store_empty;
  assign lengths_o = job_q.lengths;
  assign outcome_valid_o = state_q == REPORT;
  assign outcome_o.owner = job_q.owner;
  assign outcome_o.id = job_q.id;
  assign outcome_o.status = status_q;
  assign outcome_o.value = status_q == OK ? value_q : '0;

  always_ff @(posedge clk_i) begin
    if (busy_o) begin
      late_q <= job_q.deadline_ns != '0 && time_ns_i > job_q.deadline_ns;
      stopped_q <= !running_i[job_q.owner];
    end
    case (state_q)
      IDLE: if (job_valid_i) begin
        job_q <= job_i;
        status_q <= job_invalid_i ? 3'(card_pkg::STATUS_INVALID) : OK;
        busy_o <= 1'b1;
        state_q <= TIME;
      end
      TIME: state_q <= START;
      START: if (status_q == OK && !late_q) begin
        engine_rst_no <= 1'b1;
        state_q <= RUN;
      end else begin
        if (late_q) status_q <= 3'(card_pkg::STATUS_LATE);
        state_q <= DRAIN;
      end
      RUN: if (stopped_q || reader_error || writer_error || load_short || store_short ||
               (done_i && store_empty && store_ready)) begin
        status_q <= load_short || store_short ? 3'(card_pkg::STATUS_SHORT) : status_i;
        value_q <= value_i;
        engine_rst_no <= 1'b0;
        state_q <= DRAIN;
      end
      DRAIN: if (reader_quiet && writer_quiet) begin
        if (status_q == OK && late_q) status_q <= 3'(card_pkg::STATUS_LATE);
        busy_o <= !stopped_q;
        if (stopped_q) state_q <= IDLE;
        else state_q <= REPORT;
      end
      default: if (outcome_ready_i) begin
        busy_o <= 1'b0;
        state_q <= IDLE;
      end
    endcase
    if (reader_error || writer_error) status_q <= 3'(card_pkg::STATUS_BUS_ERROR);
    if (!rst_ni) begin
      busy_o <= 1'b0;
      engine_rst_no <= 1'b0;
      state_q <= IDLE;
    end
  end

  `ASSERT(!job_valid_i || !busy_o)
  `ASSERT(busy_o || (answer_valid_i == '0 && !written_i))
endmodule
