// SPDX-License-Identifier: GPL-2.0-or-later
// Shares AXI's read channels. With one ID the answers come in order, so a list of who asked routes
// them. A client may withdraw a request, and must take every answer at once.
`include "lib_assert.svh"

module dma_read_mux #(
  parameter int CLIENTS = 2
) (
  input  logic                                     clk_i,
  input  logic                                     rst_ni,

  input  logic [CLIENTS-1:0]                       read_valid_i,
  output logic [CLIENTS-1:0]                       read_ready_o,
  input  logic [CLIENTS*card_pkg::ACCESS_BITS-1:0] read_i,
  output logic [CLIENTS-1:0]                       answer_valid_o,
  output logic [card_pkg::BEAT_BITS-1:0]           answer_data_o,
  output logic                                     answer_error_o,
  output logic                                     answer_last_o,

  output logic                                     arvalid_o,
  input  logic                                     arready_i,
  output logic [63:0]                              araddr_o,
  output logic [7:0]                               arlen_o,
  input  logic                                     rvalid_i,
  output logic                                     rready_o,
  input  logic [card_pkg::BEAT_BITS-1:0]           rdata_i,
  input  logic                                     rerror_i,
  input  logic                                     rlast_i
);
  localparam int CLIENT_BITS = $clog2(CLIENTS);
  localparam int OUTSTANDING = 32;

  card_pkg::access_t access;
  logic [CLIENT_BITS-1:0] chosen, oldest;
  logic chosen_valid, list_ready, can_take, take;

  lib_arbiter #(.COUNT(CLIENTS)) arbiter (
    .clk_i, .rst_ni, .request_i(read_valid_i), .valid_o(chosen_valid), .index_o(chosen),
    .done_i(can_take)
  );

  lib_select #(.WIDTH(card_pkg::ACCESS_BITS), .COUNT(CLIENTS)) select (
    .words_i(read_i), .index_i(chosen), .word_o(access)
  );

  lib_fifo #(.WIDTH(CLIENT_BITS), .DEPTH(OUTSTANDING)) list (
    .clk_i, .rst_ni, .in_valid_i(take), .in_ready_o(list_ready), .in_data_i(chosen),
    .out_valid_o(rready_o), .out_ready_i(rvalid_i && rlast_i), .out_data_o(oldest)
  );

  assign can_take = chosen_valid && list_ready && !arvalid_o;
  assign read_ready_o = CLIENTS'(can_take) << chosen;
  assign take = can_take && read_valid_i[chosen];

  always_ff @(posedge clk_i) begin
    arvalid_o <= take || (arvalid_o && !arready_i);
    if (can_take) begin
      araddr_o <= {access.beat, 4'b0};
      arlen_o <= 8'(access.last);
    end
    answer_valid_o <= '0;
    if (rvalid_i && rready_o) begin
      answer_valid_o <= CLIENTS'(1) << oldest;
      answer_data_o <= rdata_i;
      answer_error_o <= rerror_i;
      answer_last_o <= rlast_i;
    end
    if (!rst_ni) begin
      arvalid_o <= 1'b0;
      answer_valid_o <= '0;
    end
  end

  `ASSERT(!arvalid_o || 9'(araddr_o[11:4]) + 9'(arlen_o) < 9'd256)  // within 4 KiB
endmodule
