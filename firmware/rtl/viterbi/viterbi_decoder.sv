// SPDX-License-Identifier: GPL-2.0-or-later
// Decodes one convolutional code block after each reset, exactly: it keeps every decision, and
// traces back once, from state 0 at the end of the tail. A bit takes ten cycles.
module viterbi_decoder (
  input  logic       clk_i,
  input  logic       rst_ni,
  input  logic       third_i,        // rate 1/3
  input  logic [8:0] block_bits_i,
  input  logic       soft_valid_i,
  output logic       soft_ready_o,
  input  logic [7:0] soft_i,         // within +-127
  output logic       bit_valid_o,
  input  logic       bit_ready_i,
  output logic       bit_o
);
  localparam int STEPS_MAX = tdd_pkg::CONV_BITS_MAX + tdd_pkg::CONV_TAIL_BITS;

  typedef enum logic [2:0] {FORWARD, TURN, BACK, SEND, DONE} state_e;

  state_e state_q;
  logic [23:0] soft_q;
  logic [1:0] count_q;
  logic step_valid_q, step_ready;

  assign soft_ready_o = !step_valid_q;

  always_ff @(posedge clk_i) begin
    if (step_ready) step_valid_q <= 1'b0;
    if (soft_valid_i && soft_ready_o) begin
      soft_q <= third_i ? {soft_i, soft_q[23:8]} : {8'b0, soft_i, soft_q[15:8]};
      count_q <= count_q + 1'b1;
      if (count_q == (third_i ? 2'd2 : 2'd1)) {step_valid_q, count_q} <= 3'b100;
    end
    if (!rst_ni) {step_valid_q, count_q} <= '0;
  end

  logic [31:0] new_decisions, decisions;
  logic [11:0] decisions_addr;
  logic decisions_valid;

  viterbi_trellis trellis (
    .clk_i, .rst_ni, .third_i, .step_valid_i(step_valid_q), .step_ready_o(step_ready),
    .step_soft_i(soft_q),
    .decisions_valid_o(decisions_valid), .decisions_addr_o(decisions_addr),
    .decisions_o(new_decisions)
  );

  // The path is in path_q after step step_q, whose decisions have just been read.
  logic [8:0] step_q, last_step, earlier_step;
  logic [7:0] path_q, earlier;
  logic send;

  assign last_step = block_bits_i + 9'(tdd_pkg::CONV_TAIL_BITS - 1);
  assign earlier = state_q == BACK ? {decisions[path_q[4:0]], path_q[7:1]} : '0;
  assign earlier_step = state_q == BACK ? step_q - 1'b1 : last_step;
  assign send = state_q == SEND && (!bit_valid_o || bit_ready_i);

  lib_ram #(.WIDTH(32), .DEPTH(8 * STEPS_MAX)) history (
    .clk_i, .write_i(decisions_valid), .write_addr_i(decisions_addr), .write_data_i(new_decisions),
    .read_i(state_q == TURN || state_q == BACK), .read_addr_i({earlier_step, earlier[7:5]}),
    .read_data_o(decisions)
  );

  lib_ram #(.WIDTH(1), .DEPTH(STEPS_MAX)) bits (
    .clk_i, .write_i(state_q == BACK), .write_addr_i(step_q), .write_data_i(path_q[0]),
    .read_i(send), .read_addr_i(step_q), .read_data_o(bit_o)
  );

  always_ff @(posedge clk_i) begin
    case (state_q)
      FORWARD: if (decisions_valid && decisions_addr == {last_step, 3'd7}) state_q <= TURN;
      TURN, BACK: begin
        path_q <= earlier;
        if (state_q == BACK && step_q == '0) begin
          state_q <= SEND;
        end else begin
          step_q <= earlier_step;
          state_q <= BACK;
        end
      end
      SEND: if (send) begin
        step_q <= step_q + 1'b1;
        if (step_q == block_bits_i - 1'b1) state_q <= DONE;
      end
      default: ;
    endcase
    bit_valid_o <= send || (bit_valid_o && !bit_ready_i);
    if (!rst_ni) begin
      bit_valid_o <= 1'b0;
      state_q <= FORWARD;
    end
  end
endmodule
