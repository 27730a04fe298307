// SPDX-License-Identifier: GPL-2.0-or-later
// The table of a slot's streams: 0 to 31 are its bursts, and from 32 on come the midambles in use.
// Each has a code and, for each antenna, a factor: its amplitude times its weight.
//
// It rejects a burst whose weights are too large, or that disagrees with another about the midamble
// that they share.
module tx_factors #(
  localparam int ANTENNAS = card_pkg::ANTENNAS_MAX
) (
  input  logic                   clk_i,
  input  logic                   rst_ni,
  /* verilator lint_off UNUSEDSIGNAL */  // each user of these types takes some of their members
  input  card_pkg::slot_t        slot_i,
  input  card_pkg::burst_t       burst_i,
  /* verilator lint_on UNUSEDSIGNAL */
  input  logic                   burst_valid_i,
  output logic                   burst_ready_o,
  output logic                   burst_reject_o,
  input  logic [32*ANTENNAS-1:0] weights_i,
  input  logic                   passed_i,        // no more bursts come
  output logic                   done_o,
  output logic [4:0]             midambles_o,

  // A burst's code is {no data, type 3, log2 SF, code}; with no data, {1, silent, phase, code}.
  // A standalone midamble's burst is the silent one. A midamble's code is its start.
  input  logic                   code_read_i,
  input  logic [5:0]             code_stream_i,
  output logic [10:0]            code_o,
  input  logic                   factor_read_i,
  input  logic [5:0]             factor_stream_i,
  output logic [32*ANTENNAS-1:0] factors_o
);
  localparam int SHIFTS = tdd_pkg::KCELL_MAX;
  localparam int STREAMS = 2 * tdd_pkg::SLOT_BURSTS;
  localparam int WEIGHT_SHIFT = $clog2(card_pkg::WEIGHT_ONE);
  localparam logic signed [15:0] ONE = 16'(card_pkg::WEIGHT_ONE);

  typedef enum logic [3:0] {
    IDLE, WEIGH, SETTLE, SUM, VERDICT, LOOK_UP, ROOT_START, ROOT, NEXT_SHIFT, DONE
  } state_e;

  state_e state_q;
  logic [SHIFTS-1:0] used_q;
  logic [3:0] shift_q;
  logic [5:0] stream_q;
  logic [4:0] code_kind;
  logic [2:0] antenna_q;
  logic [9:0] start;
  logic [14:0] amplitude_q, shared_gain, root;
  logic [29:0] square_q;
  logic [30:0] shared_power, power_q;
  logic [31:0] shared_weight, weight_q;
  logic [2:0] busy_q;  // the steps after WEIGH
  logic midamble, shared, root_done, bad_q;

  assign midamble = stream_q[5];
  assign shared = used_q[shift_q];
  assign code_kind = burst_i.has_data ? {1'b0, burst_i.type3, burst_i.sf_log2} :
                                        {1'b1, burst_i.has_midamble, burst_i.phase};
  assign burst_ready_o = state_q == VERDICT;
  assign burst_reject_o = bad_q || (burst_i.has_midamble && burst_i.midamble_gain == '0 &&
                                    power_q > 31'(card_pkg::GAIN_MAX * card_pkg::GAIN_MAX));
  assign done_o = state_q == DONE;

  // What the bursts on each shift have in common, and their summed power.
  (* ram_style = "block" *) logic [31:0] shift_weights_q[SHIFTS*ANTENNAS];

  always_ff @(posedge clk_i) begin
    if (state_q == WEIGH) begin
      shared_weight <= shift_weights_q[{shift_q, antenna_q}];
      if (!midamble && burst_i.has_midamble)
        shift_weights_q[{shift_q, antenna_q}] <= weights_i[32*antenna_q+:32];
    end
  end

  lib_ram #(.WIDTH(15 + 31), .DEPTH(SHIFTS)) shift_gains (
    .clk_i, .write_i(state_q == VERDICT && burst_i.has_midamble), .write_addr_i(shift_q),
    .write_data_i({burst_i.midamble_gain, power_q}),
    .read_i(state_q == WEIGH || state_q == LOOK_UP), .read_addr_i(shift_q),
    .read_data_o({shared_gain, shared_power})
  );

  logic [3:0] last_shift;
  logic [1:0] mode;
  logic type2;

  assign mode = slot_i.mode;
  assign type2 = 32'(slot_i.family) == card_pkg::BURST_TYPE2;
  assign last_shift = 4'(slot_i.kcell - 1'b1);

  tx_start_rom starts (
    .clk_i, .read_i(state_q == LOOK_UP), .addr_i({mode, type2, last_shift, shift_q}), .data_o(start)
  );

  lib_ram #(.WIDTH(11), .DEPTH(STREAMS)) codes (
    .clk_i, .write_i(state_q == WEIGH), .write_addr_i(stream_q),
    .write_data_i(midamble ? 11'(start) : {code_kind, burst_i.code}),
    .read_i(code_read_i), .read_addr_i(code_stream_i), .read_data_o(code_o)
  );

  tx_root square_root (
    .clk_i, .start_i(state_q == ROOT_START), .step_i(state_q == ROOT),
    .square_i(shared_power[29:0]), .done_o(root_done), .root_o(root)
  );

  always_ff @(posedge clk_i) begin
    case (state_q)
      IDLE: if (burst_valid_i) begin
        {shift_q, stream_q, amplitude_q} <= {burst_i.shift, 1'b0, burst_i.index, burst_i.gain};
        state_q <= WEIGH;
      end else if (passed_i) begin
        shift_q <= '1;
        state_q <= LOOK_UP;
      end
      WEIGH: begin
        antenna_q <= antenna_q + 1'b1;
        if (4'(antenna_q) + 1'b1 == slot_i.antennas) state_q <= SETTLE;
      end
      SETTLE: if (busy_q == '0) begin
        antenna_q <= '0;
        if (midamble) state_q <= NEXT_SHIFT;
        else state_q <= SUM;
      end
      SUM: begin
        power_q <= (shared ? shared_power : '0) + 31'(square_q);
        state_q <= VERDICT;
      end
      VERDICT: begin
        used_q <= used_q | SHIFTS'(burst_i.has_midamble) << shift_q;
        state_q <= IDLE;
      end
      LOOK_UP: if (shared) state_q <= ROOT_START;
               else state_q <= NEXT_SHIFT;
      ROOT_START: state_q <= ROOT;
      ROOT: if (root_done) begin
        amplitude_q <= shared_gain != '0 ? shared_gain : root;
        stream_q <= {2'b10, midambles_o[3:0]};
        midambles_o <= midambles_o + 1'b1;
        state_q <= WEIGH;
      end
      NEXT_SHIFT: begin
        shift_q <= shift_q - 1'b1;
        if (shift_q == '0) state_q <= DONE;
        else state_q <= LOOK_UP;
      end
      default: ;
    endcase
    if (!rst_ni) begin
      {used_q, antenna_q, midambles_o} <= '0;
      state_q <= IDLE;
    end
  end

  // A weight is checked, multiplied, and rounded into its antenna's table, a cycle each.
  logic signed [15:0] gain_q, weight_re_q, weight_im_q;
  logic signed [31:0] product_re_q, product_im_q;
  logic [8:0] antennas_q;  // of the three steps
  logic [31:0] factor;

  function automatic logic too_large(input logic signed [15:0] part);
    too_large = part > ONE || part < -ONE;
  endfunction

  function automatic logic [15:0] rounded(input logic signed [31:0] product);
    rounded = 16'((product + 32'(card_pkg::WEIGHT_ONE / 2)) >>> WEIGHT_SHIFT);
  endfunction

  assign factor = {rounded(product_im_q), rounded(product_re_q)};

  always_ff @(posedge clk_i) begin
    busy_q <= {busy_q[1:0], state_q == WEIGH};
    antennas_q <= {antennas_q[5:0], antenna_q};
    if (state_q == WEIGH) weight_q <= weights_i[32*antenna_q+:32];
    if (busy_q[0]) begin
      if (too_large(weight_q[15:0]) || too_large(weight_q[31:16]) ||
          (shared && burst_i.has_midamble &&
           (weight_q != shared_weight || burst_i.midamble_gain != shared_gain)))
        bad_q <= 1'b1;
      {weight_im_q, weight_re_q} <= midamble ? shared_weight : weight_q;
      gain_q <= 16'(amplitude_q);
    end
    if (busy_q[1]) begin
      product_re_q <= gain_q * weight_re_q;
      product_im_q <= gain_q * weight_im_q;
      square_q <= 30'(gain_q * gain_q);
    end
    if (!rst_ni) {busy_q, bad_q} <= '0;
  end

  for (genvar a = 0; a < ANTENNAS; a++) begin : g_antenna
    lib_ram #(.WIDTH(32), .DEPTH(STREAMS)) factors (
      .clk_i, .write_i(busy_q[2] && antennas_q[8:6] == a), .write_addr_i(stream_q),
      .write_data_i(factor),
      .read_i(factor_read_i), .read_addr_i(factor_stream_i), .read_data_o(factors_o[32*a+:32])
    );
  end
endmodule
