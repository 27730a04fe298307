// SPDX-License-Identifier: GPL-2.0-or-later
// `ASSERT(condition), at module level, must hold at each edge of clk_i while rst_ni is high.
`ifndef LIB_ASSERT_SVH
`define LIB_ASSERT_SVH

`ifdef SYNTHESIS
`define ASSERT(condition)
`else
`define ASSERT(condition) \
  always @(posedge clk_i) if (rst_ni) assert (condition) else $fatal(1, `"not true: condition`");
`endif

`endif
