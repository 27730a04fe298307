// SPDX-License-Identifier: GPL-2.0-or-later
// Lists the internal interleaver of a block: TS 25.212, clause 4.2.3.2.3. It finds the shape,
// tabulates the powers of the primitive root, and walks the rectangle a place each cycle.
module turbo_interleaver (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        start_i,
  input  logic [12:0] bits_i,  // from the cycle after start_i, for as long as busy_o
  output logic        busy_o,
  output logic        valid_o,
  output logic [12:0] step_o,  // the second encoder's bit step_o is bit index_o of the block
  output logic [12:0] index_o
);
  typedef enum logic [2:0] {IDLE, FETCH, COMPARE, POWERS, WALK} state_e;

  state_e      state_q;
  logic [7:0]  shape_q;
  logic [12:0] most_bits;
  logic [1:0]  pattern;
  logic [4:0]  rows, root;
  logic [8:0]  columns, prime, period;
  logic [5:0]  prime_index;

  turbo_shape_rom shapes (
    .clk_i, .read_i(state_q == FETCH), .addr_i(shape_q),
    .data_o({most_bits, pattern, rows, columns, prime, prime_index, root})
  );

  assign period = prime - 9'd1;

  // (a + b) mod m, for a and b below m.
  function automatic logic [8:0] add_mod(input logic [8:0] a, input logic [8:0] b,
                                         input logic [8:0] m);
    logic [9:0] sum;
    sum = {1'b0, a} + {1'b0, b};
    add_mod = sum < {1'b0, m} ? sum[8:0] : sum[8:0] - m;
  endfunction

  // In POWERS `column_q` is the exponent, and `row_q` counts the additions of one product.
  logic [8:0] column_q, power_q, product_q;
  logic [4:0] row_q;

  always_ff @(posedge clk_i) begin
    case (state_q)
      FETCH: state_q <= COMPARE;
      COMPARE: begin
        state_q <= bits_i <= most_bits ? POWERS : FETCH;
        shape_q <= shape_q + 8'd1;
        {column_q, row_q, power_q, product_q} <= {9'd0, 5'd1, 9'd1, 9'd1};
      end
      POWERS: begin
        row_q <= row_q + 5'd1;
        product_q <= add_mod(product_q, power_q, prime);
        if (row_q == root) begin
          {column_q, row_q, power_q, product_q} <= {column_q + 9'd1, 5'd1, product_q, product_q};
          if (product_q == 9'd1) {state_q, column_q, row_q} <= {WALK, 14'd0};
        end
      end
      WALK: begin
        row_q <= row_q + 5'd1;
        if (row_q + 5'd1 == rows) begin
          row_q <= '0;
          column_q <= column_q + 9'd1;
          if (column_q + 9'd1 == columns) state_q <= IDLE;
        end
      end
      default: ;
    endcase
    if (start_i) {state_q, shape_q} <= {FETCH, 8'd0};
    if (!rst_ni) state_q <= IDLE;
  end

  // The walk's four stages: the stride; the power; the place; the pruning.
  logic [3:0]  valid_q;
  logic [4:0]  row1_q, source_q;
  logic [8:0]  column1_q, column2_q, place_q;
  logic [7:0]  exponents_q[32];
  logic [7:0]  stride, exponent, power_less_one;
  logic [12:0] first_q;
  logic        swaps_q;

  turbo_row_rom strides (
    .clk_i, .read_i(state_q == WALK), .addr_i({prime_index, row_q}), .data_o(stride)
  );

  assign exponent = column1_q == '0 ? '0 : exponents_q[row1_q];

  (* ram_style = "block" *) logic [7:0] powers_q[256];

  always_ff @(posedge clk_i) begin
    if (state_q == POWERS) powers_q[column_q[7:0]] <= 8'(power_q - 9'd1);
    if (valid_q[0]) power_less_one <= powers_q[exponent];
  end

  // Five additions are too few to spend a multiplier on.
  function automatic logic [12:0] times(input logic [4:0] a, input logic [8:0] b);
    times = '0;
    for (int i = 0; i < 5; i++) times = times + (13'(b) << i & {13{a[i]}});
  endfunction

  always_ff @(posedge clk_i) begin
    valid_q <= rst_ni ? {valid_q[2:0], state_q == WALK} : '0;
    if (busy_o) begin
      {row1_q, column1_q} <= {row_q, column_q};

      if (valid_q[0]) exponents_q[row1_q] <= 8'(add_mod(9'(exponent), 9'(stride), period));
      source_q <= turbo_code_pkg::SOURCE_ROWS[{pattern, row1_q, 3'd0}+:5];
      column2_q <= column1_q;
      // A full rectangle of p + 1 columns swaps the first row's ends.
      swaps_q <= row1_q == '0 && columns > prime && bits_i == times(rows, columns);

      first_q <= times(source_q, columns);
      if (column2_q == prime) place_q <= swaps_q ? 9'd1 : prime;
      else if (column2_q == period) place_q <= '0;
      else if (column2_q == '0 && swaps_q) place_q <= prime;
      else place_q <= 9'(power_less_one) + 9'(columns != period);

      index_o <= first_q + 13'(place_q);
      if (valid_o) step_o <= step_o + 13'd1;
    end
    if (start_i) step_o <= '0;
  end

  assign valid_o = valid_q[3] && index_o < bits_i;
  assign busy_o = state_q != IDLE || valid_q != '0;
endmodule
