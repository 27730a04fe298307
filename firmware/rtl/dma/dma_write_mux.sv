// SPDX-License-Identifier: GPL-2.0-or-later
// Shares AXI's write channels. A client may withdraw a request; once it is taken, the client must
// send its beats.
`include "lib_assert.svh"

module dma_write_mux #(
  parameter int CLIENTS = 2
) (
  input  logic                                     clk_i,
  input  logic                                     rst_ni,

  input  logic [CLIENTS-1:0]                       write_valid_i,
  output logic [CLIENTS-1:0]                       write_ready_o,
  input  logic [CLIENTS*card_pkg::ACCESS_BITS-1:0] write_i,
  input  logic [CLIENTS-1:0]                       beat_valid_i,
  output logic [CLIENTS-1:0]                       beat_ready_o,
  input  logic [CLIENTS*card_pkg::BEAT_BITS-1:0]   beat_data_i,
  input  logic [CLIENTS*4-1:0]                     beat_bytes_i,  // 0 for all
  output logic [CLIENTS-1:0]                       written_o,
  output logic                                     written_error_o,

  output logic                                     awvalid_o,
  input  logic                                     awready_i,
  output logic [63:0]                              awaddr_o,
  output logic [7:0]                               awlen_o,
  output logic                                     wvalid_o,
  input  logic                                     wready_i,
  output logic [card_pkg::BEAT_BITS-1:0]           wdata_o,
  output logic [card_pkg::BEAT_BYTES-1:0]          wstrb_o,
  output logic                                     wlast_o,
  input  logic                                     bvalid_i,
  output logic                                     bready_o,
  input  logic                                     berror_i
);
  localparam int CLIENT_BITS = $clog2(CLIENTS);
  localparam int BEAT_BITS = card_pkg::BEAT_BITS;
  localparam int BEAT_BYTES = card_pkg::BEAT_BYTES;
  localparam int OUTSTANDING = 16;

  card_pkg::access_t access;
  logic [CLIENT_BITS-1:0] chosen, sender_q, oldest;
  logic [BEAT_BITS-1:0] data;
  logic [BEAT_BYTES-1:0] strobes;
  logic [4:0] left_q;  // beats after the next
  logic [3:0] bytes;
  logic chosen_valid, list_ready, can_take, take, sending_q, beat_valid, stage_ready;

  lib_arbiter #(.COUNT(CLIENTS)) arbiter (
    .clk_i, .rst_ni, .request_i(write_valid_i), .valid_o(chosen_valid), .index_o(chosen),
    .done_i(can_take)
  );

  lib_select #(.WIDTH(card_pkg::ACCESS_BITS), .COUNT(CLIENTS)) select_access (
    .words_i(write_i), .index_i(chosen), .word_o(access)
  );
  lib_select #(.WIDTH(BEAT_BITS), .COUNT(CLIENTS)) select_data (
    .words_i(beat_data_i), .index_i(sender_q), .word_o(data)
  );
  lib_select #(.WIDTH(4), .COUNT(CLIENTS)) select_bytes (
    .words_i(beat_bytes_i), .index_i(sender_q), .word_o(bytes)
  );

  lib_stage #(.WIDTH(BEAT_BITS + BEAT_BYTES + 1)) stage (
    .clk_i, .rst_ni,
    .in_valid_i(beat_valid), .in_ready_o(stage_ready), .in_data_i({left_q == '0, strobes, data}),
    .out_valid_o(wvalid_o), .out_ready_i(wready_i), .out_data_o({wlast_o, wstrb_o, wdata_o})
  );

  lib_fifo #(.WIDTH(CLIENT_BITS), .DEPTH(OUTSTANDING)) list (
    .clk_i, .rst_ni, .in_valid_i(take), .in_ready_o(list_ready), .in_data_i(chosen),
    .out_valid_o(bready_o), .out_ready_i(bvalid_i), .out_data_o(oldest)
  );

  assign can_take = chosen_valid && list_ready && !awvalid_o && !sending_q;
  assign write_ready_o = CLIENTS'(can_take) << chosen;
  assign take = can_take && write_valid_i[chosen];
  assign beat_valid = sending_q && beat_valid_i[sender_q];
  assign beat_ready_o = CLIENTS'(sending_q && stage_ready) << sender_q;
  assign strobes = bytes == '0 ? '1 : ~({BEAT_BYTES{1'b1}} << bytes);

  always_ff @(posedge clk_i) begin
    awvalid_o <= take || (awvalid_o && !awready_i);
    if (can_take) begin
      awaddr_o <= {access.beat, 4'b0};
      awlen_o <= 8'(access.last);
      left_q <= access.last;
      sender_q <= chosen;
      sending_q <= take;
    end else if (beat_valid && stage_ready) begin
      left_q <= left_q - 1'b1;
      sending_q <= left_q != '0;
    end
    written_o <= CLIENTS'(bvalid_i && bready_o) << oldest;
    written_error_o <= berror_i;
    if (!rst_ni) begin
      awvalid_o <= 1'b0;
      sending_q <= 1'b0;
      written_o <= '0;
    end
  end

  `ASSERT(!awvalid_o || 9'(awaddr_o[11:4]) + 9'(awlen_o) < 9'd256)  // within 4 KiB
endmodule
