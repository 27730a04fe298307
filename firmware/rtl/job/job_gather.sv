// SPDX-License-Identifier: GPL-2.0-or-later
// Fetches a job's descriptors, once, and hands them out one by one: as many as the span holds, up
// to COUNT_MAX. It asks for the first in any case, so the lane refuses a span that is too short.
module job_gather #(
  parameter int COUNT_MAX = 1,
  localparam int COUNT_BITS = $clog2(COUNT_MAX + 1)
) (
  input  logic                                 clk_i,
  input  logic                                 rst_ni,
  input  logic [card_pkg::LENGTH_BITS-1:0]     length_i,
  output logic                                 load_valid_o,
  input  logic                                 load_ready_i,
  output card_pkg::transfer_t                  load_o,
  input  logic                                 in_valid_i,
  output logic                                 in_ready_o,
  input  logic [card_pkg::BEAT_BITS-1:0]       in_data_i,

  output logic                                 valid_o,
  input  logic                                 ready_i,
  output logic [card_pkg::DESCRIPTOR_BITS-1:0] descriptor_o,
  output logic [COUNT_BITS-1:0]                left_o         // this one included
);
  localparam int SIZE_BITS = $clog2(card_pkg::DESCRIPTOR_BITS / 8);

  logic [1:0] beat_q;

  assign load_o = {3'(card_pkg::SPAN_DESC), card_pkg::LENGTH_BITS'(left_o) << SIZE_BITS};
  assign in_ready_o = !valid_o && left_o != '0;

  always_ff @(posedge clk_i) begin
    if (load_ready_i) load_valid_o <= 1'b0;
    if (in_valid_i && in_ready_o) begin
      descriptor_o <= {in_data_i, descriptor_o[card_pkg::DESCRIPTOR_BITS-1:card_pkg::BEAT_BITS]};
      beat_q <= beat_q + 1'b1;
      valid_o <= &beat_q;
    end else if (valid_o && ready_i) begin
      valid_o <= 1'b0;
      left_o <= left_o - 1'b1;
    end
    if (!rst_ni) begin
      load_valid_o <= 1'b1;
      valid_o <= 1'b0;
      beat_q <= '0;
      if (32'(length_i) >> SIZE_BITS >= COUNT_MAX) left_o <= COUNT_BITS'(COUNT_MAX);
      else if (length_i >> SIZE_BITS == '0) left_o <= COUNT_BITS'(1);
      else left_o <= COUNT_BITS'(length_i >> SIZE_BITS);
    end
  end
endmodule
