// SPDX-License-Identifier: GPL-2.0-or-later
// Gathers a slot's bits, one a cycle, into symbols {modulation, bits}, and keeps them.
//
// In a period of the scrambling code a burst sends as many symbols as its code has leaves in the
// code tree, and no two bursts share a leaf. So the symbols of all bursts fit one row for each
// period, by leaf. A TFCI or TPC symbol of the largest spreading factor fills its burst's part of a
// row with turned copies of itself.
`include "lib_assert.svh"

module tx_mapper (
  input  logic                           clk_i,
  input  logic                           rst_ni,
  input  logic [1:0]                     mode_i,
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
  input  logic [12:0]                    read_addr_i,   // row, leaf
  output logic [7:0]                     symbol_o
);
  logic [card_pkg::BEAT_BYTES-1:0] beat_bits;
  logic [12:0] symbol_q, qpsk_start, qpsk_end;
  logic [7:0] row_q, last_row;
  logic [5:0] bits;
  logic [4:0] bits_q, place_q, last_place, code;
  logic [2:0] sf_log2, below, count_q;
  logic [1:0] modulation, burst_modulation, repeat_turns, held_q, plain, turns;
  logic have_burst, burst_room, active, bit_valid, next_bit, take, symbol_end, row_end, burst_end;
  logic repeats, control, copying_q;

  for (genvar i = 0; i < card_pkg::BEAT_BYTES; i++) begin : g_bit
    assign beat_bits[i] = in_data_i[8*i];
  end

  lib_fifo #(.WIDTH(47), .DEPTH(tdd_pkg::SLOT_BURSTS)) bursts (
    .clk_i, .rst_ni, .in_valid_i(burst_valid_i), .in_ready_o(burst_room),
    .in_data_i({burst_i.modulation, burst_i.sf_log2, burst_i.code[4:0], burst_i.last_row,
                burst_i.qpsk_start, burst_i.qpsk_end, burst_i.repeats, burst_i.repeat_turns}),
    .out_valid_o(have_burst), .out_ready_i(take && burst_end),
    .out_data_o({burst_modulation, sf_log2, code, last_row, qpsk_start, qpsk_end, repeats,
                 repeat_turns})
  );

  lib_unpack #(.WIDE(card_pkg::BEAT_BYTES), .NARROW(1)) unpack (
    .clk_i, .rst_ni, .in_valid_i, .in_ready_o, .in_data_i(beat_bits), .in_last_i(1'b0),
    .out_valid_o(bit_valid), .out_ready_i(active && !copying_q), .out_data_o(next_bit)
  );

  lib_ram #(.WIDTH(8), .DEPTH(8192)) symbols (
    .clk_i, .write_i(take && symbol_end), .write_addr_i({row_q, code << below | place_q}),
    .write_data_i({modulation, bits}), .read_i, .read_addr_i, .read_data_o(symbol_o)
  );

  // QPSK's bits as quarter turns; and, the same way, back.
  function automatic logic [1:0] swap(input logic [1:0] value);
    swap = {value[1], value[0] ^ !value[1]};
  endfunction

  assign active = start_i && have_burst;
  assign done_o = start_i && !have_burst;
  assign take = active && (copying_q || bit_valid);
  assign control = symbol_q >= qpsk_start && symbol_q < qpsk_end;
  assign modulation = control ? 2'(card_pkg::QPSK) : burst_modulation;
  assign plain = copying_q ? held_q : {bits_q[0], next_bit};
  assign turns = swap(plain) + repeat_turns + {^place_q, 1'b0};
  assign bits = control && repeats ? 6'(swap(turns)) : {bits_q, next_bit};
  assign below = (32'(mode_i) == card_pkg::MODE_TDD768 ? 3'd5 : 3'd4) - sf_log2;
  assign last_place = ~(5'h1f << below);
  assign symbol_end = copying_q || count_q == 3'(tdd_pkg::MODULATION_BITS >> {modulation, 2'b0});
  assign row_end = symbol_end && place_q == last_place;
  assign burst_end = row_end && row_q == last_row;

  always_ff @(posedge clk_i) begin
    if (take) begin
      bits_q <= symbol_end ? '0 : {bits_q[3:0], next_bit};
      count_q <= symbol_end ? 3'd1 : count_q + 1'b1;
      if (symbol_end) begin
        place_q <= row_end ? '0 : place_q + 1'b1;
        symbol_q <= burst_end ? '0 : symbol_q + 1'b1;
        copying_q <= control && repeats && !row_end;
        held_q <= plain;
      end
      if (row_end) row_q <= burst_end ? '0 : row_q + 1'b1;
    end
    if (!rst_ni) begin
      {bits_q, place_q, row_q, symbol_q, copying_q} <= '0;
      count_q <= 3'd1;
    end
  end

  `ASSERT(!burst_valid_i || burst_room)
endmodule
