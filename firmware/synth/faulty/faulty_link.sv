// SPDX-License-Identifier: GPL-2.0-or-later
// One level of LUTs.
module faulty_link (
  input  logic [11:0] a_i,
  input  logic [11:0] b_i,
  output logic [11:0] c_o
);
  assign c_o = a_i ^ b_i;
endmodule
