// SPDX-License-Identifier: GPL-2.0-or-later
// The decode job. It refuses what libphy/fec/decode.c refuses, with the same status.
`include "lib_fields.svh"

module job_decode (
  /* verilator lint_off UNUSEDSIGNAL */  // the report's length
  `include "job_ports.svh"
  /* verilator lint_on UNUSEDSIGNAL */
);
  localparam int LENGTH_BITS = card_pkg::LENGTH_BITS;
  localparam int CODED_BITS = $clog2(3 * tdd_pkg::TURBO_BITS_MAX + tdd_pkg::TURBO_TAIL_BITS);

  typedef enum logic [2:0] {FETCH, COMPARE, VERDICT, RUN, DONE} state_e;

  state_e state_q;
  card_pkg::transfer_t gather_load, data_load;
  logic [card_pkg::DESCRIPTOR_BITS-1:0] descriptor;
  logic gather_load_valid, data_load_valid, gather_ready, combine_ready, fetched, running;

  /* verilator lint_off PINCONNECTEMPTY */
  job_gather #(.COUNT_MAX(1)) gather (
    .clk_i, .rst_ni, .length_i(`LENGTH(lengths_i, SPAN_DESC)),
    .load_valid_o(gather_load_valid), .load_ready_i, .load_o(gather_load),
    .in_valid_i, .in_ready_o(gather_ready), .in_data_i,
    .valid_o(fetched), .ready_i(1'b0), .descriptor_o(descriptor), .left_o()
  );
  /* verilator lint_on PINCONNECTEMPTY */

  logic [31:0] code, block_bits;
  logic [7:0] crc_bits, iterations, flags;
  logic [CODED_BITS-1:0] steps, coded_q, earlier_bytes, combined_bytes, left_q;
  logic turbo, turbo_q, third_q, earlier_q, combined_q, valid_q, fits_q, crc_exists, crc_good;

  assign code = 32'(`MEMBER(descriptor, DECODE_CODE));
  assign crc_bits = `MEMBER(descriptor, DECODE_CRC_BITS);
  assign block_bits = `MEMBER(descriptor, DECODE_BLOCK_BITS);
  assign iterations = `MEMBER(descriptor, DECODE_ITERATIONS);
  assign flags = `MEMBER(descriptor, DECODE_FLAGS);
  assign turbo = code == card_pkg::CODE_TURBO;
  assign steps = CODED_BITS'(block_bits) + (turbo ? CODED_BITS'(tdd_pkg::TURBO_TAIL_BITS / 3) :
                                                    CODED_BITS'(tdd_pkg::CONV_TAIL_BITS));
  assign earlier_bytes = earlier_q ? coded_q : '0;
  assign combined_bytes = combined_q ? coded_q : '0;
  assign running = state_q == RUN;

  logic conv_valid, turbo_valid;

  assign conv_valid = (code == card_pkg::CODE_CONV_1_2 || code == card_pkg::CODE_CONV_1_3) &&
                      block_bits != '0 && block_bits >= 32'(crc_bits) &&
                      block_bits <= tdd_pkg::CONV_BITS_MAX && iterations == '0 && flags == '0;
  assign turbo_valid = block_bits >= tdd_pkg::TURBO_BITS_MIN &&
                       block_bits <= tdd_pkg::TURBO_BITS_MAX &&
                       iterations != '0 && 32'(iterations) <= card_pkg::ITERATIONS_MAX &&
                       (32'(flags) & ~card_pkg::DECODE_ALL_ITERATIONS) == '0;

  job_transfers #(.COUNT(2)) loads (
    .clk_i, .rst_ni, .start_i(running),
    .transfers_i({`TRANSFER(SPAN_AUX_IN, earlier_bytes), `TRANSFER(SPAN_IN, coded_q)}),
    .valid_o(data_load_valid), .ready_i(load_ready_i), .transfer_o(data_load)
  );
  job_transfers #(.COUNT(2)) stores (
    .clk_i, .rst_ni, .start_i(running),
    .transfers_i({`TRANSFER(SPAN_AUX_OUT, combined_bytes), `TRANSFER(SPAN_OUT, block_bits[12:0])}),
    .valid_o(store_valid_o), .ready_i(store_ready_i), .transfer_o(store_o)
  );

  assign load_valid_o = gather_load_valid || data_load_valid;
  assign load_o = running ? data_load : gather_load;
  assign in_ready_o = running ? combine_ready : gather_ready;

  // The combined soft bits go to the decoder and, if wanted, out; the hard bits follow them.
  logic [7:0] soft_bit;
  logic soft_valid, soft_last, decoder_ready, hard_valid, hard_bit, pack_ready, hard_last;

  job_combine #(.COUNT_BITS(CODED_BITS)) combine (
    .clk_i, .rst_ni(running), .earlier_i(earlier_q), .count_i(coded_q),
    .in_valid_i, .in_ready_o(combine_ready), .in_data_i,
    .soft_valid_o(soft_valid), .soft_ready_i(decoder_ready && pack_ready), .soft_o(soft_bit),
    .soft_last_o(soft_last)
  );

  logic [3:0] iterations_run;
  logic viterbi_ready, viterbi_valid, viterbi_bit;
  logic turbo_idle, turbo_started_q, turbo_ready, turbo_out_valid, turbo_bit, turbo_good;

  viterbi_decoder viterbi (
    .clk_i, .rst_ni(running && !turbo_q), .third_i(third_q), .block_bits_i(block_bits[8:0]),
    .soft_valid_i(soft_valid && pack_ready), .soft_ready_o(viterbi_ready), .soft_i(soft_bit),
    .bit_valid_o(viterbi_valid), .bit_ready_i(pack_ready), .bit_o(viterbi_bit)
  );

  /* verilator lint_off PINCONNECTEMPTY */  // the bits are counted here
  turbo_decoder turbo_code (
    .clk_i, .rst_ni, .job_valid_i(running && turbo_q && !turbo_started_q), .job_ready_o(turbo_idle),
    .job_block_bits_i(block_bits[12:0]), .job_crc_bits_i(crc_bits[4:0]),
    .job_iterations_i(iterations[3:0]),
    .job_all_iterations_i(|(32'(flags) & card_pkg::DECODE_ALL_ITERATIONS)),
    .in_valid_i(soft_valid && pack_ready), .in_ready_o(turbo_ready), .in_data_i(soft_bit),
    .out_valid_o(turbo_out_valid), .out_ready_i(pack_ready), .out_data_o(turbo_bit),
    .done_o(), .crc_ok_o(turbo_good), .iterations_o(iterations_run)
  );
  /* verilator lint_on PINCONNECTEMPTY */

  assign {decoder_ready, hard_valid, hard_bit} =
      turbo_q ? {turbo_ready, turbo_out_valid, turbo_bit} :
                {viterbi_ready, viterbi_valid, viterbi_bit};

  job_crc crc (
    .clk_i, .rst_ni, .crc_bits_i(crc_bits), .exists_o(crc_exists),
    .valid_i(hard_valid && pack_ready), .bit_i(hard_bit),
    .parity_i(left_q <= CODED_BITS'(crc_bits)), .good_o(crc_good)
  );

  lib_pack #(.NARROW(8), .WIDE(card_pkg::BEAT_BITS)) pack (
    .clk_i, .rst_ni,
    .in_valid_i(hard_valid || (combined_q && soft_valid && decoder_ready)), .in_ready_o(pack_ready),
    .in_data_i(hard_valid ? 8'(hard_bit) : soft_bit),
    .in_last_i(hard_valid ? hard_last : soft_last),
    .out_valid_o, .out_ready_i, .out_data_o
  );

  assign hard_last = left_q == CODED_BITS'(1);
  assign done_o = state_q == DONE;

  always_comb begin
    value_o = (turbo_q ? turbo_good : crc_good) ? LENGTH_BITS'(card_pkg::DECODE_CRC_OK) : '0;
    if (turbo_q) `FIELD(value_o, DECODE_ITERATIONS) = 8'(iterations_run);
  end

  always_ff @(posedge clk_i) begin
    case (state_q)
      FETCH: if (fetched) begin
        {turbo_q, third_q} <= {turbo, code == card_pkg::CODE_CONV_1_3};
        coded_q <= (steps << 1) + (code == card_pkg::CODE_CONV_1_2 ? '0 : steps);
        left_q <= CODED_BITS'(block_bits);
        earlier_q <= `LENGTH(lengths_i, SPAN_AUX_IN) != '0;
        combined_q <= `LENGTH(lengths_i, SPAN_AUX_OUT) != '0;
        valid_q <= (turbo ? turbo_valid : conv_valid) && crc_exists &&
                   `MEMBER(descriptor, DECODE_RESERVED1) == '0;
        state_q <= COMPARE;
      end
      COMPARE: begin
        fits_q <= `LENGTH(lengths_i, SPAN_IN) >= LENGTH_BITS'(coded_q) &&
                  `LENGTH(lengths_i, SPAN_AUX_IN) >= LENGTH_BITS'(earlier_bytes) &&
                  `LENGTH(lengths_i, SPAN_OUT) >= LENGTH_BITS'(left_q) &&
                  `LENGTH(lengths_i, SPAN_AUX_OUT) >= LENGTH_BITS'(combined_bytes);
        state_q <= VERDICT;
      end
      VERDICT: begin
        state_q <= DONE;
        if (!valid_q) status_o <= 3'(card_pkg::STATUS_INVALID);
        else if (!fits_q) status_o <= 3'(card_pkg::STATUS_SHORT);
        else state_q <= RUN;
      end
      RUN: begin
        if (turbo_idle) turbo_started_q <= 1'b1;
        if (hard_valid && pack_ready) left_q <= left_q - 1'b1;
        if (left_q == '0 && !store_valid_o) state_q <= DONE;
      end
      default: ;
    endcase
    if (!rst_ni) begin
      turbo_started_q <= 1'b0;
      status_o <= 3'(card_pkg::STATUS_OK);
      state_q <= FETCH;
    end
  end
endmodule
