// SPDX-License-Identifier: GPL-2.0-or-later
/* The cell search at 3.84 and 7.68 Mcps, told no mode, on cells that sim/air.h sends. */
#include <math.h>

#include "sim/air.h"
#include "sim/random.h"
#include "terminal/scanner.h"
#include "unit/test.h"

enum { CELLS = 128, BLOCK_MS = 20 };

static struct sim_air_params params;
static struct sim_random random_numbers;
static unsigned right_blocks;

static int take_block(void *context, const struct phy_scan_cell *cell,
		      const struct phy_scan_block *block, struct phy_error *err)
{
	const long index =
		lround(floor((1e3 * block->time_s + params.recording.start_ms + 0.1) / BLOCK_MS));
	uint8_t sent[PHY_BCH_BLOCK_BITS];
	const double time_s = sim_air_block(&params, index, sent);

	(void)context;
	(void)cell;
	(void)err;
	if (!block->crc_ok)
		return 0;
	ck_assert_mem_eq(block->bits, sent, sizeof(sent));
	ck_assert_double_eq_tol(block->time_s, time_s, 10e-6);
	right_blocks++;
	return 0;
}

static void add_codes(unsigned number, unsigned first, unsigned count, double gain_db)
{
	const enum utraphy_mode mode = params.cell.mode;
	const unsigned sf = phy_mode_get(mode)->spreading_factor_max;
	struct phy_slot *slot = &params.cell.slot[number];

	if (!slot->head.bursts)
		phy_slot_init(slot, mode, params.cell.code, 8, 1);
	for (unsigned code = first; code < first + count; code++) {
		params.cell.gain_db[number][slot->head.bursts] = gain_db;
		phy_slot_add(slot, UTRAPHY_DOWNLINK, sf, code,
			     phy_midamble_default(mode, 8, sf, code, NULL), 0);
	}
}

/* Either SCH case, in any slot, with codes beside the beacon and a loud slot after it. */
static void draw_cell(enum utraphy_mode mode, unsigned code, double snr_db, double duration_ms)
{
	struct sim_random *random = &random_numbers;
	const unsigned sch_case = sim_random_int(random, 1, 2);
	const unsigned k = sim_random_int(random, 0, sch_case == 1 ? 14 : 6);

	params = (struct sim_air_params){
		.cell = { mode, code, .sch_case = sch_case, .sch_slot = k, .sch_gain_db = -3 },
		.channel = { .snr_db = snr_db,
			     .freq_offset_hz =
				     sim_random_real(random, -PHY_SCAN_RANGE_HZ, PHY_SCAN_RANGE_HZ),
			     .clock_ppm = sim_random_real(random, -50, 50),
			     .path = { { sim_random_real(random, 0, 8), -6, 40 },
				       { 10 },
				       { 23.4, -6, 200 } },
			     .paths = 3 },
		.recording = { .rate_hz = 1.25 * phy_mode_get(mode)->chip_rate,
			       .start_ms = sim_random_real(random, 0, 40),
			       .duration_ms = duration_ms,
			       .level_dbfs = -15,
			       .seed = code },
	};
	add_codes(k, 1, 1, 0);
	add_codes(k, 9, 4, -3);
	add_codes((k + 1) % 15, 1, 8, 3);
	if (sch_case == 2)
		add_codes(k + PHY_SCH_LATER_SLOTS, 1, 1, 0);
}

static void expect_cell(double tolerance_hz)
{
	const struct phy_queue_params soft = { .size = sizeof(soft), .engine = PHY_ENGINE_SOFT };
	struct phy_scan_params scan = { .rate_hz = params.recording.rate_hz, .sink = take_block };
	struct phy_scanner *scanner;
	const float complex *samples;
	struct sim_air *air;

	right_blocks = 0;
	ck_assert_int_eq(phy_queue_open(&soft, &scan.queue, NULL), 0);
	ck_assert_int_eq(sim_air_new(&params, scan.queue, &air, NULL), 0);
	ck_assert_int_eq(phy_scanner_new(&scan, &scanner, NULL), 0);
	for (int count; (count = sim_air_next(air, &samples, NULL));)
		if (count < 0 || phy_scanner_feed(scanner, samples, count, NULL))
			ck_abort_msg("a job failed");
	ck_assert_int_eq(phy_scanner_finish(scanner, NULL), 0);

	const struct phy_scan_cell *cell = phy_scanner_cell(scanner, 0);

	ck_assert_msg(cell && !phy_scanner_cell(scanner, 1) && cell->mode == params.cell.mode &&
			      cell->code == params.cell.code &&
			      cell->sch_case == params.cell.sch_case,
		      "cell %u was not found alone and as sent", params.cell.code);
	ck_assert_double_eq_tol(cell->freq_offset_hz, params.channel.freq_offset_hz, tolerance_hz);
	ck_assert_double_eq_tol(cell->clock_ppm, params.channel.clock_ppm, 3);
	ck_assert_double_eq_tol(cell->snr_db, params.channel.snr_db, 2);
	/* Every whole block: a block's bursts span a frame and a slot. */
	ck_assert_uint_ge(right_blocks,
			  (unsigned)((params.recording.duration_ms - 10.7) / BLOCK_MS));
	ck_assert_uint_eq(cell->blocks, right_blocks);
	phy_scanner_free(scanner);
	sim_air_free(air);
	phy_queue_close(scan.queue);
}

START_TEST(every_cell_parameter)
{
	const unsigned cells = test_rounds(4, CELLS);

	random_numbers.state = _i;
	for (unsigned i = 0; i < cells; i++) {
		draw_cell(_i, (i * 37 + _i) % CELLS, 3, 45);
		expect_cell(50);
	}
	printf("%s: %u of %u cell parameters found\n", phy_mode_get(_i)->name, cells, cells);
}
END_TEST

/* The symbols are then 8 dB above the noise. */
START_TEST(a_weak_cell_is_followed)
{
	random_numbers.state = 10 + _i;
	for (unsigned round = 0; round < test_rounds(1, 10); round++) {
		draw_cell(_i, sim_random_int(&random_numbers, 0, CELLS - 1),
			  _i == UTRAPHY_MODE_TDD384 ? -4 : -7, 200);
		expect_cell(50);
	}
}
END_TEST

TEST_SUITE(wide_scan)
{
	tcase_add_loop_test(tests, every_cell_parameter, UTRAPHY_MODE_TDD384,
			    UTRAPHY_MODE_TDD768 + 1);
	tcase_add_loop_test(tests, a_weak_cell_is_followed, UTRAPHY_MODE_TDD384,
			    UTRAPHY_MODE_TDD768 + 1);
}
