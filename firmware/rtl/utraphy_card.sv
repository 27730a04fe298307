// SPDX-License-Identifier: GPL-2.0-or-later
// The card of docs/datasheet.md, on the user side of a PCIe-to-AXI bridge. docs/firmware.md
// describes its parts, and docs/board.md its ports. AXI signals have the names that vendors' tools
// recognise.
module utraphy_card (
  input  logic         clk_i,           // 125 MHz
  input  logic         rst_ni,          // synchronous; four cycles or more
  input  logic [63:0]  serial_i,

  output logic         irq_valid_o,
  input  logic         irq_ready_i,
  output logic [4:0]   irq_vector_o,

  input  logic         s_axil_awvalid,
  output logic         s_axil_awready,
  input  logic [12:0]  s_axil_awaddr,
  input  logic         s_axil_wvalid,
  output logic         s_axil_wready,
  input  logic [31:0]  s_axil_wdata,
  input  logic [3:0]   s_axil_wstrb,
  output logic         s_axil_bvalid,
  input  logic         s_axil_bready,
  output logic [1:0]   s_axil_bresp,
  input  logic         s_axil_arvalid,
  output logic         s_axil_arready,
  input  logic [12:0]  s_axil_araddr,
  output logic         s_axil_rvalid,
  input  logic         s_axil_rready,
  output logic [31:0]  s_axil_rdata,
  output logic [1:0]   s_axil_rresp,

  output logic         m_axi_awvalid,
  input  logic         m_axi_awready,
  output logic [63:0]  m_axi_awaddr,
  output logic [7:0]   m_axi_awlen,
  output logic [2:0]   m_axi_awsize,
  output logic [1:0]   m_axi_awburst,
  output logic         m_axi_wvalid,
  input  logic         m_axi_wready,
  output logic [127:0] m_axi_wdata,
  output logic [15:0]  m_axi_wstrb,
  output logic         m_axi_wlast,
  input  logic         m_axi_bvalid,
  output logic         m_axi_bready,
  input  logic [1:0]   m_axi_bresp,
  output logic         m_axi_arvalid,
  input  logic         m_axi_arready,
  output logic [63:0]  m_axi_araddr,
  output logic [7:0]   m_axi_arlen,
  output logic [2:0]   m_axi_arsize,
  output logic [1:0]   m_axi_arburst,
  input  logic         m_axi_rvalid,
  output logic         m_axi_rready,
  input  logic [127:0] m_axi_rdata,
  input  logic [1:0]   m_axi_rresp,
  input  logic         m_axi_rlast
);
  localparam int LANES = card_pkg::LANES;
  localparam int ACCESS_BITS = card_pkg::ACCESS_BITS;
  localparam int BEAT_BITS = card_pkg::BEAT_BITS;
  localparam int OUTCOME_BITS = card_pkg::OUTCOME_BITS;
  localparam int READERS = 3 * LANES + 1, WRITERS = LANES + 1;  // the shell is the last of each
  localparam logic [1:0] OKAY = 2'b00, INCR = 2'b01;

  assign {s_axil_bresp, s_axil_rresp} = {2{OKAY}};
  assign {m_axi_awburst, m_axi_arburst} = {2{INCR}};
  assign {m_axi_awsize, m_axi_arsize} = {2{3'($clog2(card_pkg::BEAT_BYTES))}};

  logic [12:0] reg_addr;
  logic [31:0] reg_write_data, reg_read_data;
  logic reg_write, reg_read;

  shell_lite lite (
    .clk_i, .rst_ni,
    .awvalid_i(s_axil_awvalid), .awready_o(s_axil_awready), .awaddr_i(s_axil_awaddr),
    .wvalid_i(s_axil_wvalid), .wready_o(s_axil_wready), .wdata_i(s_axil_wdata),
    .wstrb_i(s_axil_wstrb), .bvalid_o(s_axil_bvalid), .bready_i(s_axil_bready),
    .arvalid_i(s_axil_arvalid), .arready_o(s_axil_arready), .araddr_i(s_axil_araddr),
    .rvalid_o(s_axil_rvalid), .rready_i(s_axil_rready), .rdata_o(s_axil_rdata),
    .addr_o(reg_addr), .write_o(reg_write), .write_data_o(reg_write_data), .read_o(reg_read),
    .read_data_i(reg_read_data)
  );

  logic [READERS-1:0] read_valid, read_ready, answer_valid;
  logic [READERS*ACCESS_BITS-1:0] reads;
  logic [BEAT_BITS-1:0] answer_data;
  logic answer_error, answer_last;

  dma_read_mux #(.CLIENTS(READERS)) read_mux (
    .clk_i, .rst_ni, .read_valid_i(read_valid), .read_ready_o(read_ready), .read_i(reads),
    .answer_valid_o(answer_valid), .answer_data_o(answer_data), .answer_error_o(answer_error),
    .answer_last_o(answer_last),
    .arvalid_o(m_axi_arvalid), .arready_i(m_axi_arready), .araddr_o(m_axi_araddr),
    .arlen_o(m_axi_arlen), .rvalid_i(m_axi_rvalid), .rready_o(m_axi_rready), .rdata_i(m_axi_rdata),
    .rerror_i(m_axi_rresp != OKAY), .rlast_i(m_axi_rlast)
  );

  logic [WRITERS-1:0] write_valid, write_ready, beat_valid, written;
  /* verilator lint_off UNUSEDSIGNAL */  // a completion is one beat, and waits for its response
  logic [WRITERS-1:0] beat_ready;
  /* verilator lint_on UNUSEDSIGNAL */
  logic [WRITERS*ACCESS_BITS-1:0] writes;
  logic [WRITERS*BEAT_BITS-1:0] beat_data;
  logic [WRITERS*4-1:0] beat_bytes;
  logic written_error;

  assign {beat_valid[LANES], beat_bytes[4*LANES+:4]} = {1'b1, 4'b0};

  dma_write_mux #(.CLIENTS(WRITERS)) write_mux (
    .clk_i, .rst_ni, .write_valid_i(write_valid), .write_ready_o(write_ready), .write_i(writes),
    .beat_valid_i(beat_valid), .beat_ready_o(beat_ready), .beat_data_i(beat_data),
    .beat_bytes_i(beat_bytes), .written_o(written), .written_error_o(written_error),
    .awvalid_o(m_axi_awvalid), .awready_i(m_axi_awready), .awaddr_o(m_axi_awaddr),
    .awlen_o(m_axi_awlen), .wvalid_o(m_axi_wvalid), .wready_i(m_axi_wready), .wdata_o(m_axi_wdata),
    .wstrb_o(m_axi_wstrb), .wlast_o(m_axi_wlast), .bvalid_i(m_axi_bvalid), .bready_o(m_axi_bready),
    .berror_i(m_axi_bresp != OKAY)
  );

  card_pkg::job_t job;
  logic [63:0] time_ns;
  logic [card_pkg::QUEUES-1:0] running;
  logic [LANES-1:0] busy, job_valid, outcome_valid, outcome_ready;
  logic [LANES*OUTCOME_BITS-1:0] outcomes;
  logic job_invalid;

  shell_top shell (
    .clk_i, .rst_ni, .serial_i, .addr_i(reg_addr), .reg_write_i(reg_write),
    .write_data_i(reg_write_data), .reg_read_i(reg_read), .read_data_o(reg_read_data),
    .irq_valid_o, .irq_ready_i, .irq_vector_o,
    .read_beat_i(|answer_valid), .write_beat_i(m_axi_wvalid && m_axi_wready),
    .read_error_i(|answer_valid && answer_error), .write_error_i(|written && written_error),
    .time_ns_o(time_ns), .running_o(running), .lane_busy_i(busy), .job_valid_o(job_valid),
    .job_o(job), .job_invalid_o(job_invalid), .outcome_valid_i(outcome_valid),
    .outcome_ready_o(outcome_ready), .outcomes_i(outcomes),
    .read_valid_o(read_valid[READERS-1]), .read_ready_i(read_ready[READERS-1]),
    .read_o(reads[(READERS-1)*ACCESS_BITS+:ACCESS_BITS]), .answer_valid_i(answer_valid[READERS-1]),
    .answer_data_i(answer_data), .answer_error_i(answer_error), .answer_last_i(answer_last),
    .write_valid_o(write_valid[LANES]), .write_ready_i(write_ready[LANES]),
    .write_o(writes[LANES*ACCESS_BITS+:ACCESS_BITS]),
    .beat_data_o(beat_data[LANES*BEAT_BITS+:BEAT_BITS]), .written_i(written[LANES]),
    .written_error_i(written_error)
  );

  `define ENGINE_PORTS \
    .clk_i, .rst_ni(engine_rst_n), .lengths_i(lengths), \
    .load_valid_o(load_valid), .load_ready_i(load_ready), .load_o(load), \
    .in_valid_i(in_valid), .in_ready_o(in_ready), .in_data_i(in_data), \
    .store_valid_o(store_valid), .store_ready_i(store_ready), .store_o(store), \
    .out_valid_o(out_valid), .out_ready_i(out_ready), .out_data_o(out_data), \
    .done_o(done), .status_o(status), .value_o(value)

  for (genvar i = 0; i < LANES; i++) begin : g_lane
    logic [card_pkg::SPANS*card_pkg::LENGTH_BITS-1:0] lengths;
    logic [card_pkg::TRANSFER_BITS-1:0] load, store;
    logic [BEAT_BITS-1:0] in_data, out_data;
    logic [card_pkg::LENGTH_BITS-1:0] value;
    logic [2:0] status;
    logic engine_rst_n, load_valid, load_ready, in_valid, in_ready;
    logic store_valid, store_ready, out_valid, out_ready, done;

    dma_lane lane (
      .clk_i, .rst_ni, .time_ns_i(time_ns), .running_i(running),
      .job_valid_i(job_valid[i]), .job_i(job), .job_invalid_i(job_invalid), .busy_o(busy[i]),
      .outcome_valid_o(outcome_valid[i]), .outcome_ready_i(outcome_ready[i]),
      .outcome_o(outcomes[i*OUTCOME_BITS+:OUTCOME_BITS]),
      .engine_rst_no(engine_rst_n), .lengths_o(lengths),
      .load_valid_i(load_valid), .load_ready_o(load_ready), .load_i(load),
      .in_valid_o(in_valid), .in_ready_i(in_ready), .in_data_o(in_data),
      .store_valid_i(store_valid), .store_ready_o(store_ready), .store_i(store),
      .out_valid_i(out_valid), .out_ready_o(out_ready), .out_data_i(out_data),
      .done_i(done), .status_i(status), .value_i(value),
      .read_valid_o(read_valid[3*i+:3]), .read_ready_i(read_ready[3*i+:3]),
      .read_o(reads[3*i*ACCESS_BITS+:3*ACCESS_BITS]), .answer_valid_i(answer_valid[3*i+:3]),
      .answer_data_i(answer_data), .answer_error_i(answer_error), .answer_last_i(answer_last),
      .write_valid_o(write_valid[i]), .write_ready_i(write_ready[i]),
      .write_o(writes[i*ACCESS_BITS+:ACCESS_BITS]),
      .beat_valid_o(beat_valid[i]), .beat_ready_i(beat_ready[i]),
      .beat_data_o(beat_data[i*BEAT_BITS+:BEAT_BITS]), .beat_bytes_o(beat_bytes[4*i+:4]),
      .written_i(written[i]), .written_error_i(written_error)
    );

    if (i == card_pkg::LANE_TRANSMIT) begin : g_transmit
      job_transmit engine (`ENGINE_PORTS);
    end else if (i == card_pkg::LANE_RECEIVE) begin : g_receive
      job_receive engine (`ENGINE_PORTS);
    end else if (i == card_pkg::LANE_DECODE) begin : g_decode
      job_decode engine (`ENGINE_PORTS);
    end else begin : g_copy
      job_copy engine (`ENGINE_PORTS);
    end
  end

  `undef ENGINE_PORTS
endmodule
