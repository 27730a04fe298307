// SPDX-License-Identifier: GPL-2.0-or-later
// Asks the lane for a job's loads, or its stores, in order. One of no bytes is a transfer too.
module job_transfers #(
  parameter int COUNT = 2,
  localparam int TRANSFER_BITS = card_pkg::TRANSFER_BITS
) (
  input  logic                           clk_i,
  input  logic                           rst_ni,
  input  logic                           start_i,      // holds
  input  logic [COUNT*TRANSFER_BITS-1:0] transfers_i,  // the first highest
  output logic                           valid_o,
  input  logic                           ready_i,
  output card_pkg::transfer_t            transfer_o
);
  logic [COUNT-1:0] next_q;  // one-hot

  assign valid_o = start_i && next_q != '0;

  always_comb begin
    transfer_o = '0;
    for (int i = 0; i < COUNT; i++)
      if (next_q[i]) transfer_o = transfers_i[i*TRANSFER_BITS+:TRANSFER_BITS];
  end

  always_ff @(posedge clk_i) begin
    if (valid_o && ready_i) next_q <= next_q >> 1;
    if (!rst_ni) next_q <= COUNT'(1) << (COUNT - 1);
  end
endmodule
