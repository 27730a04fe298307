// SPDX-License-Identifier: GPL-2.0-or-later
// A block's memories. It takes the soft bits, and then feeds a constituent decoder in either order.
module turbo_block (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        load_i,
  input  logic [12:0] bits_i,  // holds from the cycle after load_i
  input  logic        soft_valid_i,
  output logic        soft_ready_o,
  input  logic [7:0]  soft_i,
  output logic        loaded_o,  // the soft bits are in, and the interleaver is listed
  input  logic        feed_i,    // starts a step each cycle; second_i holds meanwhile
  input  logic        second_i,
  output logic [63:0] tail_o,
  output logic        step_valid_o,
  output logic        step_last_o,
  output logic [12:0] step_index_o,
  output logic [7:0]  step_value_o,
  output logic [6:0]  step_parity_o,
  input  logic        extrinsic_valid_i,
  input  logic [12:0] extrinsic_index_i,
  input  logic [7:0]  extrinsic_i
);
  localparam int DEPTH = turbo_code_pkg::BITS_MAX;
  localparam logic signed [7:0] MOST = 8'(turbo_code_pkg::SOFT_MAX);

  // Loading: a step's three soft bits, and after the last step both encoders' tails.
  logic        counting_q, taken_q, stores, in_tail;
  logic [20:0] soft_q;  // the last three, the newest lowest
  logic [1:0]  phase_q;
  logic [12:0] stored_q;
  logic [13:0] left_q;
  logic [2:0]  tail_bit_q;
  logic [63:0] tail_q, first_tail_q;

  assign soft_ready_o = left_q != '0;
  assign in_tail = stored_q == bits_i;
  assign stores = taken_q && phase_q == 2'd2 && !in_tail;
  assign tail_o = second_i ? tail_q : first_tail_q;

  always_ff @(posedge clk_i) begin
    taken_q <= soft_valid_i && soft_ready_o;
    counting_q <= load_i;
    if (counting_q) left_q <= {bits_i, 1'b0} + 14'(bits_i) + 14'd12;
    if (soft_valid_i && soft_ready_o) begin
      soft_q <= {soft_q[13:0], $signed(soft_i) > MOST ? 7'(MOST) :
                               $signed(soft_i) < -MOST ? 7'(-MOST) : soft_i[6:0]};
      left_q <= left_q - 14'd1;
    end
    if (taken_q) phase_q <= phase_q == 2'd2 ? '0 : phase_q + 2'd1;
    if (stores) stored_q <= stored_q + 13'd1;
    // Six limited soft bits cannot overflow a cost.
    if (taken_q && in_tail) begin
      tail_bit_q <= tail_bit_q == 3'd5 ? '0 : tail_bit_q + 3'd1;
      if (tail_bit_q == '0) first_tail_q <= tail_q;
      for (int s = 0; s < 8; s++) begin
        tail_q[8*s+:8] <= (tail_bit_q == '0 ? '0 : tail_q[8*s+:8]) + turbo_pkg::bit_cost(
            turbo_code_pkg::TAILS[{s[2:0], tail_bit_q}], {soft_q[6], soft_q[6:0]});
      end
    end
    if (load_i) {phase_q, stored_q, tail_bit_q} <= '0;
    if (!rst_ni) {taken_q, counting_q, left_q} <= '0;
  end

  logic        listing, order_valid;
  logic [12:0] order_step, order_index;

  turbo_interleaver interleaver (
    .clk_i, .rst_ni, .start_i(load_i), .bits_i,
    .busy_o(listing), .valid_o(order_valid), .step_o(order_step), .index_o(order_index)
  );

  assign loaded_o = !listing && !soft_ready_o && !taken_q;

  // Feeding, in three stages: the order and the parities; the bit's own values; their sum.
  logic        feeding_q;
  logic [1:0]  valid_q, last_q;
  logic [12:0] step_q, step1_q, interleaved, index, index_q;
  logic [13:0] parities;
  logic [6:0]  parity_q, systematic;
  logic [7:0]  extrinsic;

  assign index = second_i ? interleaved : step1_q;

  lib_ram #(.WIDTH(13), .DEPTH(DEPTH)) order_ram (
    .clk_i, .write_i(order_valid), .write_addr_i(order_step), .write_data_i(order_index),
    .read_i(feeding_q), .read_addr_i(step_q), .read_data_o(interleaved)
  );
  lib_ram #(.WIDTH(14), .DEPTH(DEPTH)) parity_ram (
    .clk_i, .write_i(stores), .write_addr_i(stored_q), .write_data_i(soft_q[13:0]),
    .read_i(feeding_q), .read_addr_i(step_q), .read_data_o(parities)
  );
  lib_ram #(.WIDTH(7), .DEPTH(DEPTH)) systematic_ram (
    .clk_i, .write_i(stores), .write_addr_i(stored_q), .write_data_i(soft_q[20:14]),
    .read_i(valid_q[0]), .read_addr_i(index), .read_data_o(systematic)
  );
  lib_ram #(.WIDTH(8), .DEPTH(DEPTH)) extrinsic_ram (
    .clk_i, .write_i(stores || extrinsic_valid_i),
    .write_addr_i(stores ? stored_q : extrinsic_index_i), .write_data_i(stores ? '0 : extrinsic_i),
    .read_i(valid_q[0]), .read_addr_i(index), .read_data_o(extrinsic)
  );

  always_ff @(posedge clk_i) begin
    {step_valid_o, valid_q} <= {valid_q, feeding_q};
    if (feeding_q || valid_q != '0) begin
      {step_last_o, last_q} <= {last_q, step_q + 13'd1 == bits_i};
      {step1_q, step_q} <= {step_q, step_q + 13'd1};
      {step_index_o, index_q} <= {index_q, index};
      {step_parity_o, parity_q} <= {parity_q, second_i ? parities[6:0] : parities[13:7]};
      step_value_o <= turbo_pkg::saturate(
          {{3{systematic[6]}}, systematic} + {{2{extrinsic[7]}}, extrinsic});
      if (step_q + 13'd1 == bits_i) feeding_q <= 1'b0;
    end
    if (feed_i) {feeding_q, step_q} <= {1'b1, 13'd0};
    if (!rst_ni) {feeding_q, valid_q, step_valid_o} <= '0;
  end
endmodule
