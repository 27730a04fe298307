// SPDX-License-Identifier: GPL-2.0-or-later
// A decode job's soft bits, one a cycle: the earlier ones, if any, which arrive first, added to the
// new ones, and limited.
`include "lib_assert.svh"

module job_combine #(
  parameter int COUNT_BITS = 11
) (
  input  logic                           clk_i,
  input  logic                           rst_ni,
  input  logic                           earlier_i,    // there are earlier soft bits
  input  logic [COUNT_BITS-1:0]          count_i,
  input  logic                           in_valid_i,
  output logic                           in_ready_o,
  input  logic [card_pkg::BEAT_BITS-1:0] in_data_i,
  output logic                           soft_valid_o,
  input  logic                           soft_ready_i,
  output logic [7:0]                     soft_o,
  output logic                           soft_last_o
);
  localparam logic signed [8:0] MAX = 9'(card_pkg::SOFT_MAX);

  logic [COUNT_BITS-1:0] place_q;
  logic [7:0] value, kept;
  logic signed [8:0] sum_q;
  logic second_q, keeping, last, valid, ready, kept_valid, kept_room;

  lib_unpack #(.WIDE(card_pkg::BEAT_BITS), .NARROW(8)) unpack (
    .clk_i, .rst_ni, .in_valid_i, .in_ready_o, .in_data_i, .in_last_i(last),
    .out_valid_o(valid), .out_ready_i(ready), .out_data_o(value)
  );

  lib_fifo #(.WIDTH(8), .DEPTH(2 ** COUNT_BITS)) earlier (
    .clk_i, .rst_ni, .in_valid_i(valid && keeping), .in_ready_o(kept_room), .in_data_i(value),
    .out_valid_o(kept_valid), .out_ready_i(valid && ready && !keeping), .out_data_o(kept)
  );

  assign keeping = earlier_i && !second_q;
  assign last = place_q == count_i;
  assign ready = keeping || !soft_valid_o || soft_ready_i;
  assign soft_o = 8'(sum_q > MAX ? MAX : sum_q < -MAX ? -MAX : sum_q);

  always_ff @(posedge clk_i) begin
    if (soft_ready_i) soft_valid_o <= 1'b0;
    if (valid && ready) begin
      place_q <= last ? COUNT_BITS'(1) : place_q + 1'b1;
      if (last) second_q <= 1'b1;
      sum_q <= {value[7], value} + (earlier_i ? {kept[7], kept} : '0);
      {soft_valid_o, soft_last_o} <= {!keeping, last};
    end
    if (!rst_ni) {place_q, second_q, soft_valid_o} <= {COUNT_BITS'(1), 2'b0};
  end

  `ASSERT(!valid || (keeping ? kept_room : kept_valid == earlier_i))
endmodule
