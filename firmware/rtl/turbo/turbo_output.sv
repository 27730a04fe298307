// SPDX-License-Identifier: GPL-2.0-or-later
// Keeps the decisions, gives them out in order, and checks their CRC: TS 25.212, clause 4.2.1.
module turbo_output (
  input  logic        clk_i,
  input  logic        rst_ni,
  input  logic        write_i,
  input  logic [12:0] write_index_i,
  input  logic        write_bit_i,
  input  logic        start_i,  // the next two hold until done_o
  input  logic [12:0] bits_i,
  input  logic [4:0]  crc_bits_i,
  output logic        valid_o,
  input  logic        ready_i,
  output logic        bit_o,
  output logic        done_o,
  output logic        crc_ok_o  // from done_o until the next start_i
);
  logic        reading_q, reads, in_crc_q;
  logic [12:0] index_q;
  // Both lie at the top of their 24 bits. The lowest power is sent first.
  logic [23:0] remainder_q, sent_q, polynomial;

  assign reads = reading_q && (!valid_o || ready_i);
  assign crc_ok_o = remainder_q == sent_q;

  always_comb begin
    case (crc_bits_i)
      5'd8: polynomial = 24'h9b0000;
      5'd12: polynomial = 24'h80f000;
      5'd16: polynomial = 24'h102100;
      5'd24: polynomial = 24'h800063;
      default: polynomial = '0;
    endcase
  end

  lib_ram #(.WIDTH(1), .DEPTH(turbo_code_pkg::BITS_MAX)) decisions (
    .clk_i, .write_i, .write_addr_i(write_index_i), .write_data_i(write_bit_i),
    .read_i(reads), .read_addr_i(index_q), .read_data_o(bit_o)
  );

  always_ff @(posedge clk_i) begin
    done_o <= valid_o && ready_i && !reading_q;
    if (valid_o && ready_i) begin
      valid_o <= 1'b0;
      if (in_crc_q) sent_q <= {bit_o, sent_q[23:1]};
      else remainder_q <= remainder_q << 1 ^ (remainder_q[23] != bit_o ? polynomial : '0);
    end
    if (reads) begin
      valid_o <= 1'b1;
      in_crc_q <= index_q + 13'(crc_bits_i) >= bits_i;
      index_q <= index_q + 13'd1;
      reading_q <= index_q + 13'd1 != bits_i;
    end
    if (start_i) {reading_q, index_q, remainder_q, sent_q} <= {1'b1, 61'd0};
    if (!rst_ni) {reading_q, valid_o, done_o} <= '0;
  end
endmodule
