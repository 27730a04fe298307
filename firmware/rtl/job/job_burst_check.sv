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
  output logic [3:0]                           family_o,      // of the bursts accepted
  output logic                                 basic_o        // all traffic, in the default tables
);
  localparam int SF_MAX = tdd_pkg::SF_MAX;

  logic [7:0] direction, kind, modulation, table_number, slot_format, shift, phase;
  logic [15:0] sf, code, gain, midamble_gain;

  assign direction = `MEMBER(descriptor_i, BURST_DIRECTION);
  assign kind = `MEMBER(descriptor_i, BURST_TYPE);
  assign modulation = `MEMBER(descriptor_i, BURST_MODULATION);
  assign table_number = `MEMBER(descriptor_i, BURST_TABLE);
  assign slot_format = `MEMBER(descriptor_i, BURST_SLOT_FORMAT);
  assign sf = `MEMBER(descriptor_i, BURST_SPREADING_FACTOR);
  assign code = `MEMBER(descriptor_i, BURST_CODE);
  assign shift = `MEMBER(descriptor_i, BURST_MIDAMBLE_SHIFT);
  assign phase = `MEMBER(descriptor_i, BURST_PHASE);
  assign gain = `MEMBER(descriptor_i, BURST_GAIN);
  assign midamble_gain = `MEMBER(descriptor_i, BURST_MIDAMBLE_GAIN);

  logic traffic, mbsfn, standalone, dwpts, uppts, has_data;
  logic [3:0] family;

  assign traffic = 32'(kind) == card_pkg::BURST_TRAFFIC;
  assign mbsfn = 32'(kind) == card_pkg::BURST_MT || 32'(kind) == card_pkg::BURST_MS;
  assign standalone = 32'(kind) == card_pkg::BURST_MIDAMBLE;
  assign dwpts = 32'(kind) == card_pkg::BURST_DWPTS;
  assign uppts = 32'(kind) == card_pkg::BURST_UPPTS;
  assign has_data = traffic || mbsfn;
  assign family = standalone ? 4'(card_pkg::BURST_TRAFFIC) : kind[3:0];

  logic [9:0] qpsk_start, qpsk_end;
  logic [2:0] format_table, format_kind, sf_log2;
  logic [1:0] format_directions, format_modulation;

  always_comb begin
    if (table_number[2:0] != '0) format_table = table_number[2:0];
    else if (32'(modulation[1:0]) == card_pkg::_8PSK) format_table = 3'(tdd_pkg::TABLE_8PSK);
    else if (32'(modulation[1:0]) != card_pkg::QPSK) format_table = 3'(tdd_pkg::TABLE_QAM);
    else format_table = direction[0] ? 3'(tdd_pkg::TABLE_DOWNLINK) : 3'(tdd_pkg::TABLE_UPLINK);
  end

  job_format_rom formats (
    .clk_i, .read_i(check_i), .addr_i({format_table, slot_format[6:0]}),
    .data_o({format_directions, format_kind, format_modulation, sf_log2, qpsk_start, qpsk_end,
             bits_o})
  );

  // The codes of factor 16 under a burst's code; a synchronisation code counts as one.
  logic [SF_MAX-1:0] leaves_q, taken_q;
  logic [3:0] code_q;
  logic down_q, common_q, shift_q, data_q, bare_q, sync_q;

  assign good_o = common_q && (leaves_q & taken_q) == '0 &&
                  (has_data ? data_q && shift_q :
                   bare_q && (standalone ? shift_q && code == '0 && !direction[0] :
                                           TRANSMIT && sync_q));
  assign burst_o = {index_i, has_data, has_data || standalone, modulation[1:0], sf_log2, code_q,
                    shift[3:0] - 4'd1, phase[2:0], qpsk_start, qpsk_end, gain[14:0],
                    midamble_gain[14:0]};

  always_ff @(posedge clk_i) begin
    if (check_i) begin
      code_q <= code[3:0] - 4'(has_data);
      for (int leaf = 0; leaf < SF_MAX; leaf++)
        leaves_q[leaf] <= !standalone && 4'(leaf) >> (has_data ? 3'd4 - sf_log2 : 3'd0) == code_q;
      common_q <= `MEMBER(descriptor_i, BURST_RESERVED0) == '0 &&
                  `MEMBER(descriptor_i, BURST_RESERVED1) == '0 &&
                  `MEMBER(descriptor_i, BURST_SCRAMBLING_CODE) == '0 &&
                  `MEMBER(descriptor_i, BURST_CHIP_OFFSET) == '0 &&
                  32'(direction) <= card_pkg::DOWNLINK && mbsfn == (kcell_i == 5'd1) &&
                  (index_i == '0 || {direction[0], family} == {down_q, family_o}) &&
                  gain != '0 && 32'(gain) <= card_pkg::GAIN_MAX &&
                  32'(midamble_gain) <= card_pkg::GAIN_MAX;
      shift_q <= shift != '0 && shift <= 8'(kcell_i) && phase == '0;
      data_q <= 32'(table_number) <= card_pkg::TABLE_MBSFN && !slot_format[7] &&
                format_directions[direction[0]] && kind[2:0] == format_kind &&
                modulation == 8'(format_modulation) && sf == 16'd1 << sf_log2 &&
                code != '0 && code <= sf;
      bare_q <= {modulation, table_number, slot_format, sf} == '0;
      sync_q <= {shift, midamble_gain, phase[7:3]} == '0 &&
                (direction[0] ? dwpts && code == '0 :
                                uppts && 32'(code) < tdd_pkg::SYNC_UL_PER_GROUP);
    end
    if (accept_i) begin
      taken_q <= taken_q | leaves_q;
      {down_q, family_o} <= {direction[0], family};
      if (!traffic || table_number != '0) basic_o <= 1'b0;
    end
    if (!rst_ni) begin
      taken_q <= '0;
      basic_o <= 1'b1;
    end
  end
endmodule
