// SPDX-License-Identifier: GPL-2.0-or-later
// Turns an engine's transfer into a run of the data ring, if it lies within one of the spans FIRST
// to LAST. Otherwise it raises short_o and passes nothing more.
module dma_guard #(
  parameter int FIRST = 0,
  parameter int LAST = 0
) (
  input  logic                                             clk_i,
  input  logic                                             rst_ni,
  /* verilator lint_off UNUSEDSIGNAL */  // the other direction's spans
  input  logic [card_pkg::SPANS*card_pkg::BLOCK_BITS-1:0]  blocks_i,
  input  logic [card_pkg::SPANS*card_pkg::LENGTH_BITS-1:0] lengths_i,
  /* verilator lint_on UNUSEDSIGNAL */

  input  logic                                             valid_i,
  output logic                                             ready_o,
  input  card_pkg::transfer_t                              transfer_i,
  output logic                                             short_o,

  output logic                                             run_valid_o,
  input  logic                                             run_ready_i,
  output logic [card_pkg::BLOCK_BITS-1:0]                  run_block_o,
  output logic [card_pkg::LENGTH_BITS-1:0]                 run_bytes_o
);
  localparam int BLOCK_BITS = card_pkg::BLOCK_BITS;
  localparam int LENGTH_BITS = card_pkg::LENGTH_BITS;

  typedef enum logic [1:0] {EMPTY, COMPARE, PASS, REFUSE} state_e;

  state_e state_q;
  logic [LENGTH_BITS-1:0] length_q;

  assign ready_o = state_q == EMPTY;
  assign run_valid_o = state_q == PASS;
  assign short_o = state_q == REFUSE;

  always_ff @(posedge clk_i) begin
    case (state_q)
      EMPTY: if (valid_i) begin
        run_bytes_o <= transfer_i.bytes;
        length_q <= '0;
        for (int i = FIRST; i <= LAST; i++) begin
          if (transfer_i.span == 3'(i)) begin
            run_block_o <= blocks_i[i*BLOCK_BITS+:BLOCK_BITS];
            length_q <= lengths_i[i*LENGTH_BITS+:LENGTH_BITS];
          end
        end
        state_q <= COMPARE;
      end
      COMPARE: if (run_bytes_o <= length_q) state_q <= PASS;
               else state_q <= REFUSE;
      PASS: if (run_ready_i) state_q <= EMPTY;
      default: ;
    endcase
    if (!rst_ni) state_q <= EMPTY;
  end
endmodule
