// SPDX-License-Identifier: GPL-2.0-or-later
// The vector engine's sixteen lanes, and the control that they share. It takes a beat of up to four
// terms in every cycle, and never stalls. Nothing interlocks: the program's schedule keeps a read
// behind the write that it needs, and two results from falling due together.
`include "lib_assert.svh"

module rx_array (
  input  logic         clk_i,
  input  logic         rst_ni,
  input  logic         enable_i,
  input  logic [31:0]  modulation_i,  // for each lane
  // Cycle 0: the beat. libphy/model/isa.h explains the fields.
  input  logic         valid_i,
  input  logic [3:0]   source_i,
  input  logic [10:0]  p_i,
  input  logic [14:0]  q_i,
  input  logic [3:0]   terms_i,       // a bit for each
  input  logic         conjugate_i,
  input  logic         subtract_i,
  input  logic         last_i,
  input  logic [4:0]   shift_i,
  input  logic [2:0]   function_i,
  input  logic [10:0]  target_i,
  input  logic [143:0] scalars_i,     // 1: for each term, from the sources outside the memory
  input  logic [287:0] parameters_i,  // 2: for each lane
  output logic [35:0]  element_o      // 2: plane 0's shared operand, even where the beat is invalid
);
  // The banks below a run's first have their row in the next word.
  function automatic logic [35:0] bank_addresses(input logic [10:0] row);
    for (int n = 0; n < 4; n++) bank_addresses[9*n+:9] = row[10:2] + 9'(3'(n) < {1'b0, row[1:0]});
  endfunction

  // Cycles 0 to 2: the operands. Plane n has the term whose wide word lies in bank n.
  logic [35:0] narrow_addr, wide_addr_q;
  logic [7:0] bank_q;
  logic [3:0] own_q;
  logic [143:0] shared_q;
  logic [16*144-1:0] narrow;
  logic from_rows_q, from_memory_q;
  logic [1:0] from_job_q;

  assign narrow_addr = bank_addresses(q_i[14:4]);
  assign element_o = shared_q[35:0];

  always_ff @(posedge clk_i) begin
    if (enable_i) begin
      wide_addr_q <= bank_addresses(p_i);
      from_rows_q <= source_i == rx_pkg::FROM_ROWS;
      from_memory_q <= source_i == rx_pkg::FROM_COLUMN || source_i == rx_pkg::FROM_ALONG;
      from_job_q <= {from_job_q[0], source_i == rx_pkg::FROM_PARAMETER};
    end
  end

  for (genvar n = 0; n < 4; n++) begin : g_plane
    logic [1:0] term, term_q;
    logic [3:0] lane_q;
    logic used_q;
    logic [16*64-1:0] words;  // padded, so that picking one is a shift
    logic [35:0] scalar;

    assign term = 2'(n) - p_i[1:0];
    assign scalar = term_q[1] ? (term_q[0] ? scalars_i[143:108] : scalars_i[107:72])
                              : (term_q[0] ? scalars_i[71:36] : scalars_i[35:0]);
    for (genvar lane = 0; lane < 16; lane++) begin : g_word
      assign words[64*lane+:64] = 64'(narrow[144*lane+36*n+:36]);
    end

    always_ff @(posedge clk_i) begin
      if (enable_i) begin
        {bank_q[2*n+:2], lane_q} <= q_i[5:0] +
            (source_i == rx_pkg::FROM_ALONG ? {4'b0, term} : {term, 4'b0});
        term_q <= term;
        used_q <= terms_i[term] && source_i != rx_pkg::FROM_PARAMETER;

        own_q[n] <= used_q && from_rows_q;
        if (!used_q) shared_q[36*n+:36] <= '0;
        else if (from_memory_q) shared_q[36*n+:36] <= words[{lane_q, 6'b0}+:36];
        else shared_q[36*n+:36] <= scalar;
      end
    end
  end

  // Delay lines: bit n, or field n, belongs to the beat that is in cycle n.
  logic [7:1] valid_q, subtract_q;
  logic [6:1] conjugate_q;
  logic [10:1] plain_last_q;
  logic [14:1] curve_last_q;
  logic [5*9-1:5] shift_q;
  logic [3*11-1:3] function_q;
  logic [11*15-1:11] target_q;
  logic is_curve, first_q;
  logic [30:0] half_q;
  logic [3:0] write_q;
  logic [8:0] write_addr_q;
  logic [10:0] target;

  assign is_curve = function_i == rx_pkg::LOG || function_i == rx_pkg::EXP;
  assign target = curve_last_q[14] ? target_q[11*14+:11] : target_q[11*10+:11];

  always_ff @(posedge clk_i) begin
    if (enable_i) begin
      valid_q <= {valid_q[6:1], valid_i};
      subtract_q <= {subtract_q[6:1], subtract_i};
      conjugate_q <= {conjugate_q[5:1], conjugate_i};
      plain_last_q <= {plain_last_q[9:1], valid_i && last_i && !is_curve};
      curve_last_q <= {curve_last_q[13:1], valid_i && last_i && is_curve};
      shift_q <= {shift_q[5*8-1:5], shift_i};
      function_q <= {function_q[3*10-1:3], function_i};
      target_q <= {target_q[11*14-1:11], target_i};

      if (valid_q[7]) first_q <= plain_last_q[7] || curve_last_q[7];
      half_q <= 31'(32'd1 << shift_q[5*6+:5] >> 1);
      write_q <= 4'(plain_last_q[10] || curve_last_q[14]) << target[1:0];
      write_addr_q <= target[10:2];
    end
    if (!rst_ni) begin
      valid_q <= '0;
      plain_last_q <= '0;
      curve_last_q <= '0;
      first_q <= 1'b1;
      write_q <= '0;
    end
  end

  for (genvar n = 0; n < 16; n++) begin : g_lane
    rx_lane lane (
      .clk_i, .enable_i, .modulation_i(modulation_i[2*n+:2]),
      .narrow_addr_i(narrow_addr), .bank_i(bank_q), .narrow_o(narrow[144*n+:144]),
      .wide_addr_i(wide_addr_q), .own_i(own_q), .shared_i(shared_q),
      .job_i(from_job_q[1]), .parameter_i(parameters_i[18*n+:18]),
      .conjugate_i(conjugate_q[6]),
      .add_i(valid_q[7]), .subtract_i(subtract_q[7]), .first_i(first_q), .half_i(half_q),
      .shift_i(plain_last_q[8] || curve_last_q[8]), .shift_bits_i(shift_q[5*8+:5]),
      .apply_i(plain_last_q[10]), .function_i(function_q[3*10+:3]),
      .curve_i(curve_last_q[13:9] != 0), .curve_done_i(curve_last_q[14]),
      .write_i(write_q), .write_addr_i(write_addr_q)
    );
  end

  `ASSERT(!(plain_last_q[10] && curve_last_q[14]))
  `ASSERT(!(valid_i && source_i == rx_pkg::FROM_PARAMETER) || p_i[1:0] == 0)
endmodule
