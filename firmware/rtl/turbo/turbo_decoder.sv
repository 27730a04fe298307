// SPDX-License-Identifier: GPL-2.0-or-later
// The turbo decoder of the decode job, bit for bit as docs/coding.md lays it down. It takes one
// block at a time: 3 K + 12 soft bits in, and after the iterations K hard bits out.
`include "lib_assert.svh"

module turbo_decoder (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        job_valid_i,
  output logic        job_ready_o,
  input  logic [12:0] job_block_bits_i,  // 40 to 5114
  input  logic [4:0]  job_crc_bits_i,    // 0, 8, 12, 16 or 24
  input  logic [3:0]  job_iterations_i,  // 1 to 15
  input  logic        job_all_iterations_i,
  input  logic        in_valid_i,
  output logic        in_ready_o,
  input  logic [7:0]  in_data_i,
  output logic        out_valid_o,
  input  logic        out_ready_i,
  output logic        out_data_o,
  output logic        done_o,  // a cycle after the last bit; the next two hold until the next job
  output logic        crc_ok_o,
  output logic [3:0]  iterations_o
);
  typedef enum logic [2:0] {IDLE, LOAD, START, RUN, DECIDE, OUTPUT} state_e;

  state_e      state_q;
  logic [12:0] bits_q;
  logic [4:0]  crc_bits_q;
  logic [3:0]  most_iterations_q, trust_q;
  logic        may_stop_q, second_q, all_sure_q, takes_job, loaded, finishes;

  logic        step_valid, step_last, result_valid, result_last, result_bit, result_sure;
  logic [12:0] step_index, result_index;
  logic [7:0]  step_value, result_extrinsic;
  logic [6:0]  step_parity;
  logic [63:0] tail;

  assign job_ready_o = state_q == IDLE;
  assign takes_job = job_valid_i && job_ready_o;
  assign finishes = state_q == DECIDE && second_q &&
                    (iterations_o == most_iterations_q || may_stop_q && all_sure_q &&
                     iterations_o >= 4'(turbo_code_pkg::ITERATIONS_MIN));

  always_ff @(posedge clk_i) begin
    case (state_q)
      IDLE:
      if (job_valid_i) begin
        state_q <= LOAD;
        bits_q <= job_block_bits_i;
        crc_bits_q <= job_crc_bits_i;
        most_iterations_q <= job_iterations_i;
        may_stop_q <= !job_all_iterations_i;
        second_q <= 1'b0;
        iterations_o <= 4'd1;
        trust_q <= 4'(turbo_code_pkg::TRUST_FIRST);
      end
      LOAD: if (loaded) state_q <= START;
      START: begin
        state_q <= RUN;
        all_sure_q <= 1'b1;
      end
      RUN:
      if (result_valid) begin
        if (!result_sure) all_sure_q <= 1'b0;
        if (result_last) state_q <= DECIDE;
      end
      DECIDE: begin
        state_q <= finishes ? OUTPUT : START;
        second_q <= !second_q;
        if (second_q && !finishes) begin
          iterations_o <= iterations_o + 4'd1;
          if (trust_q != 4'(turbo_code_pkg::TRUST_LAST)) trust_q <= trust_q + 4'd1;
        end
      end
      default: if (done_o) state_q <= IDLE;
    endcase
    if (!rst_ni) state_q <= IDLE;
  end

  turbo_block block (
    .clk_i, .rst_ni, .load_i(takes_job), .bits_i(bits_q),
    .soft_valid_i(in_valid_i), .soft_ready_o(in_ready_o), .soft_i(in_data_i), .loaded_o(loaded),
    .feed_i(state_q == START), .second_i(second_q), .tail_o(tail),
    .step_valid_o(step_valid), .step_last_o(step_last), .step_index_o(step_index),
    .step_value_o(step_value), .step_parity_o(step_parity),
    .extrinsic_valid_i(result_valid), .extrinsic_index_i(result_index),
    .extrinsic_i(result_extrinsic)
  );

  turbo_constituent constituent (
    .clk_i, .rst_ni, .start_i(state_q == START), .second_i(second_q),
    .fresh_i(iterations_o == 4'd1), .trust_i(trust_q), .tail_i(tail),
    .in_valid_i(step_valid), .in_last_i(step_last), .in_index_i(step_index),
    .in_value_i(step_value), .in_parity_i(step_parity),
    .out_valid_o(result_valid), .out_last_o(result_last), .out_index_o(result_index),
    .out_extrinsic_o(result_extrinsic), .out_bit_o(result_bit), .out_sure_o(result_sure)
  );

  turbo_output result (
    .clk_i, .rst_ni, .write_i(result_valid), .write_index_i(result_index),
    .write_bit_i(result_bit), .start_i(finishes), .bits_i(bits_q), .crc_bits_i(crc_bits_q),
    .valid_o(out_valid_o), .ready_i(out_ready_i), .bit_o(out_data_o), .done_o, .crc_ok_o
  );

  `ASSERT(!takes_job || job_block_bits_i >= 13'(turbo_code_pkg::BITS_MIN))
  `ASSERT(!takes_job || job_block_bits_i <= 13'(turbo_code_pkg::BITS_MAX))
  `ASSERT(!takes_job || job_iterations_i != '0)
endmodule
