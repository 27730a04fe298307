// SPDX-License-Identifier: GPL-2.0-or-later
// Round robin. A choice stands until done_i, even if its request is withdrawn meanwhile.
module lib_arbiter #(
  parameter int COUNT = 4,
  localparam int INDEX_BITS = $clog2(COUNT)
) (
  input  logic                  clk_i,
  input  logic                  rst_ni,
  input  logic [COUNT-1:0]      request_i,
  output logic                  valid_o,
  output logic [INDEX_BITS-1:0] index_o,
  input  logic                  done_i
);
  function automatic logic [INDEX_BITS-1:0] lowest(input logic [COUNT-1:0] bits);
    lowest = '0;
    for (int i = COUNT - 1; i >= 0; i--) if (bits[i]) lowest = INDEX_BITS'(i);
  endfunction

  logic [COUNT-1:0] later;

  assign later = request_i & ({{COUNT - 1{1'b1}}, 1'b0} << index_o);

  always_ff @(posedge clk_i) begin
    if (valid_o) begin
      valid_o <= !done_i;
    end else if (|request_i) begin
      valid_o <= 1'b1;
      index_o <= |later ? lowest(later) : lowest(request_i);
    end
    if (!rst_ni) begin
      valid_o <= 1'b0;
      index_o <= '0;
    end
  end
endmodule
