// SPDX-License-Identifier: GPL-2.0-or-later
// Walks the results in the order of the job's output: the taps, each burst's symbols, the report.
// Each step names an element of the vector memory, and what to make of it.
module rx_walk (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        start_i,
  input  logic        room_i,       // a step may be taken
  input  logic        want_taps_i,
  input  logic [3:0]  antennas_i,
  input  logic [6:0]  first_tap_i,
  input  logic [6:0]  last_tap_i,
  input  logic [3:0]  last_burst_i,
  output logic [3:0]  look_up_o,
  input  logic [9:0]  burst_i,      // from rx_job
  output logic [2:0]  item_o,
  output logic [14:0] element_o,
  output logic [1:0]  modulation_o,
  output logic        control_o,
  output logic        last_o        // of its span
);
  localparam logic [2:0] IDLE = 0, TAPS = 1, LEVEL = 2, SYMBOLS = 3, FLUSH = 4, NOISE = 5, ZERO = 6,
                         REPORT = 7;

  logic [2:0] state_q, antenna_q, sf_log2;
  logic [6:0] tap_q;
  logic [10:0] row_q;
  logic [3:0] symbol_q, first_lane;
  logic [1:0] modulation;
  logic control, last_antenna, last_symbol, last_row, last_burst;

  assign {control, modulation, sf_log2, first_lane} = burst_i;
  assign last_antenna = {1'b0, antenna_q} + 1'b1 == antennas_i;
  assign last_symbol = symbol_q == 4'hf >> sf_log2;
  assign last_row = row_q == rx_pkg::ROW_LEVEL - 1'b1;
  assign last_burst = look_up_o == last_burst_i;

  always_ff @(posedge clk_i) begin
    item_o <= rx_pkg::ITEM_NONE;
    last_o <= 1'b0;
    if (room_i) begin
      case (state_q)
        TAPS: begin
          item_o <= rx_pkg::ITEM_TAP;
          element_o <= {rx_pkg::ROW_TAPS, 4'b0} + 15'({antenna_q, tap_q});
          antenna_q <= last_antenna ? '0 : antenna_q + 1'b1;
          if (last_antenna) tap_q <= tap_q + 1'b1;
          if (last_antenna && tap_q == last_tap_i) {state_q, last_o} <= {LEVEL, 1'b1};
        end
        LEVEL: begin
          {item_o, element_o} <= {rx_pkg::ITEM_LEVEL, rx_pkg::ROW_LEVEL, first_lane};
          {state_q, row_q, symbol_q} <= {SYMBOLS, rx_pkg::ROW_SYMBOLS, 4'b0};
        end
        SYMBOLS: begin
          {item_o, element_o} <= {rx_pkg::ITEM_SYMBOL, row_q, first_lane | symbol_q};
          modulation_o <= modulation;
          // SS and TPC are the second field's first two symbols.
          control_o <= control && (row_q == rx_pkg::ROW_FIELD2 ? symbol_q < 4'd2
                                   : row_q == rx_pkg::ROW_FIELD2 + 1'b1 && sf_log2 == 3'd4);
          symbol_q <= last_symbol ? '0 : symbol_q + 1'b1;
          if (last_symbol) row_q <= row_q + 1'b1;
          if (last_symbol && last_row) begin
            look_up_o <= last_burst ? '0 : look_up_o + 1'b1;
            {state_q, last_o} <= {last_burst ? FLUSH : LEVEL, last_burst};
          end
        end
        FLUSH: {item_o, last_o, state_q} <= {rx_pkg::ITEM_FLUSH, 1'b1, NOISE};
        NOISE: {item_o, element_o, state_q} <= {rx_pkg::ITEM_LONG, rx_pkg::ROW_NOISE, 4'b0, ZERO};
        ZERO: begin
          {item_o, element_o} <= {rx_pkg::ITEM_LONG, rx_pkg::ROW_ZERO, 4'b0};
          {state_q, row_q} <= {REPORT, rx_pkg::ROW_PRESENT};
        end
        REPORT: begin
          item_o <= row_q == rx_pkg::ROW_PRESENT ? rx_pkg::ITEM_FLAGS : rx_pkg::ITEM_SHORT;
          element_o <= {row_q, first_lane};
          row_q <= row_q + 1'b1;
          if (row_q == rx_pkg::ROW_DELAY) begin
            {item_o, row_q} <= {rx_pkg::ITEM_LONG, rx_pkg::ROW_PRESENT};
            look_up_o <= look_up_o + 1'b1;
            if (last_burst) {state_q, last_o} <= {IDLE, 1'b1};
          end
        end
        default: ;
      endcase
    end
    if (start_i) begin
      state_q <= want_taps_i ? TAPS : LEVEL;
      {tap_q, antenna_q, look_up_o} <= {first_tap_i, 3'b0, 4'b0};
    end
    if (!rst_ni) {state_q, item_o} <= {IDLE, rx_pkg::ITEM_NONE};
  end
endmodule
