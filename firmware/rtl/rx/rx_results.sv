// SPDX-License-Identifier: GPL-2.0-or-later
// Turns the steps of rx_walk into bytes, and packs them into the output stream. The pipeline never
// stalls: the walk pauses while the buffer at its end still has room for all that is under way.
`include "lib_assert.svh"

module rx_results (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        enable_i,
  input  logic        start_i,
  input  logic [2:0]  exponent_i,
  output logic        room_o,
  input  logic [2:0]  item_i,        // cycle 0
  input  logic [1:0]  modulation_i,
  input  logic        control_i,
  input  logic        last_i,
  input  logic [35:0] element_i,     // cycle 2
  output logic        valid_o,
  input  logic        ready_i,
  output logic [63:0] data_o,
  output logic [7:0]  keep_o,
  output logic [1:0]  span_o,
  output logic        last_o,
  output logic [4:0]  present_o
);
  localparam int DEPTH = 32, UNDER_WAY = 12;

  // Field n belongs to the step that is in cycle n.
  logic [7*7-1:7] steps_q;
  logic [36*7-1:36*3] elements_q;
  logic [2:0] item, up;
  logic [1:0] modulation;
  logic control, last;
  logic [17:0] i, q;
  logic [15:0] field;
  logic [47:0] soft_bits;

  rx_demap demap (
    .clk_i, .enable_i, .symbol_i(element_i), .level_i(steps_q[7*2+4+:3] == rx_pkg::ITEM_LEVEL),
    .modulation_i(steps_q[7*2+2+:2]), .control_i(steps_q[7*2+1]), .soft_o(soft_bits)
  );

  assign {item, modulation, control, last} = steps_q[7*6+:7];
  assign {q, i} = elements_q[36*6+:36];
  assign field = i[17:15] == {3{i[17]}} ? i[15:0] : {i[17], {15{!i[17]}}};
  assign up = 3'(rx_pkg::EXPONENT_MAX) - exponent_i;

  logic [63:0] bytes_q, held_q, word_q;
  logic [127:0] merged;
  logic [3:0] count_q, total;
  logic [2:0] fill_q;
  logic [1:0] span_q, word_span_q;
  logic last_q, flush_q, push_q, word_last_q, word_half_q, half, has_room;
  logic [5:0] stored_q;

  assign merged = 128'(held_q) | 128'(bytes_q) << {fill_q, 3'b0};
  assign total = 4'(fill_q) + count_q;

  always_ff @(posedge clk_i) begin
    if (enable_i) begin
      steps_q <= {steps_q[7*6-1:7], item_i, modulation_i, control_i, last_i};
      elements_q <= {elements_q[36*6-1:36*3], element_i};

      {bytes_q, count_q, span_q} <= {64'b0, 4'd0, rx_pkg::SPAN_OUT};
      last_q <= last;
      flush_q <= item == rx_pkg::ITEM_FLUSH;
      case (item)
        rx_pkg::ITEM_TAP: begin
          bytes_q <= {{{14{q[17]}}, q} << up, {{14{i[17]}}, i} << up};
          {count_q, span_q} <= {4'd8, rx_pkg::SPAN_AUX_OUT};
        end
        rx_pkg::ITEM_SYMBOL: begin
          bytes_q <= 64'(soft_bits);
          count_q <= control ? 4'd2 : modulation == rx_pkg::QAM64 ? 4'd6 : 4'd2 + 4'(modulation);
        end
        rx_pkg::ITEM_FLAGS, rx_pkg::ITEM_SHORT, rx_pkg::ITEM_LONG: begin
          bytes_q <= 64'(field);
          {count_q, span_q} <= {item == rx_pkg::ITEM_LONG ? 4'd8 : 4'd2, rx_pkg::SPAN_REPORT};
        end
        default: ;
      endcase
      if (item == rx_pkg::ITEM_FLAGS) present_o <= present_o + 5'(field[0]);

      // Every burst has a multiple of four bits, so what is left to flush is half a word.
      push_q <= total[3] || (flush_q && fill_q != 0);
      {word_q, word_span_q, word_half_q} <= {merged[63:0], span_q, flush_q};
      word_last_q <= last_q && (total == 4'd8 || flush_q);
      held_q <= flush_q ? '0 : total[3] ? merged[127:64] : merged[63:0];
      fill_q <= flush_q ? '0 : total[2:0];

      stored_q <= stored_q + 6'(push_q) - 6'(valid_o && ready_i);
    end
    if (start_i || !rst_ni) present_o <= '0;
    if (!rst_ni) begin
      steps_q <= '0;
      {bytes_q, count_q, flush_q, held_q, fill_q, push_q, stored_q} <= '0;
    end
  end

  lib_fifo #(.WIDTH(68), .DEPTH(DEPTH)) fifo (
    .clk_i, .rst_ni,
    .in_valid_i(push_q), .in_ready_o(has_room),
    .in_data_i({word_last_q, word_half_q, word_span_q, word_q}),
    .out_valid_o(valid_o), .out_ready_i(ready_i), .out_data_o({last_o, half, span_o, data_o})
  );

  assign keep_o = half ? 8'h0f : 8'hff;
  assign room_o = has_room && stored_q < 6'(DEPTH - UNDER_WAY);

  `ASSERT(!push_q || has_room)
  `ASSERT(!flush_q || fill_q[1:0] == 0)
endmodule
