// SPDX-License-Identifier: GPL-2.0-or-later
// Air time, in nanoseconds and as frame, sub-frame, slot and chip (TS 25.221 V19, clause 5A.1).
`include "lib_fields.svh"

module shell_clock (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        run_i,
  input  logic        write_low_i,    // writes count only while the clock stands
  input  logic        write_high_i,
  input  logic        write_air_i,
  input  logic [31:0] write_data_i,
  output logic [63:0] time_ns_o,
  output logic [31:0] air_o,
  output logic        microsecond_o   // a pulse; runs always
);
  localparam int CYCLES_PER_US = 1000 / card_pkg::CLOCK_NS;
  // A chip lasts a whole number of quarter nanoseconds.
  localparam logic [11:0] CHIP_QUARTERS = 12'(card_pkg::AIR_STEP_NS);
  localparam logic [11:0] CYCLE_QUARTERS = 12'(4 * card_pkg::CLOCK_NS);
  localparam int SLOT_CHIPS = card_pkg::AIR_SLOT_CHIPS;

  logic [$clog2(CYCLES_PER_US)-1:0] cycles_q;
  logic [11:0] quarters_q;
  logic [12:0] chip_q;
  logic [12:0] subframe_q;  // the frame, and the sub-frame within it
  logic [2:0] slot;

  always_comb begin
    slot = chip_q < 13'(SLOT_CHIPS) ? '0 : 3'(card_pkg::AIR_SLOT_PILOTS);
    for (int i = 1; i < card_pkg::AIR_SLOT_PILOTS; i++)
      if (chip_q >= 13'(card_pkg::AIR_PILOT_CHIPS + i * SLOT_CHIPS)) slot = 3'(i);
  end

  always_comb begin
    air_o = '0;
    `FIELD(air_o, AIR_CHIP) = chip_q;
    `FIELD(air_o, AIR_SLOT) = slot;
    `FIELD(air_o, AIR_SUBFRAME) = subframe_q[0];
    `FIELD(air_o, AIR_FRAME) = subframe_q[12:1];
  end

  assign microsecond_o = 32'(cycles_q) == CYCLES_PER_US - 1;

  always_ff @(posedge clk_i) begin
    cycles_q <= microsecond_o ? '0 : cycles_q + 1'b1;
    if (run_i) begin
      time_ns_o <= time_ns_o + 64'(card_pkg::CLOCK_NS);
      quarters_q <= quarters_q + CYCLE_QUARTERS;
      if (quarters_q >= CHIP_QUARTERS - CYCLE_QUARTERS) begin
        quarters_q <= quarters_q - (CHIP_QUARTERS - CYCLE_QUARTERS);
        chip_q <= chip_q + 1'b1;
        if (chip_q >= 13'(card_pkg::AIR_SUBFRAME_CHIPS - 1)) begin
          chip_q <= '0;
          subframe_q <= subframe_q + 1'b1;
        end
      end
    end else begin
      if (write_low_i) time_ns_o[31:0] <= write_data_i;
      if (write_high_i) time_ns_o[63:32] <= write_data_i;
      if (write_air_i) begin
        quarters_q <= '0;
        chip_q <= `FIELD(write_data_i, AIR_CHIP);
        subframe_q <= {`FIELD(write_data_i, AIR_FRAME), `FIELD(write_data_i, AIR_SUBFRAME)};
      end
    end
    if (!rst_ni) {cycles_q, time_ns_o, quarters_q, chip_q, subframe_q} <= '0;
  end
endmodule
