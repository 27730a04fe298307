// SPDX-License-Identifier: GPL-2.0-or-later
// The receive job, on a card without a receiver: its descriptors are checked, and it is refused.
module job_receive (
  /* verilator lint_off UNUSEDSIGNAL */
  `include "job_ports.svh"
  /* verilator lint_on UNUSEDSIGNAL */
);
  logic [2:0] status;
  logic passed;

  /* verilator lint_off PINMISSING */
  job_slot #(.TRANSMIT(0)) check (
    .clk_i, .rst_ni, .lengths_i, .load_valid_o, .load_ready_i, .load_o, .in_valid_i, .in_ready_o,
    .in_data_i, .burst_ready_i(1'b1), .burst_reject_i(1'b0), .passed_o(passed), .status_o(status)
  );
  /* verilator lint_on PINMISSING */

  assign {store_valid_o, store_o, out_valid_o, out_data_o, value_o} = '0;
  assign status_o = passed ? 3'(card_pkg::STATUS_UNSUPPORTED) : status;
  assign done_o = status_o != 3'(card_pkg::STATUS_OK);
endmodule
