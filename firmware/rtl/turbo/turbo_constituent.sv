// SPDX-License-Identifier: GPL-2.0-or-later
// Half an iteration. Steps come in order, one each cycle. While the forward pass works on a window,
// the backward pass takes the one before it, so results leave with each window reversed.
`include "lib_assert.svh"

module turbo_constituent (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        start_i,  // before the first step; the next four hold until the last result
  input  logic        second_i,
  input  logic        fresh_i,
  input  logic [3:0]  trust_i,
  input  logic [63:0] tail_i,
  input  logic        in_valid_i,
  input  logic        in_last_i,
  input  logic [12:0] in_index_i,  // of the bit in the block
  input  logic [7:0]  in_value_i,
  input  logic [6:0]  in_parity_i,
  output logic        out_valid_o,
  output logic        out_last_o,
  output logic [12:0] out_index_o,
  output logic [7:0]  out_extrinsic_o,
  output logic        out_bit_o,
  output logic        out_sure_o
);
  // Steps wait in a ring. It holds two windows, and the cycle that the backward pass loses in each.
  localparam int RING_STEPS = 512;
  localparam logic [7:0] LAST_STEP = 8'(turbo_code_pkg::WINDOW - 1);

  logic        forward_valid, window_end, last_q, all_written_q;
  logic [63:0] forward_costs;
  logic [27:0] step_q;
  logic [8:0]  write_addr_q;
  logic [5:0]  windows_written_q;

  turbo_forward forward (
    .clk_i, .rst_ni, .start_i, .second_i, .fresh_i,
    .valid_i(in_valid_i), .value_i(in_value_i), .parity_i(in_parity_i),
    .valid_o(forward_valid), .window_end_o(window_end), .costs_o(forward_costs)
  );

  always_ff @(posedge clk_i) begin
    if (in_valid_i) {last_q, step_q} <= {in_last_i, in_index_i, in_value_i, in_parity_i};
    if (forward_valid) begin
      write_addr_q <= write_addr_q + 9'd1;
      if (window_end || last_q) windows_written_q <= windows_written_q + 6'd1;
      all_written_q <= last_q;
    end
    if (start_i || !rst_ni) {write_addr_q, windows_written_q, all_written_q} <= '0;
  end

  // Reading a window backwards.
  logic       reading_q, final_q, is_final;
  logic [5:0] window_q;
  logic [8:0] base_q;
  logic [7:0] back_step_q;

  assign is_final = all_written_q && window_q + 6'd1 == windows_written_q;

  always_ff @(posedge clk_i) begin
    if (reading_q) begin
      back_step_q <= back_step_q - 8'd1;
      if (back_step_q == '0) begin
        reading_q <= 1'b0;
        window_q <= window_q + 6'd1;
        base_q <= base_q + 9'(turbo_code_pkg::WINDOW);
      end
    end else if (window_q != windows_written_q) begin
      reading_q <= 1'b1;
      final_q <= is_final;
      back_step_q <= is_final ? write_addr_q[7:0] - base_q[7:0] - 8'd1 : LAST_STEP;
    end
    if (start_i || !rst_ni) {reading_q, window_q, base_q} <= '0;
  end

  `ASSERT(!forward_valid || write_addr_q + 9'd1 != base_q)

  logic [2:0]   read_valid_q;
  logic         read_final_q;
  logic [4:0]   read_window_q;
  logic [7:0]   read_step_q, value;
  logic [6:0]   parity;
  logic [12:0]  index;
  logic [63:0]  costs;
  logic [127:0] branches;
  logic [85:0]  waiting_q, waited_q;  // for the backward pass

  lib_ram #(.WIDTH(92), .DEPTH(RING_STEPS)) ring (
    .clk_i,
    .write_i(forward_valid), .write_addr_i(write_addr_q), .write_data_i({forward_costs, step_q}),
    .read_i(reading_q), .read_addr_i(base_q + 9'(back_step_q)),
    .read_data_o({costs, index, value, parity})
  );

  always_ff @(posedge clk_i) begin
    read_valid_q <= rst_ni ? {read_valid_q[1:0], reading_q} : '0;
    if (reading_q) begin
      {read_final_q, read_window_q, read_step_q} <= {final_q, window_q[4:0], back_step_q};
    end
    if (read_valid_q[0]) waiting_q <= {read_final_q && read_step_q == '0, index, value, costs};
    if (read_valid_q[1]) waited_q <= waiting_q;
  end

  turbo_backward backward (
    .clk_i, .rst_ni, .second_i, .fresh_i, .tail_i,
    .valid_i(read_valid_q[0]), .window_i(read_window_q), .final_window_i(read_final_q),
    .step_i(read_step_q), .value_i(value), .parity_i(parity), .branches_o(branches)
  );

  turbo_extrinsic #(.TAG_BITS(14)) extrinsic (
    .clk_i, .rst_ni, .trust_i,
    .valid_i(read_valid_q[2]), .tag_i(waited_q[85:72]), .value_i(waited_q[71:64]),
    .costs_i(waited_q[63:0]), .branches_i(branches),
    .valid_o(out_valid_o), .tag_o({out_last_o, out_index_o}), .extrinsic_o(out_extrinsic_o),
    .bit_o(out_bit_o), .sure_o(out_sure_o)
  );
endmodule
