// SPDX-License-Identifier: GPL-2.0-or-later
// Gives each free lane its next job, and checks the job's header on the way.
//
// A lane goes round the urgent queues and the others with a turn for each kind, so that urgent jobs
// do not change whose turn it is among the others.
`include "lib_fields.svh"

module shell_dispatch #(
  localparam int LANES = card_pkg::LANES,
  localparam int QUEUES = card_pkg::QUEUES,
  localparam int QUEUE_BITS = card_pkg::QUEUE_BITS
) (
  input  logic                            clk_i,
  input  logic                            rst_ni,
  input  logic [QUEUES-1:0]               urgent_i,
  output logic [QUEUES-1:0]               in_use_o,
  output logic [QUEUE_BITS-1:0]           table_queue_o,
  input  logic [card_pkg::FRAME_BITS-1:0] table_frame_i,
  input  logic [14:0]                     pages_i,

  input  logic [LANES*QUEUES-1:0]         waiting_i,
  input  logic                            take_ready_i,
  output logic                            take_o,
  output logic [card_pkg::LANE_BITS+QUEUE_BITS-1:0] take_list_o,
  input  logic                            beat_valid_i,
  input  logic [card_pkg::BEAT_BITS-1:0]  beat_i,

  input  logic [LANES-1:0]                lane_busy_i,
  output logic [LANES-1:0]                job_valid_o,
  output card_pkg::job_t                  job_o,
  output logic                            job_invalid_o
);
  localparam int SPANS = card_pkg::SPANS;
  localparam int LENGTH_BITS = card_pkg::LENGTH_BITS;
  localparam int BLOCK_BITS = card_pkg::BLOCK_BITS;
  localparam int ALIGN_BITS = $clog2(card_pkg::SPAN_ALIGN);
  localparam int PAGES_MAX = card_pkg::RING_MAX / card_pkg::PAGE_BYTES;

  // The steps of handing over a job. Steps 1 to 4 each wait for one of its beats.
  localparam logic [2:0] CHOOSE = 0, ADD = 5, COMPARE = 6, DELIVER = 7;

  logic [2:0] step_q;
  logic [LANES-1:0] lane_free, lane_wants;
  logic [LANES-1:0] free_before_q;  // so both of the lane's turns have had their cycle to choose
  logic [card_pkg::LANE_BITS-1:0] lane;
  logic [2*LANES-1:0] turn_valid, turn_done, turn_stale;  // by lane, then urgent or not
  logic [2*LANES*QUEUE_BITS-1:0] turn_queues;
  logic [card_pkg::LANE_BITS:0] turn;
  logic [QUEUE_BITS-1:0] queue, queue_q;
  logic lane_valid;

  for (genvar i = 0; i < 2 * LANES; i++) begin : g_turn
    logic [QUEUES-1:0] waiting;
    logic [QUEUE_BITS-1:0] next;

    assign waiting = waiting_i[i/2*QUEUES+:QUEUES] & (i % 2 == 1 ? urgent_i : ~urgent_i);
    assign turn_queues[i*QUEUE_BITS+:QUEUE_BITS] = next;
    assign turn_stale[i] = !waiting[next];  // the queue has been stopped
    assign turn_done[i] = turn_stale[i] || (take_o && turn == i);

    lib_arbiter #(.COUNT(QUEUES)) arbiter (
      .clk_i, .rst_ni, .request_i(lane_free[i/2] ? waiting : '0), .valid_o(turn_valid[i]),
      .index_o(next), .done_i(turn_done[i])
    );
  end

  for (genvar i = 0; i < LANES; i++) begin : g_lane
    assign lane_free[i] = !lane_busy_i[i] && !(lane_valid && lane == i);
    assign lane_wants[i] = free_before_q[i] && lane_free[i] && |turn_valid[2*i+:2];
  end

  lib_arbiter #(.COUNT(LANES)) lane_arbiter (
    .clk_i, .rst_ni, .request_i(lane_wants), .valid_o(lane_valid), .index_o(lane),
    .done_i(step_q == DELIVER || (step_q == CHOOSE && take_ready_i && !take_o))
  );

  lib_select #(.WIDTH(QUEUE_BITS), .COUNT(2 * LANES)) select (
    .words_i(turn_queues), .index_i(turn), .word_o(queue)
  );

  assign turn = {lane, turn_valid[{lane, 1'b1}]};
  assign take_o = step_q == CHOOSE && take_ready_i && lane_valid && turn_valid[turn] &&
                  !turn_stale[turn];
  assign take_list_o = {lane, queue};
  assign in_use_o = QUEUES'(step_q != CHOOSE) << queue_q;
  assign table_queue_o = queue_q;
  assign job_valid_o = LANES'(step_q == DELIVER) << lane;

  logic [card_pkg::DESCRIPTOR_BITS-1:0] entry_q;
  logic [LENGTH_BITS-1:0] ring_bytes_q;
  logic [SPANS*BLOCK_BITS-1:0] blocks;
  logic [SPANS*LENGTH_BITS-1:0] lengths;
  logic [SPANS-1:0] span_bad;
  logic header_bad, header_bad_q;

  for (genvar i = 0; i < SPANS; i++) begin : g_span
    logic [31:0] offset, length;
    logic [LENGTH_BITS:0] end_q;
    logic malformed_q, outside_q;

    assign {length, offset} = entry_q[8*(card_pkg::SQE_SPAN_OFFSET+i*card_pkg::SPAN_SIZEOF)+:64];
    assign span_bad[i] = malformed_q || outside_q;
    assign blocks[i*BLOCK_BITS+:BLOCK_BITS] = offset[ALIGN_BITS+:BLOCK_BITS];
    assign lengths[i*LENGTH_BITS+:LENGTH_BITS] = length[LENGTH_BITS-1:0];

    always_ff @(posedge clk_i) begin
      if (step_q == ADD) begin
        malformed_q <= offset[ALIGN_BITS-1:0] != '0 || (offset | length) >> LENGTH_BITS != '0;
        end_q <= {1'b0, offset[LENGTH_BITS-1:0]} + {1'b0, length[LENGTH_BITS-1:0]};
      end
      if (step_q == COMPARE) outside_q <= end_q > {1'b0, ring_bytes_q};
    end
  end

  assign header_bad =
      (`MEMBER(entry_q, SQE_FLAGS) & ~8'(card_pkg::PHASE)) != '0 ||
      `MEMBER(entry_q, SQE_RESERVED) != '0 ||
      (32'(lane) == card_pkg::LANE_COPY && `MEMBER(entry_q, SQE_OPCODE) != 8'(card_pkg::OP_COPY));

  assign job_invalid_o = header_bad_q || |span_bad;
  assign job_o.owner = queue_q;
  assign job_o.id = `MEMBER(entry_q, SQE_ID);
  assign job_o.deadline_ns = `MEMBER(entry_q, SQE_DEADLINE_NS);
  assign job_o.table_frame = table_frame_i;
  assign job_o.blocks = blocks;
  assign job_o.lengths = lengths;

  always_ff @(posedge clk_i) begin
    free_before_q <= lane_free;
    if (step_q == CHOOSE) begin
      if (lane_valid) queue_q <= queue;
      step_q <= 3'(take_o);
    end else begin
      if (beat_valid_i)
        entry_q <= {beat_i, entry_q[card_pkg::DESCRIPTOR_BITS-1:card_pkg::BEAT_BITS]};
      ring_bytes_q <= {pages_i[14] ? 15'(PAGES_MAX) : pages_i, 12'b0};
      header_bad_q <= header_bad;
      if (beat_valid_i || step_q >= ADD) step_q <= step_q + 1'b1;
    end
    if (!rst_ni) step_q <= CHOOSE;
  end
endmodule
