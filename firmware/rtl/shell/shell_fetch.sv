// SPDX-License-Identifier: GPL-2.0-or-later
// Fetches submissions into the backlog, in each queue's order, and going round the queues.
`include "lib_assert.svh"
`include "lib_fields.svh"

module shell_fetch #(
  localparam int QUEUES = card_pkg::QUEUES,
  localparam int QUEUE_BITS = card_pkg::QUEUE_BITS
) (
  input  logic                              clk_i,
  input  logic                              rst_ni,
  input  logic [QUEUES-1:0]                 has_work_i,
  output logic [QUEUES-1:0]                 in_use_o,
  output logic [QUEUES-1:0]                 fetched_o,
  output logic [QUEUES-1:0]                 fault_o,
  output logic [QUEUE_BITS-1:0]             sq_queue_o,
  input  card_pkg::entry_t                  sq_i,

  output logic                              read_valid_o,
  input  logic                              read_ready_i,
  output card_pkg::access_t                 read_o,
  input  logic                              answer_valid_i,
  /* verilator lint_off UNUSEDSIGNAL */  // all but the opcode and the phase
  input  logic [card_pkg::BEAT_BITS-1:0]    answer_data_i,
  /* verilator lint_on UNUSEDSIGNAL */
  input  logic                              answer_error_i,
  input  logic                              answer_last_i,

  // The backlog: a place is claimed, filled with the answer's beats, and then filed.
  input  logic [QUEUES-1:0]                 welcome_i,
  input  logic                              free_valid_i,
  input  logic [card_pkg::BACKLOG_BITS-1:0] free_place_i,
  output logic                              claim_o,
  output logic [card_pkg::BACKLOG_BITS-1:0] place_o,
  output logic [1:0]                        beat_o,
  output logic                              file_o,
  output logic                              file_good_o,
  output logic [card_pkg::LANE_BITS-1:0]    file_lane_o,
  output logic [QUEUE_BITS-1:0]             file_queue_o,
  input  logic [QUEUES-1:0]                 filed_i
);
  localparam int LANE_BITS = card_pkg::LANE_BITS;

  // A job that no engine knows goes to the copy lane, which refuses it.
  function automatic logic [LANE_BITS-1:0] lane_of(input logic [7:0] opcode);
    case (32'(opcode))
      card_pkg::OP_TRANSMIT: lane_of = LANE_BITS'(card_pkg::LANE_TRANSMIT);
      card_pkg::OP_RECEIVE:  lane_of = LANE_BITS'(card_pkg::LANE_RECEIVE);
      card_pkg::OP_DECODE:   lane_of = LANE_BITS'(card_pkg::LANE_DECODE);
      default:               lane_of = LANE_BITS'(card_pkg::LANE_COPY);
    endcase
  endfunction

  logic [QUEUES-1:0] asked_q, answered;
  logic chosen_valid, looked_up_q, list_ready, list_valid, phase, bad_q;

  lib_arbiter #(.COUNT(QUEUES)) arbiter (
    .clk_i, .rst_ni, .request_i(has_work_i & welcome_i & ~asked_q), .valid_o(chosen_valid),
    .index_o(sq_queue_o), .done_i(claim_o)
  );

  lib_fifo #(.WIDTH(1 + QUEUE_BITS + card_pkg::BACKLOG_BITS), .DEPTH(QUEUES)) list (
    .clk_i, .rst_ni,
    .in_valid_i(claim_o), .in_ready_o(list_ready),
    .in_data_i({sq_i.phase, sq_queue_o, free_place_i}),
    .out_valid_o(list_valid), .out_ready_i(file_o), .out_data_o({phase, file_queue_o, place_o})
  );

  assign claim_o = read_valid_o && read_ready_i;
  assign file_o = answer_valid_i && answer_last_i;
  assign file_good_o = !bad_q && !answer_error_i;
  assign answered = QUEUES'(file_o) << file_queue_o;
  assign fetched_o = file_good_o ? answered : '0;
  assign fault_o = file_good_o ? '0 : answered;
  assign in_use_o = asked_q | QUEUES'(chosen_valid) << sq_queue_o;

  always_ff @(posedge clk_i) begin
    looked_up_q <= chosen_valid && !claim_o;
    read_valid_o <= looked_up_q && free_valid_i && !claim_o;
    if (looked_up_q)
      read_o <= {sq_i.ring_frame + card_pkg::FRAME_BITS'(sq_i.index[11:6]), sq_i.index[5:0], 2'b0,
                 5'd3};
    asked_q <= asked_q & ~filed_i | QUEUES'(claim_o) << sq_queue_o;

    if (answer_valid_i) begin
      beat_o <= beat_o + 1'b1;
      bad_q <= !file_good_o;
      if (beat_o == '0) begin
        bad_q <= answer_error_i || `MEMBER_LOW(answer_data_i, SQE_FLAGS, 1) != phase;
        file_lane_o <= lane_of(`MEMBER(answer_data_i, SQE_OPCODE));
      end
    end
    if (!rst_ni) {looked_up_q, read_valid_o, asked_q, beat_o} <= '0;
  end

  `ASSERT(list_ready)  // a queue has one fetch at a time
  `ASSERT(!answer_valid_i || (list_valid && answer_last_i == (beat_o == 2'd3)))
endmodule
