// SPDX-License-Identifier: GPL-2.0-or-later
// Runs the program once, from its first word to STOP, and cuts each instruction into beats of four
// terms. The program has no branches, and waits for nothing but the job's input.
module rx_sequencer (
  input  logic         clk_i,
  input  logic         rst_ni,
  input  logic         start_i,
  input  logic         loaded_i,
  input  logic [127:0] first_taps_i,
  output logic         done_o,       // for a cycle
  // The beat, for rx_array.
  output logic         valid_o,
  output logic [3:0]   source_o,
  output logic [10:0]  p_o,
  output logic [17:0]  q_o,
  output logic [3:0]   terms_o,
  output logic         conjugate_o,
  output logic         subtract_o,
  output logic         last_o,
  output logic [4:0]   shift_o,
  output logic [2:0]   function_o,
  output logic [10:0]  target_o
);
  logic [12:0] counter_q;
  logic [63:0] word;  // the next instruction
  logic [3:0] source;
  logic [17:0] q;
  logic [8:0] terms_q;
  logic fetching_q, running_q, last_q, final_beat, advance;

  rx_program_rom rom (.clk_i, .read_i(advance), .addr_i(counter_q), .data_o(word));

  assign {source, q} = word[21:0];
  assign final_beat = terms_q <= 9'd4;
  assign advance = running_q ? final_beat && (source_o != rx_pkg::FROM_SYNC || loaded_i)
                             : fetching_q;
  assign done_o = running_q && source_o == rx_pkg::FROM_STOP;
  assign valid_o = running_q && source_o < rx_pkg::FROM_WAIT;
  assign terms_o = final_beat ? ~(4'hf << terms_q[2:0]) : 4'hf;
  assign last_o = last_q && final_beat;

  always_ff @(posedge clk_i) begin
    if (advance) begin
      counter_q <= counter_q + 1'b1;
      running_q <= counter_q != 0;  // the first fetch only fills the ROM's register
      {target_o, function_o, shift_o, last_q, subtract_o, conjugate_o, terms_q, p_o} <= word[63:22];
      source_o <= source;
      q_o <= q;
      if (source == rx_pkg::FROM_WINDOW) begin
        source_o <= rx_pkg::FROM_ALONG;
        q_o <= {q[17:4], 4'b0} + 18'(first_taps_i[{q[3:0], 3'b0}+:8]);
      end
    end else if (running_q && !final_beat) begin
      terms_q <= terms_q - 9'd4;
      p_o <= p_o + 11'd4;
      case (source_o)
        rx_pkg::FROM_ROWS, rx_pkg::FROM_COLUMN: q_o <= q_o + 18'd64;
        rx_pkg::FROM_CHIPS: q_o[6:0] <= q_o[6:0] + 7'd4;
        rx_pkg::FROM_IMMEDIATE: ;
        default: q_o <= q_o + 18'd4;
      endcase
    end
    if (start_i) begin
      fetching_q <= 1'b1;
      counter_q <= '0;
    end
    if (done_o || !rst_ni) begin
      fetching_q <= 1'b0;
      running_q <= 1'b0;
    end
  end
endmodule
