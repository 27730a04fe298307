// SPDX-License-Identifier: GPL-2.0-or-later
// Checks one burst descriptor, as libphy/format/check.c does, but for the transmitter's weights and
// shared midambles. The verdict comes two cycles after the descriptor, while check_i is high.
`include "lib_fields.svh"

module job_burst_check #(
  parameter bit TRANSMIT = 1
) (
  input  logic                                 clk_i,
  input  logic                                 rst_ni,
  input  logic                                 check_i,
  /* verilator lint_off UNUSEDSIGNAL */  // the weights
  input  logic [card_pkg::DESCRIPTOR_BITS-1:0] descriptor_i,
  /* verilator lint_on UNUSEDSIGNAL */
  input  logic [3:0]                           index_i,
  input  logic [4:0]                           kcell_i,
  input  logic                                 accept_i,      // later bursts must go with this one
  output logic                                 good_o,
  output card_pkg::burst_t                     burst_o,
  output logic [12:0]                          bits_o,
  output logic                                 dwpts_o,       // of the first burst, once accepted
  output logic                                 uppts_o
);
  localparam int SF_MAX = tdd_pkg::SF_MAX;

  logic [7:0] direction, kind, modulation, slot_format, shift, phase;
  logic [15:0] sf, code, gain, midamble_gain;

  assign direction = `MEMBER(descriptor_i, BURST_DIRECTION);
  assign kind = `MEMBER(descriptor_i, BURST_TYPE);
  assign modulation = `MEMBER(descriptor_i, BURST_MODULATION);
  assign slot_format = `MEMBER(descriptor_i, BURST_SLOT_FORMAT);
  assign sf = `MEMBER(descriptor_i, BURST_SPREADING_FACTOR);
  assign code = `MEMBER(descriptor_i, BURST_CODE);
  assign shift = `MEMBER(descriptor_i, BURST_MIDAMBLE_SHIFT);
  assign phase = `MEMBER(descriptor_i, BURST_PHASE);
  assign gain = `MEMBER(descriptor_i, BURST_GAIN);
  assign midamble_gain = `MEMBER(descriptor_i, BURST_MIDAMBLE_GAIN);

  logic [2:0] sf_log2;
  logic [1:0] qpsk_symbols;

  job_format_rom formats (
    .clk_i, .read_i(check_i), .addr_i({direction[0], modulation[1:0], slot_format[6:0]}),
    .data_o({qpsk_symbols, sf_log2, bits_o})
  );

  // The codes of factor 16 under a traffic burst's code; a synchronisation code counts as one.
  logic [SF_MAX-1:0] leaves_q, taken_q;
  logic [3:0] code_q;
  logic traffic, dwpts, uppts, down_q, common_q, traffic_q, sync_q;

  assign traffic = 32'(kind) == card_pkg::BURST_TRAFFIC;
  assign dwpts = 32'(kind) == card_pkg::BURST_DWPTS;
  assign uppts = 32'(kind) == card_pkg::BURST_UPPTS;
  assign good_o = common_q && (traffic_q || (TRANSMIT && sync_q)) && (leaves_q & taken_q) == '0;
  assign burst_o = {index_i, modulation[1:0], sf_log2, code_q, shift[3:0] - 4'd1, phase[2:0],
                    qpsk_symbols, gain[14:0], midamble_gain[14:0]};

  always_ff @(posedge clk_i) begin
    if (check_i) begin
      code_q <= code[3:0] - 4'(traffic);
      for (int leaf = 0; leaf < SF_MAX; leaf++)
        leaves_q[leaf] <= 4'(leaf) >> (traffic ? 3'd4 - sf_log2 : 3'd0) == code_q;
      common_q <= `MEMBER(descriptor_i, BURST_RESERVED0) == '0 &&
                  `MEMBER(descriptor_i, BURST_TABLE) == '0 &&
                  `MEMBER(descriptor_i, BURST_RESERVED1) == '0 &&
                  `MEMBER(descriptor_i, BURST_SCRAMBLING_CODE) == '0 &&
                  `MEMBER(descriptor_i, BURST_CHIP_OFFSET) == '0 &&
                  32'(direction) <= card_pkg::DOWNLINK &&
                  (index_i == '0 || {direction[0], dwpts, uppts} == {down_q, dwpts_o, uppts_o}) &&
                  gain != '0 && 32'(gain) <= card_pkg::GAIN_MAX &&
                  32'(midamble_gain) <= card_pkg::GAIN_MAX;
      traffic_q <= traffic && modulation[7:2] == '0 && !slot_format[7] && bits_o != '0 &&
                   sf == 16'd1 << sf_log2 && code != '0 && code <= sf &&
                   shift != '0 && shift <= 8'(kcell_i) && phase == '0;
      sync_q <= {modulation, slot_format, sf, shift, midamble_gain, phase[7:3]} == '0 &&
                (direction[0] ? dwpts && code == '0 :
                                uppts && 32'(code) < tdd_pkg::SYNC_UL_PER_GROUP);
    end
    if (accept_i) begin
      taken_q <= taken_q | leaves_q;
      {down_q, dwpts_o, uppts_o} <= {direction[0], dwpts, uppts};
    end
    if (!rst_ni) taken_q <= '0;
  end
endmodule
