// SPDX-License-Identifier: GPL-2.0-or-later
// Holds a job's descriptors as parameters of the lanes. A burst takes the lanes that are the leaves
// below its code in the code tree, so checked bursts never meet.
module rx_job (
  input  logic         clk_i,
  input  logic         enable_i,
  input  logic         start_i,
  input  logic [3:0]   antennas_i,
  input  logic [4:0]   kcell_i,
  input  logic [15:0]  noise_db_i,
  input  logic         known_i,
  input  logic         burst_i,
  input  logic [3:0]   index_i,
  input  logic [1:0]   modulation_i,
  input  logic         control_i,
  input  logic [2:0]   sf_log2_i,
  input  logic [3:0]   code_i,
  input  logic [3:0]   shift_i,
  input  logic [14:0]  gain_i,
  input  logic [14:0]  midamble_gain_i,
  input  logic [2:0]   exponent_i,
  output logic [3:0]   antennas_o,
  output logic         known_o,
  output logic [6:0]   first_tap_o,    // the slot's taps run from here, through 127 and 0,
  output logic [6:0]   last_tap_o,     // to here
  output logic [31:0]  modulations_o,  // for each lane
  output logic [127:0] first_taps_o,   // a byte for each lane
  input  logic [3:0]   select_i,       // a parameter, in cycle 0 of rx_array
  output logic [287:0] parameters_o,   // for each lane, in cycle 2
  input  logic [3:0]   look_up_i,      // a burst
  output logic [9:0]   burst_o         // {control, modulation, sf_log2, first lane}
);
  function automatic logic [6:0] window_chips(input logic [4:0] kcell);
    window_chips = '0;
    for (int k = 2; k <= 16; k += 2) if (kcell == 5'(k)) window_chips = 7'(128 / k);
  endfunction

  logic [3:0] last_shift_q, select1_q, select2_q, spare_bits, first_lane;
  logic [6:0] window_q, first_tap;
  logic [15:0] noise_db_q;
  logic [9:0] bursts_q[16];

  // The window of shift k begins (K - k) W taps before that of shift K, which is at tap 0.
  assign first_tap = (7'(shift_i) - 7'(last_shift_q)) * window_q;
  assign spare_bits = 4'hf >> sf_log2_i;
  assign first_lane = code_i << (3'd4 - sf_log2_i);
  assign last_tap_o = window_q - 1'b1;
  assign burst_o = bursts_q[look_up_i];

  always_ff @(posedge clk_i) begin
    if (start_i) begin
      antennas_o <= antennas_i;
      known_o <= known_i;
      noise_db_q <= noise_db_i;
      last_shift_q <= 4'(kcell_i - 1'b1);
      window_q <= window_chips(kcell_i);
    end
    if (burst_i) bursts_q[index_i] <= {control_i, modulation_i, sf_log2_i, first_lane};
    if (enable_i) begin
      first_tap_o <= -(7'(last_shift_q) * window_q);
      {select2_q, select1_q} <= {select1_q, select_i};
    end
  end

  for (genvar n = 0; n < 16; n++) begin : g_lane
    logic [14:0] gain_q, midamble_gain_q;
    logic [6:0] first_tap_q;
    logic [3:0] index_q, symbol_q;
    logic [2:0] sf_log2_q;
    logic [1:0] modulation_q;
    logic control_q;
    logic [17:0] value;

    always_ff @(posedge clk_i) begin
      if (start_i) begin
        {gain_q, midamble_gain_q, first_tap_q, index_q} <= '0;
        {symbol_q, sf_log2_q, modulation_q, control_q} <= '0;
      end else if (burst_i && (4'(n) & ~spare_bits) == first_lane) begin
        {gain_q, midamble_gain_q, first_tap_q} <= {gain_i, midamble_gain_i, first_tap};
        {index_q, symbol_q, sf_log2_q} <= {index_i, 4'(n) & spare_bits, sf_log2_i};
        {modulation_q, control_q} <= {modulation_i, control_i};
      end
    end

    always_comb begin
      case (select2_q)
        rx_pkg::JOB_GAIN: value = 18'(gain_q);
        rx_pkg::JOB_MIDAMBLE_GAIN: value = 18'(midamble_gain_q);
        rx_pkg::JOB_BURST: value = 18'(index_q);
        rx_pkg::JOB_SF_LOG2: value = 18'(sf_log2_q);
        rx_pkg::JOB_MODULATION: value = 18'(modulation_q);
        rx_pkg::JOB_CONTROL: value = 18'(control_q);
        rx_pkg::JOB_FIRST_TAP: value = 18'(first_tap_q);
        rx_pkg::JOB_SYMBOL: value = 18'(symbol_q);
        rx_pkg::JOB_LANE: value = 18'(n);
        rx_pkg::JOB_ANTENNAS: value = 18'(antennas_o);
        rx_pkg::JOB_WINDOW: value = 18'(window_q);
        rx_pkg::JOB_KNOWN: value = 18'(known_o);
        rx_pkg::JOB_NOISE_DB: value = {{2{noise_db_q[15]}}, noise_db_q};
        rx_pkg::JOB_EXPONENT: value = 18'(exponent_i);
        default: value = '0;
      endcase
    end

    assign parameters_o[18*n+:18] = value;
    assign modulations_o[2*n+:2] = modulation_q;
    assign first_taps_o[8*n+:8] = 8'(first_tap_q);
  end
endmodule
