// SPDX-License-Identifier: GPL-2.0-or-later
// Walks through a slot by chip and then by stream, and gives one stream's chip a cycle: a
// constellation point, turned by the codes (TS 25.221 V19 5.2 and 5A.2; TS 25.223 6 to 9).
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
  output logic [5:0]      code_stream_o,
  input  logic [10:0]     code_i,
  output logic            symbol_read_o,
  output logic [12:0]     symbol_addr_o,
  input  logic [7:0]      symbol_i,
  output logic            factor_read_o,    // so that the factors come with the chip
  output logic [5:0]      factor_stream_o,

  output logic            valid_o,
  output logic            first_o,          // the first stream of its chip
  output logic            last_o,
  output logic [27:0]     chip_o            // Q, I
);
  localparam logic [1:0] GUARD = 2'(tdd_pkg::PART_GUARD), DATA = 2'(tdd_pkg::PART_DATA);
  localparam logic [1:0] MIDAMBLE = 2'(tdd_pkg::PART_MIDAMBLE), SYNC = 2'(tdd_pkg::PART_SYNC);
  localparam logic [3:0] DWPTS = 4'(card_pkg::BURST_DWPTS), UPPTS = 4'(card_pkg::BURST_UPPTS);

  logic [63:0] parts;
  logic [4:0] group;
  logic wide, doubled, pnbsch;

  assign wide = 32'(slot_i.mode) != card_pkg::MODE_TDD128;
  assign doubled = 32'(slot_i.mode) == card_pkg::MODE_TDD768;
  assign pnbsch = 32'(slot_i.family) == card_pkg::BURST_PNBSCH;
  assign group = slot_i.cell_parameter[6:2];

  tx_part_rom part_lists (
    .clk_i, .read_i(!start_i), .addr_i({slot_i.mode, slot_i.family}), .data_o(parts)
  );

  // Step 0 counts: the chip in its part, in the data, in the basic midamble, and from the SCH's
  // start. A chip takes no fewer cycles than there are antennas, as its samples leave one by one.
  logic [13:0] sch_q;
  logic [12:0] chip_q, data_q, last_chip;
  logic [9:0] periodic_q;
  logic [5:0] streams;
  logic [4:0] turn_q;
  logic [1:0] part_q, kind;
  logic last_part, step, chip_end;

  assign {last_part, kind, last_chip} = parts[16*part_q+:16];
  assign streams = kind == GUARD && !wide ? 6'd1 :
                   kind == MIDAMBLE ? 6'(midambles_i) : slot_i.bursts;
  assign step = start_i && !done_o && (turn_q != '0 || room_i);
  assign claim_o = step && turn_q == '0;
  assign chip_end = 6'(turn_q) + 1'b1 >= streams && 6'(turn_q) + 1'b1 >= 6'(slot_i.antennas);
  assign code_read_o = step;
  assign code_stream_o = {kind == MIDAMBLE, turn_q};

  always_ff @(posedge clk_i) begin
    if (!start_i) sch_q <= 14'd0 - (14'(tdd_pkg::SCH_OFFSETS >> {group, 4'b0}) << doubled);
    if (step) turn_q <= chip_end ? '0 : turn_q + 1'b1;
    if (step && chip_end) begin
      chip_q <= chip_q == last_chip ? '0 : chip_q + 1'b1;
      sch_q <= sch_q + 1'b1;
      if (kind == DATA) data_q <= data_q + 1'b1;
      if (kind == MIDAMBLE)
        periodic_q <= periodic_q + 1'b1 == slot_i.period ? '0 : periodic_q + 1'b1;
      if (chip_q == last_chip) {part_q, done_o} <= {part_q + 1'b1, last_part};
    end
    if (!rst_ni) {turn_q, chip_q, data_q, periodic_q, part_q, done_o} <= '0;
  end

  // Step 1 has the stream's code, and looks up its symbol and sequences; step 2 picks a chip of
  // each; step 3 looks up the turned point. A silent stream adds a point of zero.
  logic [3:1] valid_q, first_q, last_q;
  logic [10:0] ahead, sequence_addr;
  logic [9:0] chip1_q, periodic1_q, place, from;
  logic [8:0] sync_addr;
  logic [7:0] row1_q, sch1_q, point3_q;
  logic [6:0] angle2_q, preamble_angle, angle;  // in 128ths of a turn
  logic [5:0] stream1_q, stream2_q, place2_q, code;
  logic [4:0] within1_q;
  logic [2:0] sf_log2;  // or the phase
  logic [1:0] kind1_q, kind2_q, turns3_q, sends;
  logic live1_q, half1_q, in_sch1_q, no_data, shorter;
  logic [63:0] sequence_turns, code_turns, midamble_signs, sync_signs;

  assign {no_data, shorter, sf_log2, code} = code_i;
  assign ahead = 11'(periodic1_q) + 11'(code_i[9:0]);
  assign symbol_read_o = valid_q[1];
  assign symbol_addr_o = {row1_q, code[4:0] << 3'd4 + 3'(doubled) - sf_log2 | within1_q >> sf_log2};
  assign factor_read_o = valid_q[3];

  always_comb begin
    if (!live1_q) sends = GUARD;
    else if (kind1_q == MIDAMBLE || kind1_q == SYNC) sends = kind1_q;
    else if (no_data) sends = in_sch1_q ? SYNC : GUARD;
    else sends = shorter && 32'(row1_q) >= tdd_pkg::TYPE3_ROWS ? GUARD : kind1_q;

    if (kind1_q == MIDAMBLE)
      place = ahead >= 11'(slot_i.period) ? ahead[9:0] - slot_i.period : ahead[9:0];
    else if (kind1_q == SYNC) place = pnbsch ? chip1_q + {code[2:0], 7'b0} : chip1_q;
    else place = no_data ? 10'(sch1_q) : 10'(within1_q);
    from = slot_i.reversed && kind1_q == MIDAMBLE ? slot_i.period + ~place : place;
    sync_addr = pnbsch ? {1'b0, code[5:3], half1_q, place[9:6]} :
                         9'(tdd_pkg::SYNC_SCH) | 9'({code[4:0], sch1_q[7:6]});

    if (kind1_q == MIDAMBLE)
      sequence_addr = 11'(tdd_pkg::SEQUENCE_MIDAMBLE) | 11'({slot_i.cell_parameter, place[6:5]});
    else if (slot_i.family == DWPTS)
      sequence_addr = 11'(tdd_pkg::SEQUENCE_SYNC_DL) | 11'({group, chip1_q[5]});
    else if (slot_i.family == UPPTS)
      sequence_addr = 11'(tdd_pkg::SEQUENCE_SYNC_UL) | 11'({group, code[2:0], chip1_q[6:5]});
    else
      sequence_addr = 11'(tdd_pkg::SEQUENCE_SCRAMBLING) | 11'(slot_i.cell_parameter);
  end

  tx_sequence_rom sequences (
    .clk_i, .read_i(valid_q[1]), .addr_i(sequence_addr), .data_o(sequence_turns)
  );
  tx_code_rom codes (
    .clk_i, .read_i(valid_q[1]), .addr_i(6'd1 << sf_log2 | 6'(code[4:0])), .data_o(code_turns)
  );
  tx_preamble_rom preambles (
    .clk_i, .read_i(valid_q[1]), .addr_i({group, place[5:0]}), .data_o(preamble_angle)
  );
  tx_midamble_rom midambles (
    .clk_i, .read_i(valid_q[1]),
    .addr_i({slot_i.cell_parameter, slot_i.midamble_word + 5'(from[9:6])}), .data_o(midamble_signs)
  );
  tx_sync_rom syncs (.clk_i, .read_i(valid_q[1]), .addr_i(sync_addr), .data_o(sync_signs));
  tx_point_rom points (
    .clk_i, .read_i(valid_q[3]), .addr_i({point3_q, turns3_q}), .data_o(chip_o)
  );

  always_comb begin
    angle = {sequence_turns[2*place2_q[4:0]+:2], 5'b0};
    if (kind2_q == DATA) angle = {angle[6:5] + code_turns[2*place2_q[4:0]+:2], 5'b0};
    else if (wide && kind2_q == SYNC) angle = {sync_signs[place2_q], 6'b0};
    else if (wide) angle = {midamble_signs[place2_q], 6'b0};
    else if (32'(slot_i.period) == tdd_pkg::PREAMBLE_PERIOD) angle = preamble_angle;
    angle = angle + angle2_q;
  end

  always_ff @(posedge clk_i) begin
    {valid_o, valid_q} <= {valid_q, step};
    {first_o, first_q} <= {first_q, turn_q == '0};
    {last_o, last_q} <= {last_q, chip_end};
    if (step) begin
      {chip1_q, periodic1_q, stream1_q} <= {chip_q[9:0], periodic_q, code_stream_o};
      {row1_q, within1_q} <= doubled ? data_q : {data_q[11:4], 1'b0, data_q[3:0]};
      {kind1_q, half1_q, live1_q} <= {kind, part_q[0], 6'(turn_q) < streams};
      sch1_q <= doubled ? sch_q[8:1] : sch_q[7:0];
      in_sch1_q <= wide && !pnbsch && 32'(sch_q) < tdd_pkg::SCH_CHIPS << doubled;
    end
    if (valid_q[1]) begin
      {kind2_q, stream2_q, place2_q} <= {sends, stream1_q, from[5:0]};
      // A burst's phase; and what the tables of signs leave out: j^i, or the SCH's 1 + j.
      angle2_q <= (sends == SYNC ? {sf_log2, 4'b0} : '0) +
                  (!wide || sends == DATA ? '0 :
                   kind1_q == MIDAMBLE || pnbsch ? {place[1:0] + 2'd1, 5'b0} : 7'd16);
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
