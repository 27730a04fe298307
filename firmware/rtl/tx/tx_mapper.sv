// SPDX-License-Identifier: GPL-2.0-or-later
// Gathers a slot's bits, one a cycle, into symbols {modulation, bits}, and keeps them.
//
// In 16 chips a burst sends as many symbols as its code has leaves in the code tree, and no two
// bursts share a leaf. So the symbols of all bursts fit one row for each 16 chips, by leaf.
`include "lib_assert.svh"

module tx_mapper (
  input  logic                           clk_i,
  input  logic                           rst_ni,
  input  logic [3:0]                     family_i,
  input  logic                           burst_valid_i,
  /* verilator lint_off UNUSEDSIGNAL */  // its other members; and only bit 0 of a byte counts
  input  card_pkg::burst_t               burst_i,
  input  logic [card_pkg::BEAT_BITS-1:0] in_data_i,
  /* verilator lint_on UNUSEDSIGNAL */
  input  logic                           start_i,       // holds; no more bursts come
  input  logic                           in_valid_i,
  output logic                           in_ready_o,
  output logic                           done_o,

  input  logic                           read_i,
  input  logic [9:0]                     read_addr_i,   // row, leaf
  output logic [7:0]                     symbol_o
);
  logic [card_pkg::BEAT_BYTES-1:0] beat_bits;
  logic [9:0] symbol_q, qpsk_start, qpsk_end;
  logic [5:0] row_q, last_row;
  logic [4:0] bits_q;
  logic [3:0] place_q, last_place, code;
  logic [2:0] sf_log2, count_q;
  logic [1:0] modulation, burst_modulation;
  logic have_burst, burst_room, active, bit_valid, next_bit, take, symbol_end, row_end, burst_end;

  for (genvar i = 0; i < card_pkg::BEAT_BYTES; i++) begin : g_bit
    assign beat_bits[i] = in_data_i[8*i];
  end

  lib_fifo #(.WIDTH(29), .DEPTH(tdd_pkg::BURSTS_MAX)) bursts (
    .clk_i, .rst_ni, .in_valid_i(burst_valid_i), .in_ready_o(burst_room),
    .in_data_i({burst_i.modulation, burst_i.sf_log2, burst_i.code, burst_i.qpsk_start,
                burst_i.qpsk_end}),
    .out_valid_o(have_burst), .out_ready_i(take && burst_end),
    .out_data_o({burst_modulation, sf_log2, code, qpsk_start, qpsk_end})
  );

  lib_unpack #(.WIDE(card_pkg::BEAT_BYTES), .NARROW(1)) unpack (
    .clk_i, .rst_ni, .in_valid_i, .in_ready_o, .in_data_i(beat_bits), .in_last_i(1'b0),
    .out_valid_o(bit_valid), .out_ready_i(active), .out_data_o(next_bit)
  );

  lib_ram #(.WIDTH(8), .DEPTH(1024)) symbols (
    .clk_i, .write_i(take && symbol_end), .write_addr_i({row_q, code << 3'd4 - sf_log2 | place_q}),
    .write_data_i({modulation, bits_q, next_bit}),
    .read_i, .read_addr_i, .read_data_o(symbol_o)
  );

  assign active = start_i && have_burst;
  assign done_o = start_i && !have_burst;
  assign take = active && bit_valid;
  assign modulation = symbol_q >= qpsk_start && symbol_q < qpsk_end ? 2'(card_pkg::QPSK) :
                                                                      burst_modulation;
  assign last_place = 4'hf >> sf_log2;
  assign symbol_end = count_q == 3'(tdd_pkg::MODULATION_BITS >> {modulation, 2'b0});
  assign row_end = symbol_end && place_q == last_place;
  assign burst_end = row_end && row_q == last_row;

  always_comb begin
    case (32'(family_i))
      card_pkg::BURST_MT: last_row = 6'(tdd_pkg::MT_DATA_CHIPS / tdd_pkg::SF_MAX - 1);
      card_pkg::BURST_MS: last_row = 6'(tdd_pkg::MS_DATA_CHIPS / tdd_pkg::SF_MAX - 1);
      default:            last_row = 6'(2 * tdd_pkg::FIELD_CHIPS / tdd_pkg::SF_MAX - 1);
    endcase
  end

  always_ff @(posedge clk_i) begin
    if (take) begin
      bits_q <= symbol_end ? '0 : {bits_q[3:0], next_bit};
      count_q <= symbol_end ? 3'd1 : count_q + 1'b1;
      if (symbol_end) place_q <= row_end ? '0 : place_q + 1'b1;
      if (row_end) row_q <= burst_end ? '0 : row_q + 1'b1;
      if (symbol_end) symbol_q <= burst_end ? '0 : symbol_q + 1'b1;
    end
    if (!rst_ni) begin
      {bits_q, place_q, row_q, symbol_q} <= '0;
      count_q <= 3'd1;
    end
  end

  `ASSERT(!burst_valid_i || burst_room)
endmodule
