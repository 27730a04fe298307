// SPDX-License-Identifier: GPL-2.0-or-later
// The receive job: channel estimation and MMSE joint detection of one slot, on a vector engine that
// runs a fixed program. It equals libphy/model bit for bit. See docs/card-receiver.md.
//
// A job is its head, its bursts, then the input: the samples, and any known taps. The descriptors
// must have passed the checks of phy_slot_check(). No output comes before the last of the input.
module utraphy_rx (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        abort_i,                // drops the job; idle in the next cycle

  input  logic        job_valid_i,
  output logic        job_ready_o,
  input  logic [3:0]  job_antennas_i,
  input  logic [6:0]  job_cell_i,
  input  logic [4:0]  job_kcell_i,
  input  logic [4:0]  job_bursts_i,
  input  logic [15:0] job_noise_db_i,
  input  logic        job_known_i,            // taps follow the samples
  input  logic        job_want_taps_i,

  input  logic        burst_valid_i,
  output logic        burst_ready_o,
  input  logic [1:0]  burst_modulation_i,
  input  logic        burst_control_i,        // 16QAM with SS and TPC, which are QPSK
  input  logic [2:0]  burst_sf_log2_i,
  input  logic [3:0]  burst_code_i,           // from 0
  input  logic [3:0]  burst_shift_i,          // from 0
  input  logic [14:0] burst_gain_i,
  input  logic [14:0] burst_midamble_gain_i,

  input  logic        in_valid_i,
  output logic        in_ready_o,
  input  logic [63:0] in_data_i,

  output logic        out_valid_o,
  input  logic        out_ready_i,
  output logic [63:0] out_data_o,
  output logic [7:0]  out_keep_o,
  output logic [1:0]  out_span_o,             // taps (1), then soft bits (0), then the report (2)
  output logic        out_last_o,             // of the span

  output logic        done_o,                 // for a cycle
  output logic [4:0]  value_o                 // the bursts that are present, until the next job
);
  localparam logic [1:0] IDLE = 0, BURSTS = 1, PROGRAM = 2, RESULTS = 3;

  logic [1:0] state_q;
  logic [6:0] cell_q;
  logic [3:0] burst_q, last_burst_q;
  logic want_taps_q, live_n, busy, start, take_burst, run, ran, finished, reading;

  assign live_n = rst_ni && !abort_i;
  assign busy = state_q != IDLE;
  assign reading = state_q == RESULTS;
  assign job_ready_o = state_q == IDLE;
  assign burst_ready_o = state_q == BURSTS;
  assign start = job_valid_i && job_ready_o;
  assign take_burst = burst_valid_i && burst_ready_o;
  assign run = take_burst && burst_q == last_burst_q;
  assign finished = out_valid_o && out_ready_i && out_last_o && out_span_o == rx_pkg::SPAN_REPORT;

  always_ff @(posedge clk_i) begin
    if (start) begin
      state_q <= BURSTS;
      cell_q <= job_cell_i;
      want_taps_q <= job_want_taps_i;
      last_burst_q <= 4'(job_bursts_i - 1'b1);
      burst_q <= '0;
    end
    if (take_burst) burst_q <= burst_q + 1'b1;
    if (run) state_q <= PROGRAM;
    if (ran) state_q <= RESULTS;
    if (finished || !live_n) state_q <= IDLE;
    done_o <= finished && live_n;
  end

  logic [3:0] antennas, look_up, source, terms;
  logic [6:0] first_tap, last_tap;
  logic [2:0] exponent, operation, item;
  logic [31:0] modulations;
  logic [127:0] first_taps;
  logic [287:0] parameters;
  logic [9:0] burst;
  logic [143:0] samples, scalars;
  logic [10:0] p, target;
  logic [17:0] q;
  logic [4:0] shift;
  logic [14:0] place;
  logic [35:0] element;
  logic [1:0] modulation;
  logic known, loaded, valid, conjugate, subtract, last, room, control, last_item;

  rx_job job (
    .clk_i, .enable_i(busy),
    .start_i(start), .antennas_i(job_antennas_i), .kcell_i(job_kcell_i),
    .noise_db_i(job_noise_db_i), .known_i(job_known_i),
    .burst_i(take_burst), .index_i(burst_q), .modulation_i(burst_modulation_i),
    .control_i(burst_control_i), .sf_log2_i(burst_sf_log2_i), .code_i(burst_code_i),
    .shift_i(burst_shift_i), .gain_i(burst_gain_i), .midamble_gain_i(burst_midamble_gain_i),
    .exponent_i(exponent), .antennas_o(antennas), .known_o(known),
    .first_tap_o(first_tap), .last_tap_o(last_tap),
    .modulations_o(modulations), .first_taps_o(first_taps),
    .select_i(q[3:0]), .parameters_o(parameters), .look_up_i(look_up), .burst_o(burst)
  );

  rx_samples store (
    .clk_i, .rst_ni(live_n), .start_i(start), .antennas_i(antennas), .known_i(known),
    .first_tap_i(first_tap), .last_tap_i(last_tap),
    .valid_i(in_valid_i), .ready_o(in_ready_o), .data_i(in_data_i),
    .loaded_o(loaded), .exponent_o(exponent),
    .read_i(valid), .midamble_i(source == rx_pkg::FROM_MIDAMBLE), .q_i(q[12:2]), .samples_o(samples)
  );

  rx_sequencer sequencer (
    .clk_i, .rst_ni(live_n), .start_i(run), .loaded_i(loaded), .first_taps_i(first_taps),
    .done_o(ran), .valid_o(valid), .source_o(source), .p_o(p), .q_o(q), .terms_o(terms),
    .conjugate_o(conjugate), .subtract_o(subtract), .last_o(last), .shift_o(shift),
    .function_o(operation), .target_o(target)
  );

  rx_scalars sources (
    .clk_i, .enable_i(valid), .cell_i(cell_q), .source_i(source), .q_i(q), .samples_i(samples),
    .scalars_o(scalars)
  );

  // The results leave by the path that hands one element to all lanes.
  rx_array array (
    .clk_i, .rst_ni(live_n), .enable_i(busy), .modulation_i(modulations), .valid_i(valid),
    .source_i(reading ? rx_pkg::FROM_COLUMN : source), .p_i(reading ? '0 : p),
    .q_i(reading ? place : q[14:0]), .terms_i(reading ? 4'b1 : terms),
    .conjugate_i(conjugate), .subtract_i(subtract), .last_i(last), .shift_i(shift),
    .function_i(operation), .target_i(target),
    .scalars_i(scalars), .parameters_i(parameters), .element_o(element)
  );

  rx_walk walk (
    .clk_i, .rst_ni(live_n), .start_i(ran), .room_i(room), .want_taps_i(want_taps_q),
    .antennas_i(antennas), .first_tap_i(first_tap), .last_tap_i(last_tap),
    .last_burst_i(last_burst_q), .look_up_o(look_up), .burst_i(burst),
    .item_o(item), .element_o(place), .modulation_o(modulation), .control_o(control),
    .last_o(last_item)
  );

  rx_results results (
    .clk_i, .rst_ni(live_n), .enable_i(reading), .start_i(start), .exponent_i(exponent),
    .room_o(room), .item_i(item), .modulation_i(modulation), .control_i(control),
    .last_i(last_item), .element_i(element),
    .valid_o(out_valid_o), .ready_i(out_ready_i), .data_o(out_data_o), .keep_o(out_keep_o),
    .span_o(out_span_o), .last_o(out_last_o), .present_o(value_o)
  );
endmodule
