// SPDX-License-Identifier: GPL-2.0-or-later
// The AXI4-Lite slave: turns its five channels into one access at a time on a plain register bus.
// Every access is answered OKAY. A write that does not cover all four bytes is ignored.
module shell_lite #(
  localparam int ADDR_BITS = $clog2(card_pkg::BAR_BYTES)
) (
  input  logic                 clk_i,
  input  logic                 rst_ni,

  input  logic                 awvalid_i,
  output logic                 awready_o,
  input  logic [ADDR_BITS-1:0] awaddr_i,
  input  logic                 wvalid_i,
  output logic                 wready_o,
  input  logic [31:0]          wdata_i,
  input  logic [3:0]           wstrb_i,
  output logic                 bvalid_o,
  input  logic                 bready_i,
  input  logic                 arvalid_i,
  output logic                 arready_o,
  input  logic [ADDR_BITS-1:0] araddr_i,
  output logic                 rvalid_o,
  input  logic                 rready_i,
  output logic [31:0]          rdata_o,

  output logic [ADDR_BITS-1:0] addr_o,
  output logic                 write_o,
  output logic [31:0]          write_data_o,
  output logic                 read_o,
  input  logic [31:0]          read_data_i    // a cycle after read_o
);
  logic idle, fetched_q;

  assign wready_o = awready_o;
  assign read_o = arready_o;
  assign idle = !(awready_o || bvalid_o || arready_o || fetched_q || rvalid_o);

  always_ff @(posedge clk_i) begin
    awready_o <= 1'b0;
    arready_o <= 1'b0;
    write_o <= 1'b0;
    if (idle && awvalid_i && wvalid_i) begin
      awready_o <= 1'b1;
      addr_o <= awaddr_i;
      write_o <= &wstrb_i;
      write_data_o <= wdata_i;
    end else if (idle && arvalid_i) begin
      arready_o <= 1'b1;
      addr_o <= araddr_i;
    end
    bvalid_o <= awready_o || (bvalid_o && !bready_i);
    fetched_q <= read_o;
    rvalid_o <= fetched_q || (rvalid_o && !rready_i);
    if (fetched_q) rdata_o <= read_data_i;
    if (!rst_ni) {awready_o, arready_o, write_o, bvalid_o, fetched_q, rvalid_o} <= '0;
  end
endmodule
