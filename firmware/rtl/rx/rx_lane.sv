// SPDX-License-Identifier: GPL-2.0-or-later
// One lane of the vector engine: its word of every row, and four complex products a cycle.
//
// Row r lies in bank r mod 4, so any four rows in a run can be read at once. Each bank has a wide
// copy, which feeds its own plane of multipliers, and a narrow one, which can feed any plane. The
// comments on the ports give the cycle of the pipeline, counted from the narrow read.
module rx_lane (
  input  logic         clk_i,
  input  logic         enable_i,
  input  logic [1:0]   modulation_i,
  input  logic [35:0]  narrow_addr_i,  // 0: for each bank
  input  logic [7:0]   bank_i,         // 1: for each plane
  output logic [143:0] narrow_o,       // 1: what those banks read, {Q, I} for each plane
  input  logic [35:0]  wide_addr_i,    // 1: for each bank
  input  logic [3:0]   own_i,          // 2: the plane takes the lane's own word,
  input  logic [143:0] shared_i,       //    or this, which is zero otherwise,
  input  logic         job_i,          //    or, on plane 0, the parameter
  input  logic [17:0]  parameter_i,
  input  logic         conjugate_i,    // 6
  input  logic         add_i,          // 7
  input  logic         subtract_i,
  input  logic         first_i,        //    a sum starts, from half_i
  input  logic [30:0]  half_i,
  input  logic         shift_i,        // 8: a sum is complete
  input  logic [4:0]   shift_bits_i,
  input  logic         apply_i,        // 10
  input  logic [2:0]   function_i,
  input  logic         curve_i,        // 9 to 13: a logarithm or exponential is under way
  input  logic         curve_done_i,   // 14
  input  logic [3:0]   write_i,        // 11 or 15: for each bank
  input  logic [8:0]   write_addr_i
);
  logic [49:0] wide;
  logic [35:0] narrow;
  logic [35:0] read0, read1, read2, read3;

  for (genvar n = 0; n < 4; n++) begin : g_plane
    logic [49:0] wide_read;
    logic [35:0] narrow_read, chosen, own_q;
    logic signed [24:0] p_i_q, p_q_q;
    logic signed [17:0] q_i_q, q_q_q;

    lib_ram #(.WIDTH(50), .DEPTH(rx_pkg::ROWS / 4)) wide_ram (
      .clk_i, .write_i(write_i[n]), .write_addr_i, .write_data_i(wide),
      .read_i(enable_i), .read_addr_i(wide_addr_i[9*n+:9]), .read_data_o(wide_read)
    );
    lib_ram #(.WIDTH(36), .DEPTH(rx_pkg::ROWS / 4)) narrow_ram (
      .clk_i, .write_i(write_i[n]), .write_addr_i, .write_data_i(narrow),
      .read_i(enable_i), .read_addr_i(narrow_addr_i[9*n+:9]), .read_data_o(narrow_read)
    );

    assign chosen = bank_i[2*n+1] ? (bank_i[2*n] ? read3 : read2) : (bank_i[2*n] ? read1 : read0);
    assign narrow_o[36*n+:36] = chosen;

    always_ff @(posedge clk_i) begin
      if (enable_i) begin
        own_q <= chosen;
        {p_q_q, p_i_q} <= wide_read;
        q_i_q <= n == 0 && job_i ? parameter_i : own_i[n] ? own_q[17:0] : shared_i[36*n+:18];
        q_q_q <= own_i[n] ? own_q[35:18] : shared_i[36*n+18+:18];
      end
    end
  end

  assign read0 = g_plane[0].narrow_read;
  assign read1 = g_plane[1].narrow_read;
  assign read2 = g_plane[2].narrow_read;
  assign read3 = g_plane[3].narrow_read;

  // Bit 1 of n picks Q over I for the wide operands, and bit 0 for the narrow ones.
  for (genvar n = 0; n < 4; n++) begin : g_part
    logic signed [44:0] sum;

    rx_dot dot (
      .clk_i, .enable_i, .sum_o(sum),
      .wide0_i(n[1] ? g_plane[0].p_q_q : g_plane[0].p_i_q),
      .wide1_i(n[1] ? g_plane[1].p_q_q : g_plane[1].p_i_q),
      .wide2_i(n[1] ? g_plane[2].p_q_q : g_plane[2].p_i_q),
      .wide3_i(n[1] ? g_plane[3].p_q_q : g_plane[3].p_i_q),
      .narrow0_i(n[0] ? g_plane[0].q_q_q : g_plane[0].q_i_q),
      .narrow1_i(n[0] ? g_plane[1].q_q_q : g_plane[1].q_i_q),
      .narrow2_i(n[0] ? g_plane[2].q_q_q : g_plane[2].q_i_q),
      .narrow3_i(n[0] ? g_plane[3].q_q_q : g_plane[3].q_i_q)
    );
  end

  // One carry chain for both signs: the extra low bit brings in the carry.
  function automatic logic [47:0] add(input logic [47:0] a, input logic [47:0] b,
                                      input logic subtract);
    add = 48'(({a, 1'b1} + {b ^ {48{subtract}}, subtract}) >> 1);
  endfunction

  logic signed [45:0] term_i_q, term_q_q;
  logic [47:0] sum_i_q, sum_q_q;

  always_ff @(posedge clk_i) begin
    if (enable_i) begin
      term_i_q <= 46'(add(48'(g_part[0].sum), 48'(g_part[3].sum), !conjugate_i));
      term_q_q <= 46'(add(48'(g_part[2].sum), 48'(g_part[1].sum), conjugate_i));
    end
    if (add_i) begin
      sum_i_q <= add(first_i ? 48'(half_i) : sum_i_q, 48'(term_i_q), subtract_i);
      sum_q_q <= add(first_i ? 48'(half_i) : sum_q_q, 48'(term_q_q), subtract_i);
    end
  end

  rx_finish finish (
    .clk_i, .enable_i, .modulation_i, .sum_i_i(sum_i_q), .sum_q_i(sum_q_q), .shift_i, .shift_bits_i,
    .apply_i, .function_i, .curve_i, .curve_done_i, .wide_o(wide), .narrow_o(narrow)
  );
endmodule
