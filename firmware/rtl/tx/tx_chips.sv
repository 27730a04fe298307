// SPDX-License-Identifier: GPL-2.0-or-later
// Walks through a slot by chip and then by stream, and gives one stream's chip a cycle: a
// constellation point, turned by the codes (TS 25.221 V19 clause 5A.2, TS 25.223 clauses 6 and 8).
module tx_chips (
  input  logic            clk_i,
  input  logic            rst_ni,
  /* verilator lint_off UNUSEDSIGNAL */  // its other members
  input  card_pkg::slot_t slot_i,
  /* verilator lint_on UNUSEDSIGNAL */
  input  logic [4:0]      midambles_i,
  input  logic            start_i,          // holds
  input  logic            room_i,           // for the samples of one more chip
  output logic            claim_o,
  output logic            done_o,

  output logic            code_read_o,
  output logic [4:0]      code_stream_o,
  input  logic [6:0]      code_i,
  output logic            symbol_read_o,
  output logic [9:0]      symbol_addr_o,
  input  logic [7:0]      symbol_i,
  output logic            factor_read_o,    // so that the factors come with the chip
  output logic [4:0]      factor_stream_o,

  output logic            valid_o,
  output logic            first_o,          // the first stream of its chip
  output logic            last_o,
  output logic [27:0]     chip_o            // Q, I
);
  localparam logic [1:0] GUARD = 0, DATA = 1, MIDAMBLE = 2, SYNC = 3;
  localparam int FIELD = tdd_pkg::FIELD_CHIPS;
  localparam int UPPTS_GUARD = tdd_pkg::UPPTS_CHIPS - tdd_pkg::SYNC_UL_CHIPS;
  localparam logic [3:0] TRAFFIC = 4'(card_pkg::BURST_TRAFFIC);
  localparam logic [3:0] MT = 4'(card_pkg::BURST_MT), MS = 4'(card_pkg::BURST_MS);
  localparam logic [3:0] DWPTS = 4'(card_pkg::BURST_DWPTS), UPPTS = 4'(card_pkg::BURST_UPPTS);

  // A slot is a list of parts: {whether it is the last, its kind, its last chip}.
  function automatic logic [12:0] part_of(input logic [3:0] family, input logic [1:0] part);
    case ({family, part})
      {TRAFFIC, 2'd0}: part_of = {1'b0, DATA, 10'(FIELD - 1)};
      {TRAFFIC, 2'd1}: part_of = {1'b0, MIDAMBLE, 10'(tdd_pkg::MIDAMBLE_CHIPS - 1)};
      {TRAFFIC, 2'd2}: part_of = {1'b0, DATA, 10'(2 * FIELD - 1)};
      {MT, 2'd0}:      part_of = {1'b0, MIDAMBLE, 10'(tdd_pkg::MT_PREAMBLE_CHIPS - 1)};
      {MT, 2'd1}:      part_of = {1'b1, DATA, 10'(tdd_pkg::MT_DATA_CHIPS - 1)};
      {MS, 2'd0}:      part_of = {1'b0, MIDAMBLE, 10'(tdd_pkg::MS_PREAMBLE_CHIPS - 1)};
      {MS, 2'd1}:      part_of = {1'b1, DATA, 10'(tdd_pkg::MS_DATA_CHIPS - 1)};
      {DWPTS, 2'd0}:   part_of = {1'b0, GUARD, 10'(tdd_pkg::DWPTS_GUARD_CHIPS - 1)};
      {DWPTS, 2'd1}:   part_of = {1'b1, SYNC, 10'(tdd_pkg::SYNC_DL_CHIPS - 1)};
      {UPPTS, 2'd0}:   part_of = {1'b0, SYNC, 10'(tdd_pkg::SYNC_UL_CHIPS - 1)};
      {UPPTS, 2'd1}:   part_of = {1'b1, GUARD, 10'(UPPTS_GUARD - 1)};
      default:         part_of = {1'b1, GUARD, 10'(tdd_pkg::GUARD_CHIPS - 1)};
    endcase
  endfunction

  // Step 0 counts. The second data field's chips follow the first's. A chip takes no fewer cycles
  // than there are antennas, since its samples leave one by one.
  logic [9:0] chip_q, last_chip;
  logic [4:0] streams;
  logic [3:0] turn_q;
  logic [1:0] part_q, kind;
  logic last_part, step, chip_end;

  assign {last_part, kind, last_chip} = part_of(slot_i.family, part_q);
  assign streams = kind == GUARD ? 5'd1 : kind == MIDAMBLE ? midambles_i : slot_i.bursts;
  assign step = start_i && !done_o && (turn_q != '0 || room_i);
  assign claim_o = step && turn_q == '0;
  assign chip_end = 5'(turn_q) + 1'b1 >= streams && 5'(turn_q) + 1'b1 >= 5'(slot_i.antennas);
  assign code_read_o = step;
  assign code_stream_o = {kind == MIDAMBLE, turn_q};

  always_ff @(posedge clk_i) begin
    if (step) begin
      turn_q <= chip_end ? '0 : turn_q + 1'b1;
      if (chip_end) chip_q <= chip_q + 1'b1;
      if (chip_end && chip_q == last_chip) begin
        chip_q <= kind == MIDAMBLE && slot_i.family == TRAFFIC ? 10'(FIELD) : '0;
        part_q <= part_q + 1'b1;
        done_o <= last_part;
      end
    end
    if (!rst_ni) {turn_q, chip_q, part_q, done_o} <= '0;
  end

  // Step 1 has the stream's code, and looks up its symbol and sequences; step 2 picks a chip of
  // each; step 3 looks up the turned point. A turn past the streams adds a point of zero.
  logic [3:1] valid_q, first_q, last_q;
  logic [9:0] chip1_q;
  logic [4:0] stream1_q, stream2_q, place2_q, group;
  logic [1:0] kind1_q, kind2_q, turns3_q;
  logic [2:0] phase2_q, sf_log2;
  logic [7:0] point3_q;
  logic [6:0] place, preamble_angle, angle;  // angles in 128ths of a turn
  logic [10:0] sequence_addr;
  logic [63:0] sequence_turns;
  logic [31:0] code_turns;

  assign group = slot_i.cell_parameter[6:2];
  assign sf_log2 = code_i[6:4];
  assign place = chip1_q[6:0] + (kind1_q == MIDAMBLE ? code_i : '0);
  assign symbol_read_o = valid_q[1];
  assign symbol_addr_o = {chip1_q[9:4], code_i[3:0] << 3'd4 - sf_log2 | chip1_q[3:0] >> sf_log2};
  assign factor_read_o = valid_q[3];

  always_comb begin
    if (kind1_q == MIDAMBLE)
      sequence_addr = 11'(tdd_pkg::SEQUENCE_MIDAMBLE) | 11'({slot_i.cell_parameter, place[6:5]});
    else if (slot_i.family == DWPTS)
      sequence_addr = 11'(tdd_pkg::SEQUENCE_SYNC_DL) | 11'({group, place[5]});
    else if (slot_i.family == UPPTS)
      sequence_addr = 11'(tdd_pkg::SEQUENCE_SYNC_UL) | 11'({group, code_i[2:0], place[6:5]});
    else
      sequence_addr = 11'(tdd_pkg::SEQUENCE_SCRAMBLING) | 11'(slot_i.cell_parameter);
  end

  tx_sequence_rom sequences (
    .clk_i, .read_i(valid_q[1]), .addr_i(sequence_addr), .data_o(sequence_turns)
  );
  tx_code_rom codes (
    .clk_i, .read_i(valid_q[1]), .addr_i(5'd1 << sf_log2 | 5'(code_i[3:0])), .data_o(code_turns)
  );
  tx_preamble_rom preambles (
    .clk_i, .read_i(valid_q[1]), .addr_i({group, place[5:0]}), .data_o(preamble_angle)
  );
  tx_point_rom points (
    .clk_i, .read_i(valid_q[3]), .addr_i({point3_q, turns3_q}), .data_o(chip_o)
  );

  always_comb begin
    angle = {sequence_turns[2*place2_q+:2], 5'b0};
    if (kind2_q == DATA) angle = angle + {code_turns[2*place2_q[3:0]+:2], 5'b0};
    else if (kind2_q == SYNC) angle = angle + {phase2_q, 4'b0};
    else if (slot_i.family != TRAFFIC) angle = preamble_angle;
  end

  always_ff @(posedge clk_i) begin
    {valid_o, valid_q} <= {valid_q, step};
    {first_o, first_q} <= {first_q, turn_q == '0};
    {last_o, last_q} <= {last_q, chip_end};
    if (step) begin
      {chip1_q, stream1_q} <= {chip_q, code_stream_o};
      kind1_q <= 5'(turn_q) < streams ? kind : GUARD;
    end
    if (valid_q[1]) begin
      kind2_q <= kind1_q == DATA && &sf_log2 ? GUARD : kind1_q;
      stream2_q <= stream1_q;
      place2_q <= {place[4] && kind1_q != DATA, place[3:0]};
      phase2_q <= code_i[6:4];
    end
    if (valid_q[2]) begin
      factor_stream_o <= stream2_q;
      turns3_q <= angle[6:5];
      point3_q <= kind2_q == DATA ? symbol_i : kind2_q == GUARD ? 8'(tdd_pkg::POINT_ZERO) :
                                               8'(tdd_pkg::POINT_CIRCLE) | 8'(angle[4:0]);
    end
    if (!rst_ni) {valid_o, valid_q} <= '0;
  end
endmodule
