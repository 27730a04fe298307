// SPDX-License-Identifier: GPL-2.0-or-later
// One queue pair: its registers but for the addresses, its ring counts, and when it interrupts.
`include "lib_fields.svh"

module shell_queue #(
  localparam int ADDR_BITS = $clog2(card_pkg::QUEUE_STRIDE)
) (
  input  logic                 clk_i,
  input  logic                 rst_ni,
  input  logic                 enable_i,
  input  logic                 microsecond_i,
  input  logic [ADDR_BITS-1:0] addr_i,
  input  logic                 write_i,
  input  logic [31:0]          write_data_i,

  input  logic                 in_use_i,     // some part of the card works for this queue
  input  logic                 fetched_i,
  input  logic                 completed_i,
  input  logic                 fault_i,
  output logic                 has_work_o,
  output logic                 urgent_o,
  output logic                 interrupt_o,
  input  logic                 interrupted_i,

  output logic                 run_o,
  output logic                 active_o,
  output logic                 fault_o,
  output logic [15:0]          doorbell_o,
  output logic [15:0]          fetched_o,
  output logic [15:0]          completed_o,
  output logic [12:0]          config_o,
  output logic [31:0]          coalesce_o,
  output logic [14:0]          pages_o
);
  localparam int CONFIG_MASK = card_pkg::CONFIG_ORDER_MASK | card_pkg::CONFIG_URGENT_MASK |
                               card_pkg::CONFIG_INTERRUPT_MASK | card_pkg::CONFIG_VECTOR_MASK;

  logic [31:0] addr;
  logic [15:0] unsignalled_q, waited_us_q;
  logic expired_q, start;

  assign addr = 32'(addr_i);
  assign start = write_i && addr == card_pkg::QREG_CONTROL && write_data_i[0] && enable_i &&
                 !active_o;
  assign has_work_o = run_o && !fault_o && fetched_o != doorbell_o;
  assign urgent_o = `FIELD(config_o, CONFIG_URGENT);

  always_ff @(posedge clk_i) begin
    if (write_i) begin
      case (addr)
        card_pkg::QREG_CONTROL: if (!write_data_i[0]) run_o <= 1'b0;
        card_pkg::QREG_DOORBELL: doorbell_o <= write_data_i[15:0];
        card_pkg::QREG_CONFIG: if (!active_o) config_o <= write_data_i[12:0] & 13'(CONFIG_MASK);
        card_pkg::QREG_COALESCE: if (!active_o) coalesce_o <= write_data_i;
        card_pkg::QREG_PAGES: if (!active_o) pages_o <= write_data_i[14:0];
        default: ;
      endcase
    end
    if (fetched_i) fetched_o <= fetched_o + 1'b1;
    if (completed_i) completed_o <= completed_o + 1'b1;
    if (fault_i) fault_o <= 1'b1;
    active_o <= start || run_o || in_use_i;
    if (start || !enable_i) run_o <= start;
    if (start || !rst_ni) {doorbell_o, fetched_o, completed_o, fault_o} <= '0;
    if (!rst_ni) {run_o, active_o, config_o, coalesce_o, pages_o} <= '0;
  end

  // The first microsecond's pulse may come at once, so the wait ends with pulse number US + 1.
  always_ff @(posedge clk_i) begin
    if (!rst_ni || !run_o || interrupted_i) begin
      unsignalled_q <= 16'(completed_i && run_o && rst_ni);
      {waited_us_q, expired_q, interrupt_o} <= '0;
    end else begin
      if (completed_i && `FIELD(config_o, CONFIG_INTERRUPT)) unsignalled_q <= unsignalled_q + 1'b1;
      if (unsignalled_q != '0) begin
        if (microsecond_i && `FIELD(coalesce_o, COALESCE_US) != '0) begin
          waited_us_q <= waited_us_q + 1'b1;
          if (waited_us_q == `FIELD(coalesce_o, COALESCE_US)) expired_q <= 1'b1;
        end
        if (expired_q || completed_o == doorbell_o ||
            unsignalled_q >= `FIELD(coalesce_o, COALESCE_JOBS))
          interrupt_o <= 1'b1;
      end
    end
  end
endmodule
