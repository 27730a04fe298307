// SPDX-License-Identifier: GPL-2.0-or-later
// The four operands of a beat whose source lies outside the vector memory, a cycle after the beat.
module rx_scalars (
  input  logic         clk_i,
  input  logic         enable_i,
  input  logic [6:0]   cell_i,
  input  logic [3:0]   source_i,
  input  logic [17:0]  q_i,
  input  logic [143:0] samples_i,  // a cycle later
  output logic [143:0] scalars_o   // {Q, I} for each term
);
  logic [63:0] filter, constants;
  logic [3:0] chips, source_q;
  logic [17:0] immediate_q;

  rx_filter_rom filters (.clk_i, .read_i(enable_i), .addr_i({cell_i, q_i[6:2]}), .data_o(filter));
  rx_chip_rom chip_rom (.clk_i, .read_i(enable_i), .addr_i({cell_i, q_i[7:2]}), .data_o(chips));
  rx_constant_rom constant_rom (.clk_i, .read_i(enable_i), .addr_i(q_i[11:2]), .data_o(constants));

  always_ff @(posedge clk_i) begin
    if (enable_i) begin
      source_q <= source_i;
      immediate_q <= q_i;
    end
  end

  for (genvar n = 0; n < 4; n++) begin : g_term
    logic [17:0] element;
    logic [35:0] scalar;

    assign element = source_q == rx_pkg::FROM_CHIPS ? {{17{chips[n]}}, 1'b1}
                                                    : {{2{filter[16*n+15]}}, filter[16*n+:16]};

    always_comb begin
      case (source_q)
        rx_pkg::FROM_BLOCKS, rx_pkg::FROM_MIDAMBLE: scalar = samples_i[36*n+:36];
        // A cell's sequences are imaginary at even places.
        rx_pkg::FROM_FILTER, rx_pkg::FROM_CHIPS: scalar = n[0] ? 36'(element) : {element, 18'b0};
        rx_pkg::FROM_CONSTANTS: scalar = {18'b0, {2{constants[16*n+15]}}, constants[16*n+:16]};
        rx_pkg::FROM_IMMEDIATE: scalar = 36'(immediate_q);
        default: scalar = '0;
      endcase
    end

    assign scalars_o[36*n+:36] = scalar;
  end
endmodule
