// SPDX-License-Identifier: GPL-2.0-or-later
// Writes the lanes' outcomes to the completion rings. A lane stays busy until the write is
// answered, which keeps its queue active.
`include "lib_fields.svh"

module shell_complete #(
  localparam int LANES = card_pkg::LANES,
  localparam int QUEUES = card_pkg::QUEUES
) (
  input  logic                                    clk_i,
  input  logic                                    rst_ni,
  input  logic [LANES-1:0]                        outcome_valid_i,
  output logic [LANES-1:0]                        outcome_ready_o,
  input  logic [LANES*card_pkg::OUTCOME_BITS-1:0] outcomes_i,

  output logic [card_pkg::QUEUE_BITS-1:0]         cq_queue_o,
  input  card_pkg::entry_t                        cq_i,
  output logic [QUEUES-1:0]                       completed_o,
  output logic [QUEUES-1:0]                       fault_o,

  output logic                                    write_valid_o,
  input  logic                                    write_ready_i,
  output card_pkg::access_t                       write_o,
  output logic [card_pkg::BEAT_BITS-1:0]          beat_data_o,     // always valid
  input  logic                                    written_i,
  input  logic                                    written_error_i
);
  typedef enum logic [2:0] {IDLE, LOOK_UP, ADDRESS, ASK, WAIT} state_e;

  state_e state_q;
  card_pkg::outcome_t outcome, outcome_q;
  logic [card_pkg::LANE_BITS-1:0] lane;
  logic lane_valid, phase_q;

  lib_arbiter #(.COUNT(LANES)) arbiter (
    .clk_i, .rst_ni, .request_i(outcome_valid_i), .valid_o(lane_valid), .index_o(lane),
    .done_i(written_i)
  );

  lib_select #(.WIDTH(card_pkg::OUTCOME_BITS), .COUNT(LANES)) select (
    .words_i(outcomes_i), .index_i(lane), .word_o(outcome)
  );

  assign cq_queue_o = outcome_q.owner;
  assign write_valid_o = state_q == ASK;
  assign outcome_ready_o = LANES'(written_i) << lane;
  assign completed_o = QUEUES'(written_i && !written_error_i) << outcome_q.owner;
  assign fault_o = QUEUES'(written_i && written_error_i) << outcome_q.owner;

  always_comb begin
    beat_data_o = '0;
    `MEMBER(beat_data_o, CQE_ID) = outcome_q.id;
    `MEMBER(beat_data_o, CQE_VALUE) = 32'(outcome_q.value);
    `MEMBER(beat_data_o, CQE_STATUS) = 16'(outcome_q.status);
    `MEMBER(beat_data_o, CQE_FLAGS) = phase_q ? 16'(card_pkg::PHASE) : '0;
  end

  always_ff @(posedge clk_i) begin
    case (state_q)
      IDLE: if (lane_valid) begin
        outcome_q <= outcome;
        state_q <= LOOK_UP;
      end
      LOOK_UP: state_q <= ADDRESS;
      ADDRESS: begin
        write_o <= {cq_i.ring_frame + card_pkg::FRAME_BITS'(cq_i.index[11:8]), cq_i.index[7:0],
                    5'd0};
        phase_q <= cq_i.phase;
        state_q <= ASK;
      end
      ASK: if (write_ready_i) state_q <= WAIT;
      default: if (written_i) state_q <= IDLE;
    endcase
    if (!rst_ni) state_q <= IDLE;
  end
endmodule
