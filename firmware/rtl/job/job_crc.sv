// SPDX-License-Identifier: GPL-2.0-or-later
// Checks the CRC at the end of a block as its bits go by: TS 25.212, clause 4.2.1.
module job_crc (
  input  logic       clk_i,
  input  logic       rst_ni,
  input  logic [7:0] crc_bits_i,
  output logic       exists_o,    // the standard has a CRC of this size
  input  logic       valid_i,
  input  logic       bit_i,
  input  logic       parity_i,    // it is one of the last crc_bits_i
  output logic       good_o
);
  logic [23:0] rest_q, polynomial;
  logic top;

  always_comb begin
    case (crc_bits_i)
      8'd8:    {exists_o, top, polynomial} = {1'b1, rest_q[7], tdd_pkg::CRC_POLYNOMIAL_8};
      8'd12:   {exists_o, top, polynomial} = {1'b1, rest_q[11], tdd_pkg::CRC_POLYNOMIAL_12};
      8'd16:   {exists_o, top, polynomial} = {1'b1, rest_q[15], tdd_pkg::CRC_POLYNOMIAL_16};
      8'd24:   {exists_o, top, polynomial} = {1'b1, rest_q[23], tdd_pkg::CRC_POLYNOMIAL_24};
      default: {exists_o, top, polynomial} = {crc_bits_i == '0, 25'b0};
    endcase
  end

  always_ff @(posedge clk_i) begin
    if (valid_i && parity_i) begin  // lowest power first
      if (bit_i != rest_q[0]) good_o <= 1'b0;
      rest_q <= rest_q >> 1;
    end else if (valid_i) begin
      rest_q <= rest_q << 1 ^ (top != bit_i ? polynomial : '0);
    end
    if (!rst_ni) {good_o, rest_q} <= {1'b1, 24'b0};
  end
endmodule
