// SPDX-License-Identifier: GPL-2.0-or-later
// Takes in a slot's samples, two a cycle, and gives four chips of one antenna a cycle, shifted up
// by the slot's exponent. Known taps take the place of the chips that would have estimated them.
//
// A memory holds the chips of one remainder modulo 4 on the even or the odd antennas, so that two
// samples in a row never fall into the same one.
module rx_samples (
  input  logic         clk_i,
  input  logic         rst_ni,
  input  logic         start_i,
  input  logic [3:0]   antennas_i,  // these four follow start_i
  input  logic         known_i,
  input  logic [6:0]   first_tap_i,
  input  logic [6:0]   last_tap_i,
  input  logic         valid_i,
  output logic         ready_o,
  input  logic [63:0]  data_i,
  output logic         loaded_o,
  output logic [2:0]   exponent_o,
  input  logic         read_i,
  input  logic         midamble_i,  // the source is MIDAMBLE, not BLOCKS
  input  logic [12:2]  q_i,
  output logic [143:0] samples_o    // a cycle later; zero past the slot's antennas
);
  localparam logic [2:0] IDLE = 0, SAMPLES = 1, PEAK = 2, EXPONENT = 3, TAPS = 4, LOADED = 5;

  // A place is {chip or tap, antenna}.
  function automatic logic [12:0] after(input logic [12:0] place, input logic [3:0] antennas);
    after = {1'b0, place[2:0]} + 1'b1 == antennas ? {place[12:3] + 1'b1, 3'b0} : place + 1'b1;
  endfunction

  function automatic logic [35:0] widen(input logic [31:0] sample);
    widen = {{2{sample[31]}}, sample[31:16], {2{sample[15]}}, sample[15:0]};
  endfunction

  function automatic logic [17:0] scale_tap(input logic signed [31:0] tap, input logic [2:0] down);
    logic [31:0] x;

    x = tap >>> down;
    scale_tap = x[31:17] == {15{x[31]}} ? x[17:0] : {x[31], {17{!x[31]}}};
  endfunction

  logic [2:0] state_q, down;
  logic [12:0] place_q, second, third, place0_q, place1_q;
  logic [63:0] data_q;
  logic [14:8] peak_q, sizes;  // the bits in which some sample differs from its sign
  logic take, samples_q, tap_q;
  logic [35:0] word0;

  assign ready_o = state_q == SAMPLES || state_q == TAPS;
  assign loaded_o = state_q == LOADED;
  assign take = valid_i && ready_o;
  assign second = after(place_q, antennas_i);
  assign third = after(second, antennas_i);
  assign down = 3'(rx_pkg::EXPONENT_MAX) - exponent_o;
  assign word0 = tap_q ? {scale_tap(data_q[63:32], down), scale_tap(data_q[31:0], down)}
                       : widen(data_q[31:0]);

  always_comb begin
    sizes = '0;
    for (int n = 0; n < 4; n++) sizes = sizes | (data_q[16*n+8+:7] ^ {7{data_q[16*n+15]}});
  end

  always_ff @(posedge clk_i) begin
    samples_q <= take && state_q == SAMPLES;
    tap_q <= take && state_q == TAPS;
    if (samples_q) peak_q <= peak_q | sizes;
    if (take) begin
      data_q <= data_i;
      place0_q <= state_q == TAPS ? {10'(rx_pkg::ESTIMATE_CHIP) + 10'(place_q[9:3]), place_q[2:0]}
                                  : place_q;
      place1_q <= second;
    end
    case (state_q)
      SAMPLES: if (take) begin
        place_q <= third;
        if (third[12:3] == 10'(rx_pkg::SLOT_CHIPS)) state_q <= PEAK;
      end
      PEAK: state_q <= EXPONENT;
      EXPONENT: begin
        exponent_o <= 3'(rx_pkg::EXPONENT_MAX);
        for (int n = 8; n < 15; n++) if (peak_q[n]) exponent_o <= 3'(14 - n);
        place_q <= {3'b0, first_tap_i, 3'b0};
        state_q <= known_i ? TAPS : LOADED;
      end
      TAPS: if (take) begin
        place_q <= second;
        if (place_q[9:3] == last_tap_i && second[2:0] == 0) state_q <= LOADED;
      end
      default: ;
    endcase
    if (start_i) begin
      state_q <= SAMPLES;
      place_q <= '0;
      peak_q <= '0;
    end
    if (!rst_ni) state_q <= IDLE;
  end

  logic [7:0] quad;  // a quarter of the first chip to read
  logic [2:0] antenna, up_q;
  logic odd_q, live_q;

  assign quad = midamble_i ? 8'(rx_pkg::ESTIMATE_CHIP / 4) + 8'(q_i[6:2]) : {q_i[12:7], q_i[3:2]};
  assign antenna = midamble_i ? q_i[9:7] : q_i[6:4];

  always_ff @(posedge clk_i) begin
    if (read_i) begin
      odd_q <= antenna[0];
      live_q <= {1'b0, antenna} < antennas_i;
      up_q <= midamble_i && known_i ? '0 : exponent_o;
    end
  end

  for (genvar chip = 0; chip < 4; chip++) begin : g_chip
    logic [71:0] words;
    logic [35:0] word;

    for (genvar odd = 0; odd < 2; odd++) begin : g_parity
      logic first;

      assign first = {place0_q[4:3], place0_q[0]} == 3'(2 * chip + odd);

      lib_ram #(.WIDTH(36), .DEPTH(1024)) ram (
        .clk_i,
        .write_i(first ? samples_q || tap_q
                       : samples_q && {place1_q[4:3], place1_q[0]} == 3'(2 * chip + odd)),
        .write_addr_i(first ? {place0_q[12:5], place0_q[2:1]} : {place1_q[12:5], place1_q[2:1]}),
        .write_data_i(first ? word0 : widen(data_q[63:32])),
        .read_i, .read_addr_i({quad, antenna[2:1]}), .read_data_o(words[36*odd+:36])
      );
    end

    assign word = !live_q ? '0 : odd_q ? words[71:36] : words[35:0];
    assign samples_o[36*chip+:36] = {word[35:18] << up_q, word[17:0] << up_q};
  end
endmodule
