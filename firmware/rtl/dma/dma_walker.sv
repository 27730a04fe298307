// SPDX-License-Identifier: GPL-2.0-or-later
// Cuts a run of the data ring into AXI bursts, and finds their bus addresses in the page table.
//
// It fetches the entries of up to 16 pages at once, so a slot's samples cost one round trip or two.
`include "lib_assert.svh"

module dma_walker (
  input  logic                             clk_i,
  input  logic                             rst_ni,
  input  logic [card_pkg::FRAME_BITS-1:0]  table_frame_i,
  input  logic                             halt_i,         // asks for nothing more
  output logic                             quiet_o,        // no answer is awaited
  output logic                             error_o,

  input  logic                             run_valid_i,
  output logic                             run_ready_o,
  input  logic [card_pkg::BLOCK_BITS-1:0]  run_block_i,
  input  logic [card_pkg::LENGTH_BITS-1:0] run_bytes_i,

  output logic                             table_valid_o,
  input  logic                             table_ready_i,
  output card_pkg::access_t                table_o,
  input  logic                             answer_valid_i,
  /* verilator lint_off UNUSEDSIGNAL */  // an entry's bits within a page
  input  logic [card_pkg::BEAT_BITS-1:0]   answer_data_i,
  /* verilator lint_on UNUSEDSIGNAL */
  input  logic                             answer_error_i,
  input  logic                             answer_last_i,

  output logic                             access_valid_o,
  input  logic                             access_ready_i,
  output card_pkg::access_t                access_o
);
  localparam int FRAME_BITS = card_pkg::FRAME_BITS;

  typedef enum logic [2:0] {IDLE, ASK, WAIT, LOOK, OFFER} state_e;

  // A place in the data ring, in beats. Bits 21:12 count groups of 16 pages; 11:9 the group's pairs
  // of pages, whose entries share a beat; 8 the pair's pages; and 7:5 the page's accesses.
  logic [21:0] beat_q, end_q;  // the next, and the run's last
  logic [2:0] fill_q;
  logic [2*FRAME_BITS-1:0] pair;
  logic final_access;
  state_e state_q;

  lib_ram #(.WIDTH(2 * FRAME_BITS), .DEPTH(8)) entries (
    .clk_i,
    .write_i(answer_valid_i), .write_addr_i(fill_q),
    .write_data_i({answer_data_i[127-:FRAME_BITS], answer_data_i[63-:FRAME_BITS]}),
    .read_i(state_q == LOOK), .read_addr_i(beat_q[11:9]), .read_data_o(pair)
  );

  assign run_ready_o = state_q == IDLE;
  assign quiet_o = state_q != WAIT;
  assign error_o = answer_valid_i && answer_error_i;

  assign table_valid_o = state_q == ASK && !halt_i;
  assign table_o.beat = {table_frame_i + FRAME_BITS'(beat_q[21:17]), beat_q[16:9]};
  assign table_o.last = {2'b0, (beat_q[21:12] == end_q[21:12] ? end_q[11:9] : 3'd7) - beat_q[11:9]};

  assign final_access = beat_q[21:5] == end_q[21:5];
  assign access_valid_o = state_q == OFFER && !halt_i;
  assign access_o.beat = {beat_q[8] ? pair[FRAME_BITS+:FRAME_BITS] : pair[0+:FRAME_BITS],
                          beat_q[7:0]};
  assign access_o.last = (final_access ? end_q[4:0] : 5'd31) - beat_q[4:0];

  always_ff @(posedge clk_i) begin
    case (state_q)
      IDLE: if (run_valid_i && run_bytes_i != '0) begin
        beat_q <= {run_block_i, 2'b0};
        end_q <= {run_block_i, 2'b0} + 22'((run_bytes_i - 1'b1) >> 4);
        state_q <= ASK;
      end
      ASK: if (table_valid_o && table_ready_i) begin
        fill_q <= beat_q[11:9];
        state_q <= WAIT;
      end
      WAIT: if (answer_valid_i) begin
        fill_q <= fill_q + 1'b1;
        if (answer_last_i) state_q <= LOOK;
      end
      LOOK: state_q <= OFFER;
      default: if (access_valid_o && access_ready_i) begin
        beat_q <= {beat_q[21:5] + 1'b1, 5'b0};
        if (final_access) state_q <= IDLE;
        else if (&beat_q[11:5]) state_q <= ASK;
        else state_q <= LOOK;
      end
    endcase
    if (!rst_ni) state_q <= IDLE;
  end

  // After a failed read, the entries are not addresses.
  `ASSERT(!$past(error_o) || halt_i)
endmodule
