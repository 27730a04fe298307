// SPDX-License-Identifier: GPL-2.0-or-later
// All queue pairs: their registers, their interrupts, and what the rest of the shell looks up.
// A look-up is answered a cycle later.
`include "lib_fields.svh"

module shell_queues #(
  localparam int ADDR_BITS = $clog2(card_pkg::BAR_BYTES),
  localparam int QUEUES = card_pkg::QUEUES,
  localparam int QUEUE_BITS = card_pkg::QUEUE_BITS
) (
  input  logic                  clk_i,
  input  logic                  rst_ni,
  input  logic                  enable_i,
  input  logic                  microsecond_i,
  input  logic [ADDR_BITS-1:0]  addr_i,
  input  logic                  write_i,
  input  logic [31:0]           write_data_i,
  input  logic                  read_i,
  output logic [31:0]           read_data_o,       // zero for an address that is not its own

  input  logic [QUEUES-1:0]     in_use_i,
  input  logic [QUEUES-1:0]     fetched_i,
  input  logic [QUEUES-1:0]     completed_i,
  input  logic [QUEUES-1:0]     fault_i,
  output logic                  active_o,
  output logic [QUEUES-1:0]     running_o,
  output logic [QUEUES-1:0]     has_work_o,
  output logic [QUEUES-1:0]     urgent_o,

  // The next entry of a submission ring and of a completion ring, and a data ring.
  input  logic [QUEUE_BITS-1:0] sq_queue_i,
  output card_pkg::entry_t      sq_o,
  input  logic [QUEUE_BITS-1:0] cq_queue_i,
  output card_pkg::entry_t      cq_o,
  input  logic [QUEUE_BITS-1:0] table_queue_i,
  output logic [card_pkg::FRAME_BITS-1:0] table_frame_o,
  output logic [14:0]           pages_o,

  input  logic                  raise_i,           // the vector in write_data_i
  output logic                  irq_valid_o,
  input  logic                  irq_ready_i,
  output logic [4:0]            irq_vector_o
);
  localparam int REG_BITS = $clog2(card_pkg::QUEUE_STRIDE);
  localparam int FRAME_BITS = card_pkg::FRAME_BITS;
  localparam int VECTORS = 2 ** card_pkg::CONFIG_VECTOR_WIDTH;

  // Per queue. These stay registers, since each is read at several indices at once.
  (* mem2reg *) logic [31:0] coalesce[QUEUES];
  (* mem2reg *) logic [15:0] doorbell[QUEUES], fetched[QUEUES], completed[QUEUES];
  (* mem2reg *) logic [14:0] pages[QUEUES];
  (* mem2reg *) logic [12:0] configuration[QUEUES];
  logic [QUEUES-1:0] active, fault, interrupt;

  logic [REG_BITS-1:0] register;
  logic [QUEUE_BITS-1:0] queue, signalling;
  logic [FRAME_BITS-1:0] sq_frame, cq_frame;
  logic [VECTORS-1:0] raised_q;
  logic [12:0] sq_place_q, cq_place_q;
  logic selected, setting_up, signalling_valid;

  assign register = addr_i[REG_BITS-1:0];
  assign queue = addr_i[REG_BITS+:QUEUE_BITS];
  assign selected = 32'(addr_i) >> (REG_BITS + QUEUE_BITS) ==
                    card_pkg::QUEUE_BASE >> (REG_BITS + QUEUE_BITS);
  assign setting_up = write_i && selected && !active[queue];
  assign active_o = |active;

  for (genvar q = 0; q < QUEUES; q++) begin : g_queue
    shell_queue pair (
      .clk_i, .rst_ni, .enable_i, .microsecond_i,
      .addr_i(register), .write_i(write_i && selected && queue == q), .write_data_i,
      .in_use_i(in_use_i[q]), .fetched_i(fetched_i[q]), .completed_i(completed_i[q]),
      .fault_i(fault_i[q]), .has_work_o(has_work_o[q]), .urgent_o(urgent_o[q]),
      .run_o(running_o[q]), .active_o(active[q]), .fault_o(fault[q]), .doorbell_o(doorbell[q]),
      .fetched_o(fetched[q]), .completed_o(completed[q]), .config_o(configuration[q]),
      .coalesce_o(coalesce[q]), .pages_o(pages[q]),
      .interrupt_o(interrupt[q]), .interrupted_i(signalling_valid && signalling == q)
    );
  end

  shell_address #(.REGISTER(card_pkg::QREG_SQ_LO)) sq_address (
    .clk_i, .write_i(setting_up), .write_queue_i(queue), .addr_i(register), .write_data_i,
    .queue_i(sq_queue_i), .frame_o(sq_frame)
  );
  shell_address #(.REGISTER(card_pkg::QREG_CQ_LO)) cq_address (
    .clk_i, .write_i(setting_up), .write_queue_i(queue), .addr_i(register), .write_data_i,
    .queue_i(cq_queue_i), .frame_o(cq_frame)
  );
  shell_address #(.REGISTER(card_pkg::QREG_TABLE_LO)) table_address (
    .clk_i, .write_i(setting_up), .write_queue_i(queue), .addr_i(register), .write_data_i,
    .queue_i(table_queue_i), .frame_o(table_frame_o)
  );

  // The phase and the index of a ring's entry number `count`.
  function automatic logic [12:0] place(input logic [15:0] count, input logic [3:0] order);
    place = {!count[order], count[11:0] & ~(12'hfff << order)};
  endfunction

  assign sq_o = {sq_frame, sq_place_q};
  assign cq_o = {cq_frame, cq_place_q};

  always_ff @(posedge clk_i) begin
    sq_place_q <= place(fetched[sq_queue_i], `FIELD(configuration[sq_queue_i], CONFIG_ORDER));
    cq_place_q <= place(completed[cq_queue_i], `FIELD(configuration[cq_queue_i], CONFIG_ORDER));
    pages_o <= pages[table_queue_i];
  end

  always_ff @(posedge clk_i) begin
    if (read_i) begin
      read_data_o <= '0;
      if (selected) begin
        case (32'(register))
          card_pkg::QREG_CONTROL:  read_data_o <= running_o[queue] ? card_pkg::QUEUE_RUN : 0;
          card_pkg::QREG_STATUS:   read_data_o <= (active[queue] ? card_pkg::QUEUE_ACTIVE : 0) |
                                                  (fault[queue] ? card_pkg::QUEUE_FAULT : 0);
          card_pkg::QREG_DOORBELL: read_data_o <= 32'(doorbell[queue]);
          card_pkg::QREG_PROGRESS: read_data_o <= {completed[queue], fetched[queue]};
          card_pkg::QREG_CONFIG:   read_data_o <= 32'(configuration[queue]);
          card_pkg::QREG_COALESCE: read_data_o <= coalesce[queue];
          card_pkg::QREG_PAGES:    read_data_o <= 32'(pages[queue]);
          default: ;
        endcase
      end
    end
  end

  // Queues mark their vectors as raised, and the bridge takes those in turn. Interrupts on a vector
  // that is still waiting merge, as they would in an MSI-X table.
  lib_arbiter #(.COUNT(QUEUES)) queue_arbiter (
    .clk_i, .rst_ni, .request_i(interrupt), .valid_o(signalling_valid), .index_o(signalling),
    .done_i(1'b1)
  );
  lib_arbiter #(.COUNT(VECTORS)) vector_arbiter (
    .clk_i, .rst_ni, .request_i(raised_q), .valid_o(irq_valid_o), .index_o(irq_vector_o),
    .done_i(irq_ready_i)
  );

  always_ff @(posedge clk_i) begin
    raised_q <= raised_q & ~(VECTORS'(irq_valid_o && irq_ready_i) << irq_vector_o) |
                VECTORS'(signalling_valid) << `FIELD(configuration[signalling], CONFIG_VECTOR) |
                VECTORS'(raise_i) << write_data_i[4:0];
    if (!rst_ni) raised_q <= '0;
  end
endmodule
