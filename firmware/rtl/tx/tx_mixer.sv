// SPDX-License-Identifier: GPL-2.0-or-later
// Sums factor times chip over the streams, exactly, on every antenna at once; then rounds and
// limits the sums to samples, an antenna a cycle.
//
// The pipeline never stalls: each chip claims room for its samples before it starts.
`include "lib_assert.svh"

module tx_mixer #(
  localparam int ANTENNAS = card_pkg::ANTENNAS_MAX
) (
  input  logic                   clk_i,
  input  logic                   rst_ni,
  input  logic [3:0]             antennas_i,
  output logic                   room_o,
  input  logic                   claim_i,
  output logic                   idle_o,       // every claimed sample has left

  input  logic                   valid_i,
  input  logic                   first_i,
  input  logic                   last_i,
  input  logic [27:0]            chip_i,
  input  logic [32*ANTENNAS-1:0] factors_i,

  output logic                   out_valid_o,
  input  logic                   out_ready_i,
  output logic [31:0]            out_data_o,
  output logic [16:0]            saturated_o
);
  localparam int DEPTH = 32;
  localparam int SHIFT = tdd_pkg::SYMBOL_SHIFT;
  localparam int SUM_BITS = 16 + 14 + $clog2(tdd_pkg::SLOT_BURSTS);  // a point is below 2^13
  localparam int PART_BITS = SUM_BITS - SHIFT;
  localparam logic signed [SUM_BITS-1:0] HALF = SUM_BITS'(1) << (SHIFT - 1);

  logic [4:1] valid_q, last_q;
  logic [3:1] first_q;
  logic signed [13:0] chip_re_q, chip_im_q;
  logic [3:0] unsent_q;

  // The rounded sums, which move down to antenna 0.
  logic [2*PART_BITS*(ANTENNAS+1)-1:0] parts;

  assign parts[2*PART_BITS*ANTENNAS+:2*PART_BITS] = '0;

  for (genvar a = 0; a < ANTENNAS; a++) begin : g_antenna
    logic signed [15:0] re_q, im_q;
    logic signed [29:0] re_re_q, im_im_q, re_im_q, im_re_q, term_re_q, term_im_q;
    logic signed [SUM_BITS-1:0] sum_re_q, sum_im_q;
    logic [2*PART_BITS-1:0] parts_q;

    assign parts[2*PART_BITS*a+:2*PART_BITS] = parts_q;

    always_ff @(posedge clk_i) begin
      if (valid_i) {im_q, re_q} <= factors_i[32*a+:32];
      if (valid_q[1]) begin
        re_re_q <= re_q * chip_re_q;
        im_im_q <= im_q * chip_im_q;
        re_im_q <= re_q * chip_im_q;
        im_re_q <= im_q * chip_re_q;
      end
      if (valid_q[2]) begin
        term_re_q <= re_re_q - im_im_q;
        term_im_q <= re_im_q + im_re_q;
      end
      if (valid_q[3]) begin
        sum_re_q <= (first_q[3] ? HALF : sum_re_q) + SUM_BITS'(term_re_q);
        sum_im_q <= (first_q[3] ? HALF : sum_im_q) + SUM_BITS'(term_im_q);
      end
      if (valid_q[4] && last_q[4])
        parts_q <= {sum_im_q[SHIFT+:PART_BITS], sum_re_q[SHIFT+:PART_BITS]};
      else if (unsent_q != '0)
        parts_q <= parts[2*PART_BITS*(a+1)+:2*PART_BITS];
    end
  end

  // {whether it was limited, the 16-bit value}
  function automatic logic [16:0] limited(input logic [PART_BITS-1:0] part);
    if (part[PART_BITS-1:15] == '0 || &part[PART_BITS-1:15]) limited = {1'b0, part[15:0]};
    else limited = {1'b1, part[PART_BITS-1], {15{!part[PART_BITS-1]}}};
  endfunction

  logic [16:0] limited_re_q, limited_im_q;
  logic [$clog2(DEPTH):0] claimed_q;
  logic sample_valid_q, buffer_ready;

  lib_fifo #(.WIDTH(32), .DEPTH(DEPTH)) buffer (
    .clk_i, .rst_ni, .in_valid_i(sample_valid_q), .in_ready_o(buffer_ready),
    .in_data_i({limited_im_q[15:0], limited_re_q[15:0]}), .out_valid_o, .out_ready_i, .out_data_o
  );

  assign room_o = 32'(claimed_q) <= DEPTH - ANTENNAS;
  assign idle_o = claimed_q == '0;

  always_ff @(posedge clk_i) begin
    valid_q <= {valid_q[3:1], valid_i};
    first_q <= {first_q[2:1], first_i};
    last_q <= {last_q[3:1], last_i};
    if (valid_i) {chip_im_q, chip_re_q} <= chip_i;
    sample_valid_q <= unsent_q != '0;
    if (unsent_q != '0) begin
      limited_re_q <= limited(parts[0+:PART_BITS]);
      limited_im_q <= limited(parts[PART_BITS+:PART_BITS]);
      unsent_q <= unsent_q - 1'b1;
    end
    if (valid_q[4] && last_q[4]) unsent_q <= antennas_i;
    if (sample_valid_q) saturated_o <= saturated_o + 17'(limited_re_q[16]) + 17'(limited_im_q[16]);
    claimed_q <= claimed_q + (claim_i ? 6'(antennas_i) : '0) - 6'(out_valid_o && out_ready_i);
    if (!rst_ni) {valid_q, sample_valid_q, unsent_q, saturated_o, claimed_q} <= '0;
  end

  `ASSERT(!sample_valid_q || buffer_ready)
  `ASSERT(!(valid_q[4] && last_q[4]) || unsent_q <= 4'd1)
endmodule
