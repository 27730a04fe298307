// SPDX-License-Identifier: GPL-2.0-or-later
// The submissions that have been fetched and wait for their lane: a linked list for each lane and
// queue, in one pool of places. So a job that waits for the receiver does not hold up the transmit
// jobs behind it, in whatever order and on however few queues they were submitted.
`include "lib_assert.svh"

module shell_backlog #(
  localparam int LANES = card_pkg::LANES,
  localparam int QUEUES = card_pkg::QUEUES,
  localparam int PLACE_BITS = card_pkg::BACKLOG_BITS,
  localparam int LIST_BITS = card_pkg::LANE_BITS + card_pkg::QUEUE_BITS  // lane, queue
) (
  input  logic                           clk_i,
  input  logic                           rst_ni,
  input  logic [QUEUES-1:0]              running_i,     // a stopped queue's jobs are dropped
  output logic [QUEUES-1:0]              in_use_o,

  output logic [QUEUES-1:0]              welcome_o,     // there is a place for this queue
  output logic                           free_valid_o,
  output logic [PLACE_BITS-1:0]          free_place_o,
  input  logic                           claim_i,
  input  logic                           write_i,
  input  logic [PLACE_BITS-1:0]          place_i,
  input  logic [1:0]                     beat_i,
  input  logic [card_pkg::BEAT_BITS-1:0] data_i,
  input  logic                           file_i,
  input  logic                           file_good_i,   // else its place is given back
  input  logic [LIST_BITS-1:0]           file_list_i,
  output logic [QUEUES-1:0]              filed_o,

  output logic [LANES*QUEUES-1:0]        waiting_o,
  output logic                           take_ready_o,
  input  logic                           take_i,
  input  logic [LIST_BITS-1:0]           take_list_i,
  output logic                           beat_valid_o,  // four in a row
  output logic [card_pkg::BEAT_BITS-1:0] beat_o
);
  localparam int LISTS = LANES * QUEUES;
  localparam int PLACES = card_pkg::BACKLOG;

  typedef enum logic [2:0] {IDLE, LOOK_UP_TO_FILE, FILE, LOOK_UP_TO_TAKE, TAKE} state_e;

  state_e state_q;
  logic [LISTS-1:0] filled_q, list_bit;
  logic [LIST_BITS-1:0] list_q, new_list, sweep_q;
  logic [PLACE_BITS-1:0] head, tail, next, new_place, reused_place;
  logic [PLACE_BITS:0] used_q, fresh_q;
  logic [1:0] beat_q;
  logic new_valid, new_good, new_room, reused_valid, reused_room;
  logic look_up, append, taken, give_back, deliver_q, roomy_q;

  // Places that have never been used come first, so the free list needs no filling.
  lib_fifo #(.WIDTH(PLACE_BITS), .DEPTH(PLACES)) free (
    .clk_i, .rst_ni,
    .in_valid_i(give_back), .in_ready_o(reused_room), .in_data_i(taken ? head : new_place),
    .out_valid_o(reused_valid), .out_ready_i(claim_i && fresh_q[PLACE_BITS]),
    .out_data_o(reused_place)
  );

  lib_fifo #(.WIDTH(1 + LIST_BITS + PLACE_BITS), .DEPTH(QUEUES)) arrivals (
    .clk_i, .rst_ni,
    .in_valid_i(file_i), .in_ready_o(new_room), .in_data_i({file_good_i, file_list_i, place_i}),
    .out_valid_o(new_valid), .out_ready_i(state_q == FILE),
    .out_data_o({new_good, new_list, new_place})
  );

  lib_ram #(.WIDTH(card_pkg::BEAT_BITS), .DEPTH(4 * PLACES)) submissions (
    .clk_i, .write_i, .write_addr_i({place_i, beat_i}), .write_data_i(data_i),
    .read_i(state_q == TAKE), .read_addr_i({head, beat_q}), .read_data_o(beat_o)
  );
  lib_ram #(.WIDTH(PLACE_BITS), .DEPTH(PLACES)) links (
    .clk_i, .write_i(append && filled_q[list_q]), .write_addr_i(tail), .write_data_i(new_place),
    .read_i(state_q == TAKE), .read_addr_i(head), .read_data_o(next)
  );
  lib_ram #(.WIDTH(PLACE_BITS), .DEPTH(LISTS)) heads (
    .clk_i, .write_i(taken || (append && !filled_q[list_q])), .write_addr_i(list_q),
    .write_data_i(taken ? next : new_place),
    .read_i(look_up), .read_addr_i(list_q), .read_data_o(head)
  );
  lib_ram #(.WIDTH(PLACE_BITS), .DEPTH(LISTS)) tails (
    .clk_i, .write_i(append), .write_addr_i(list_q), .write_data_i(new_place),
    .read_i(look_up), .read_addr_i(list_q), .read_data_o(tail)
  );

  assign look_up = state_q == LOOK_UP_TO_FILE || state_q == LOOK_UP_TO_TAKE;
  assign append = state_q == FILE && new_good;
  assign taken = state_q == TAKE && &beat_q;
  assign give_back = taken || (state_q == FILE && !new_good);
  assign list_bit = LISTS'(1) << list_q;
  assign filed_o = QUEUES'(state_q == FILE) << list_q[card_pkg::QUEUE_BITS-1:0];
  assign waiting_o = filled_q & {LANES{running_i}};
  assign take_ready_o = state_q == IDLE;
  assign free_valid_o = !fresh_q[PLACE_BITS] || reused_valid;
  assign free_place_o = fresh_q[PLACE_BITS] ? reused_place : fresh_q[PLACE_BITS-1:0];

  // The last places are kept for queues that hold none, so that no queue can shut another out.
  assign welcome_o = roomy_q ? '1 : ~in_use_o;

  always_comb begin
    in_use_o = '0;
    for (int lane = 0; lane < LANES; lane++) in_use_o = in_use_o | filled_q[lane*QUEUES+:QUEUES];
  end

  always_ff @(posedge clk_i) begin
    case (state_q)
      IDLE: begin
        deliver_q <= take_i;
        if (take_i) begin
          list_q <= take_list_i;
          state_q <= LOOK_UP_TO_TAKE;
        end else if (new_valid) begin
          list_q <= new_list;
          state_q <= LOOK_UP_TO_FILE;
        end else if (filled_q[sweep_q] && !running_i[sweep_q[card_pkg::QUEUE_BITS-1:0]]) begin
          list_q <= sweep_q;
          state_q <= LOOK_UP_TO_TAKE;
        end else if ((in_use_o & ~running_i) != '0) begin
          sweep_q <= sweep_q + 1'b1;
        end
      end
      LOOK_UP_TO_FILE: state_q <= FILE;
      FILE: begin
        if (new_good) filled_q <= filled_q | list_bit;
        state_q <= IDLE;
      end
      LOOK_UP_TO_TAKE: state_q <= TAKE;
      default: begin
        beat_q <= beat_q + 1'b1;
        if (taken && head == tail) filled_q <= filled_q & ~list_bit;
        if (taken) state_q <= IDLE;
      end
    endcase
    beat_valid_o <= state_q == TAKE && deliver_q;
    if (claim_i && !fresh_q[PLACE_BITS]) fresh_q <= fresh_q + 1'b1;
    used_q <= used_q + (PLACE_BITS + 1)'(claim_i) - (PLACE_BITS + 1)'(give_back);
    roomy_q <= 32'(used_q) < PLACES - 2 * QUEUES;
    if (!rst_ni) begin
      {filled_q, sweep_q, used_q, fresh_q, beat_q, beat_valid_o} <= '0;
      state_q <= IDLE;
    end
  end

  `ASSERT(new_room && (reused_room || !give_back))
  `ASSERT(!claim_i || free_valid_o)
  `ASSERT(!take_i || (take_ready_o && filled_q[take_list_i]))
endmodule
