// SPDX-License-Identifier: GPL-2.0-or-later
// The shell: registers, queues and their rings. It gives jobs to the lanes and takes outcomes.
module shell_top #(
  localparam int ADDR_BITS = $clog2(card_pkg::BAR_BYTES),
  localparam int LANES = card_pkg::LANES,
  localparam int QUEUES = card_pkg::QUEUES
) (
  input  logic                           clk_i,
  input  logic                           rst_ni,
  input  logic [63:0]                    serial_i,
  input  logic [ADDR_BITS-1:0]           addr_i,
  input  logic                           reg_write_i,
  input  logic [31:0]                    write_data_i,
  input  logic                           reg_read_i,
  output logic [31:0]                    read_data_o,
  output logic                           irq_valid_o,
  input  logic                           irq_ready_i,
  output logic [4:0]                     irq_vector_o,

  // What the counters count.
  input  logic                           read_beat_i,
  input  logic                           write_beat_i,
  input  logic                           read_error_i,
  input  logic                           write_error_i,

  output logic [63:0]                    time_ns_o,
  output logic [QUEUES-1:0]              running_o,
  input  logic [LANES-1:0]               lane_busy_i,
  output logic [LANES-1:0]               job_valid_o,
  output card_pkg::job_t                 job_o,
  output logic                           job_invalid_o,
  input  logic [LANES-1:0]               outcome_valid_i,
  output logic [LANES-1:0]               outcome_ready_o,
  input  logic [LANES*card_pkg::OUTCOME_BITS-1:0] outcomes_i,

  output logic                           read_valid_o,
  input  logic                           read_ready_i,
  output card_pkg::access_t              read_o,
  input  logic                           answer_valid_i,
  input  logic [card_pkg::BEAT_BITS-1:0] answer_data_i,
  input  logic                           answer_error_i,
  input  logic                           answer_last_i,
  output logic                           write_valid_o,
  input  logic                           write_ready_i,
  output card_pkg::access_t              write_o,
  output logic [card_pkg::BEAT_BITS-1:0] beat_data_o,
  input  logic                           written_i,
  input  logic                           written_error_i
);
  localparam int QUEUE_BITS = card_pkg::QUEUE_BITS;

  card_pkg::entry_t sq, cq;
  logic [QUEUE_BITS-1:0] sq_queue, cq_queue, table_queue, file_queue;
  logic [card_pkg::FRAME_BITS-1:0] table_frame;
  logic [14:0] pages;
  logic [31:0] card_data, queue_data;
  logic [QUEUES-1:0] fetching, holding, dispatching, working, has_work, urgent, welcome, filed;
  logic [QUEUES-1:0] fetched, completed, fetch_fault, complete_fault;
  logic [LANES*QUEUES-1:0] waiting;
  logic [card_pkg::BACKLOG_BITS-1:0] free_place, place;
  logic [card_pkg::LANE_BITS+QUEUE_BITS-1:0] take_list;
  logic [card_pkg::LANE_BITS-1:0] file_lane;
  logic [card_pkg::BEAT_BITS-1:0] taken_beat;
  logic [1:0] beat;
  logic enable, raise, microsecond, queue_active;
  logic free_valid, claim, file_valid, file_good, take_ready, take, taken_valid;

  assign read_data_o = card_data | queue_data;

  // An outcome's highest member is its queue.
  always_comb begin
    working = '0;
    for (int i = 0; i < LANES; i++)
      working = working |
                QUEUES'(lane_busy_i[i]) << outcomes_i[(i+1)*card_pkg::OUTCOME_BITS-1-:QUEUE_BITS];
  end

  shell_registers registers (
    .clk_i, .rst_ni, .addr_i, .write_i(reg_write_i), .write_data_i, .read_i(reg_read_i),
    .read_data_o(card_data), .serial_i, .queue_active_i(queue_active), .enable_o(enable),
    .raise_o(raise), .time_ns_o, .microsecond_o(microsecond),
    .completed_i(written_i && !written_error_i), .busy_i(|lane_busy_i),
    .read_beat_i, .write_beat_i, .read_error_i, .write_error_i
  );

  shell_queues queues (
    .clk_i, .rst_ni, .enable_i(enable), .microsecond_i(microsecond),
    .addr_i, .write_i(reg_write_i), .write_data_i, .read_i(reg_read_i), .read_data_o(queue_data),
    .in_use_i(fetching | holding | dispatching | working), .fetched_i(fetched),
    .completed_i(completed), .fault_i(fetch_fault | complete_fault), .active_o(queue_active),
    .running_o, .has_work_o(has_work), .urgent_o(urgent),
    .sq_queue_i(sq_queue), .sq_o(sq), .cq_queue_i(cq_queue), .cq_o(cq),
    .table_queue_i(table_queue), .table_frame_o(table_frame), .pages_o(pages),
    .raise_i(raise), .irq_valid_o, .irq_ready_i, .irq_vector_o
  );

  shell_fetch fetch (
    .clk_i, .rst_ni, .has_work_i(has_work), .in_use_o(fetching),
    .fetched_o(fetched), .fault_o(fetch_fault), .sq_queue_o(sq_queue), .sq_i(sq),
    .read_valid_o, .read_ready_i, .read_o,
    .answer_valid_i, .answer_data_i, .answer_error_i, .answer_last_i,
    .welcome_i(welcome), .free_valid_i(free_valid), .free_place_i(free_place), .claim_o(claim),
    .place_o(place), .beat_o(beat), .file_o(file_valid), .file_good_o(file_good),
    .file_lane_o(file_lane), .file_queue_o(file_queue), .filed_i(filed)
  );

  shell_backlog backlog (
    .clk_i, .rst_ni, .running_i(running_o), .in_use_o(holding),
    .welcome_o(welcome), .free_valid_o(free_valid), .free_place_o(free_place), .claim_i(claim),
    .write_i(answer_valid_i), .place_i(place), .beat_i(beat), .data_i(answer_data_i),
    .file_i(file_valid), .file_good_i(file_good), .file_list_i({file_lane, file_queue}),
    .filed_o(filed), .waiting_o(waiting), .take_ready_o(take_ready), .take_i(take),
    .take_list_i(take_list), .beat_valid_o(taken_valid), .beat_o(taken_beat)
  );

  shell_dispatch dispatch (
    .clk_i, .rst_ni, .urgent_i(urgent), .in_use_o(dispatching), .table_queue_o(table_queue),
    .table_frame_i(table_frame), .pages_i(pages),
    .waiting_i(waiting), .take_ready_i(take_ready), .take_o(take), .take_list_o(take_list),
    .beat_valid_i(taken_valid), .beat_i(taken_beat),
    .lane_busy_i, .job_valid_o, .job_o, .job_invalid_o
  );

  shell_complete complete (
    .clk_i, .rst_ni, .outcome_valid_i, .outcome_ready_o, .outcomes_i,
    .cq_queue_o(cq_queue), .cq_i(cq), .completed_o(completed), .fault_o(complete_fault),
    .write_valid_o, .write_ready_i, .write_o, .beat_data_o, .written_i, .written_error_i
  );
endmodule
