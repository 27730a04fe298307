// SPDX-License-Identifier: GPL-2.0-or-later
// The copy job. The lane refuses it if the output is short, and ends it when the last byte is sent.
`include "lib_fields.svh"

module job_copy (
  /* verilator lint_off UNUSEDSIGNAL */  // the other spans' lengths
  `include "job_ports.svh"
  /* verilator lint_on UNUSEDSIGNAL */
);
  assign value_o = `LENGTH(lengths_i, SPAN_IN);
  assign load_o = `TRANSFER(SPAN_IN, value_o);
  assign store_o = `TRANSFER(SPAN_OUT, value_o);
  assign {out_valid_o, in_ready_o, out_data_o} = {in_valid_i, out_ready_i, in_data_i};
  assign done_o = !store_valid_o;
  assign status_o = 3'(card_pkg::STATUS_OK);

  always_ff @(posedge clk_i) begin
    if (load_ready_i) load_valid_o <= 1'b0;
    if (store_ready_i) store_valid_o <= 1'b0;
    if (!rst_ni) {load_valid_o, store_valid_o} <= '1;
  end
endmodule
