// SPDX-License-Identifier: GPL-2.0-or-later
/* The first stage of the program: all that needs no samples. */
#include <math.h>

#include "codes/constellation.h"
#include "model/stages.h"
#include "model/tables.h"

enum { FACTORS = 5 /* 1, 2, 4, 8 and 16 */, PREFIX_CHIPS = PHY_MIDAMBLE_CHIPS - VEC_TAPS };

struct job {
	vec lane, window, first_tap, gain, used, symbol, sf_log2;
	vec tap; /* 8 rows that count from 0 to 127 */
};

static void find_window(struct vec_builder *b, const struct job *job, struct vec_setup *setup)
{
	const vec most = phy_vec_product(b, b->ones, times(VEC_DELAYS));

	setup->delays = phy_vec_min(b, job->window, most);
	setup->log_delays = phy_vec_log(b, setup->delays);
	setup->open = phy_vec_take(b, VEC_DELAYS);
	setup->open_diagonal = phy_vec_take(b, VEC_DELAYS);
	for (int w = 0; w < VEC_DELAYS; w++) {
		phy_vec_add(b, setup->delays, times(1), 1);
		phy_vec_put(b, setup->open + w, b->ones, times(-w), 1, 0, VEC_STEP);
		phy_vec_put(b, setup->open_diagonal + w, b->identity + w, rows(setup->open + w), 1,
			    0, VEC_KEEP);
	}
}

/*
 * Tap t is in the window that starts at s where (t - s + 1) (s + delays - t) is positive. That is
 * a sum of three products of a row of taps and a number of the code.
 */
static void find_insides(struct vec_builder *b, const struct job *job, struct vec_setup *setup)
{
	const vec by_code = phy_vec_take(b, 3);
	const vec unused = phy_vec_not(b, job->used);

	phy_vec_put(b, by_code, b->ones, times(1), 1, 0, VEC_KEEP);
	phy_vec_put(b, by_code + 1, job->first_tap, times(1), 1, 0, VEC_KEEP);
	phy_vec_add(b, job->first_tap, minus(rows(job->first_tap)), 1);
	phy_vec_put(b, by_code + 2, unused, times(-VEC_TAPS * VEC_TAPS), 1, 0, VEC_KEEP);

	setup->inside = phy_vec_take(b, VEC_TAP_ROWS * VEC_LANES);
	for (unsigned u = 0; u < VEC_TAP_ROWS; u++) {
		const vec next = MIX(b, VEC_KEEP, 0, { job->tap + u, 1 }, { b->ones, 1 });
		const vec rest = MIX(b, VEC_KEEP, 0, { setup->delays, 1 }, { job->tap + u, -1 });
		const vec by_tap = phy_vec_take(b, 3);

		phy_vec_put(b, by_tap, next, rows(rest), 1, 0, VEC_KEEP);
		MIX_TO(b, by_tap + 1, VEC_KEEP, 0, { next, 1 }, { rest, -1 });
		phy_vec_put(b, by_tap + 2, b->ones, times(1), 1, 0, VEC_KEEP);
		for (unsigned code = 0; code < VEC_LANES; code++)
			phy_vec_put(b, setup->inside + u * VEC_LANES + code, by_tap,
				    column(by_code, code), 3, 0, VEC_STEP);
		phy_vec_release(b, by_tap, 3);
	}
}

/* Lane l of the lanes below a code has the code's chips for symbol l of a block, else zeros. */
static void make_codes(struct vec_builder *b, const struct job *job, struct vec_setup *setup)
{
	const vec factor = phy_vec_one_hot(b, job->sf_log2, FACTORS);
	const vec multipliers = phy_vec_take(b, FACTORS * VEC_LANES);
	double sign[PHY_SF_MAX][FACTORS * VEC_LANES];
	uint8_t scrambling[PHY_SF_MAX], turns[PHY_SF_MAX];

	phy_signature(0, 1, 1, scrambling);
	for (unsigned sf_log2 = 0; sf_log2 < FACTORS; sf_log2++) {
		const unsigned sf = 1 << sf_log2, lanes = VEC_LANES / sf;
		double complex multiplier[VEC_LANES];

		for (unsigned lane = 0; lane < VEC_LANES; lane++) {
			const unsigned own = phy_multiplier_turns(sf, lane / lanes + 1);

			multiplier[lane] = phy_turns_complex(own);
			phy_signature(0, sf, lane / lanes + 1, turns);
			for (unsigned chip = 0; chip < PHY_SF_MAX; chip++)
				sign[chip][sf_log2 * VEC_LANES + lane] =
					chip / sf != lane % lanes ?
						0 :
						crealf(phy_turns_complex(turns[chip] -
									 scrambling[chip] - own));
		}

		const vec row = phy_vec_load(b, phy_vec_take(b, 1), multiplier);

		phy_vec_put(b, row, row, rows(factor + sf_log2), 1, 0, VEC_KEEP);
		phy_vec_put(b, row, row, rows(job->used), 1, 0, VEC_KEEP);
		phy_vec_diagonal(b, multipliers + sf_log2 * VEC_LANES, row);
	}

	const vec cell = phy_vec_sum(b, b->identity, from(VEC_FROM_CHIPS, VEC_TAPS), PHY_SF_MAX, 0,
				     VEC_KEEP);

	setup->code = phy_vec_take(b, PHY_SF_MAX);
	for (unsigned chip = 0; chip < PHY_SF_MAX; chip++) {
		const vec row = setup->code + PHY_SF_MAX - 1 - chip;

		phy_vec_put(b, row, multipliers,
			    phy_vec_constants(b, sign[chip], FACTORS * VEC_LANES),
			    FACTORS * VEC_LANES, 0, VEC_KEEP);
		phy_vec_put(b, row, row, column(cell, chip), 1, 0, VEC_KEEP);
	}
	phy_vec_release(b, multipliers, FACTORS * VEC_LANES);
}

/* 16 rows: row i has lane i's `weight` in the lanes whose `key` equals that of lane i. */
static vec find_equals(struct vec_builder *b, vec key, vec weight)
{
	const vec equal = phy_vec_take(b, VEC_LANES);

	for (unsigned lane = 0; lane < VEC_LANES; lane++) {
		const vec row = equal + lane;

		phy_vec_add(b, key, times(1), 1);
		phy_vec_put(b, row, b->ones, minus(column(key, lane)), 1, 0, VEC_KEEP);
		phy_vec_add(b, b->ones, times(1), 1);
		phy_vec_put(b, row, row, minus(rows(row)), 1, 0, VEC_STEP);
		phy_vec_put(b, row, row, column(weight, lane), 1, 0, VEC_KEEP);
	}
	return equal;
}

/* A midamble has the summed power of its bursts, unless its gain is given. */
static vec share_midambles(struct vec_builder *b, const struct job *job)
{
	const vec later = phy_vec_sum(b, job->symbol, times(1), 1, 0, VEC_STEP);
	const vec gain_once = phy_vec_product(b, job->gain, rows(phy_vec_not(b, later)));
	const vec sharers = find_equals(b, job->first_tap, gain_once);
	const vec log_sum = phy_vec_sum(b, sharers, along(job->gain), VEC_LANES, 0, VEC_LOG);
	const vec given = phy_vec_parameter(b, VEC_JOB_MIDAMBLE_GAIN);
	const vec is_given = phy_vec_sum(b, given, times(1), 1, 0, VEC_STEP);
	const vec log_summed = phy_vec_product(b, log_sum, rows(phy_vec_not(b, is_given)));
	const vec log_given = phy_vec_log(b, given), log_gain = phy_vec_log(b, job->gain);

	phy_vec_release(b, sharers, VEC_LANES);
	return MIX(b, VEC_KEEP, 0, { log_gain, 1 }, { log_given, -1 }, { log_summed, -0.5 });
}

static void describe_bursts(struct vec_builder *b, const struct job *job, struct vec_setup *setup)
{
	const vec burst = phy_vec_parameter(b, VEC_JOB_BURST);
	const vec control = phy_vec_parameter(b, VEC_JOB_CONTROL);
	const vec lanes = MIX(b, VEC_EXP, 4, { setup->log_sf, -1 });
	const vec sf = MIX(b, VEC_EXP, 0, { setup->log_sf, 1 });

	setup->fellows = find_equals(b, MIX(b, VEC_KEEP, 0, { burst, 1 }, { job->used, 1 }), sf);
	setup->modulation =
		phy_vec_one_hot(b, phy_vec_parameter(b, VEC_JOB_MODULATION), PHY_MODULATIONS);
	for (int block = 0; block < 2; block++)
		setup->control[block] =
			MIX(b, VEC_STEP, 0, { control, 2 }, { job->symbol, -1 }, { lanes, -block });
}

/*
 * Row m, lane l has element l - m of a periodic sequence. Sources are read from a multiple of 4, so
 * the rest of the offset goes into the diagonal.
 */
static void put_circulant(struct vec_builder *b, vec first, unsigned m, vec diagonal,
			  enum vec_source source)
{
	const unsigned start = -m % VEC_TAPS, early = start % VEC_PLANES;

	phy_vec_put(b, first + m, diagonal - early, from(source, start - early), VEC_LANES + early,
		    0, VEC_KEEP);
}

/* Known taps lie in the samples' place, so for them the filter is an impulse. */
static void make_filter(struct vec_builder *b, struct vec_setup *setup)
{
	enum { PAD = VEC_PLANES - 1 };
	const vec diagonal = phy_vec_take(b, PAD + VEC_LANES) + PAD;
	const vec height =
		MIX(b, VEC_KEEP, 1 << (VEC_FILTER_SHIFT - 1 - VEC_LOG_SHIFT), { b->ones, 0 });
	const vec impulse = phy_vec_product(b, height, rows(setup->known));

	for (int i = -PAD; i < VEC_LANES; i++)
		phy_vec_put(b, diagonal + i, b->identity + i, rows(setup->blind), 1, 0, VEC_KEEP);
	setup->filter = phy_vec_take(b, VEC_TAPS);
	for (unsigned m = 0; m < VEC_TAPS; m++) {
		if (m < VEC_LANES)
			phy_vec_add(b, impulse, rows(b->identity + m), 1);
		put_circulant(b, setup->filter, m, diagonal, VEC_FROM_FILTER);
	}
	phy_vec_release(b, diagonal - PAD, PAD + VEC_LANES);
}

/* A tap's delay within its window. Shift K's begins at tap 0; the others end at tap 128. */
static void put_delays(struct vec_builder *b, vec target, const struct job *job, unsigned u,
		       vec inverse_window)
{
	const vec tap = job->tap + u;

	MIX_TO(b, target, VEC_STEP, 0, { tap, 1 }, { b->ones, 1 }, { job->window, -1 });
	MIX_TO(b, target, VEC_KEEP, 0, { tap, 1 }, { target, -VEC_TAPS });

	/* (t + 1/2) / W - 1/2, rounded to the nearest, is t / W rounded down. */
	phy_vec_add(b, inverse_window, rows(target), 1);
	phy_vec_add(b, inverse_window, rows(target), 1);
	phy_vec_add(b, inverse_window, times(1), 1);

	const vec windows = phy_vec_sum(b, b->log_one, times(-1), 1, VEC_LOG_SHIFT + 1, VEC_KEEP);

	phy_vec_add(b, target, times(1), 1);
	phy_vec_put(b, target, windows, minus(rows(job->window)), 1, 0, VEC_KEEP);
}

/*
 * A path brings the midamble to the chips after the first field once its delay has passed, and to
 * the first chips of the second field until then.
 */
static void make_spills(struct vec_builder *b, const struct job *job, struct vec_setup *setup)
{
	const vec midamble = phy_vec_take(b, VEC_TAPS), by_chip = phy_vec_take(b, 2);
	const vec log_window = phy_vec_log(b, job->window);
	const vec inverse_window = MIX(b, VEC_EXP, VEC_LOG_SHIFT, { log_window, -1 });

	for (unsigned t = 0; t < VEC_TAPS; t++)
		put_circulant(b, midamble, t, b->identity, VEC_FROM_CHIPS);
	MIX_TO(b, by_chip, VEC_KEEP, 0, { job->lane, 2 }, { b->ones, 1 });
	phy_vec_put(b, by_chip + 1, b->ones, times(-2), 1, 0, VEC_KEEP);
	setup->spill[0] = phy_vec_take(b, VEC_TAPS);
	setup->spill[1] = phy_vec_take(b, VEC_TAPS);
	for (unsigned u = 0; u < VEC_TAP_ROWS; u++) {
		const vec by_tap = phy_vec_take(b, 2);

		phy_vec_put(b, by_tap, b->ones, times(1), 1, 0, VEC_KEEP);
		put_delays(b, by_tap + 1, job, u, inverse_window);
		for (unsigned t = u * VEC_LANES; t < (u + 1) * VEC_LANES; t++) {
			const struct vec_operand delay = column(by_tap, t % VEC_LANES);
			const vec first = setup->spill[0] + t, second = setup->spill[1] + t;

			phy_vec_put(b, first, by_chip, delay, 2, 0, VEC_STEP);
			phy_vec_put(b, first, first, rows(midamble + t), 1, 0, VEC_KEEP);
			phy_vec_put(b, second, by_chip, minus(delay), 2, 0, VEC_STEP);
			phy_vec_put(b, second, second,
				    rows(midamble + (t - PREFIX_CHIPS) % VEC_TAPS), 1, 0, VEC_KEEP);
		}
		phy_vec_release(b, by_tap, 2);
	}
	phy_vec_release(b, midamble, VEC_TAPS);
}

static void make_twiddles(struct vec_builder *b, struct vec_setup *setup)
{
	for (unsigned parity = 0; parity < VEC_PARITIES; parity++) {
		setup->twiddle[parity] = phy_vec_take(b, VEC_MATCHED);
		for (unsigned n = 0; n < VEC_MATCHED; n++) {
			double complex twiddle[VEC_LANES];

			for (unsigned lane = 0; lane < VEC_LANES; lane++)
				twiddle[lane] = (1 << VEC_TWIDDLE_SHIFT) *
						cexp(-2 * M_PI * I * (2 * lane + parity) * n /
						     VEC_FREQUENCIES);
			phy_vec_load(b, setup->twiddle[parity] + n, twiddle);
		}
	}
}

void phy_vec_set_up(struct vec_builder *b, struct vec_setup *setup)
{
	struct job job;

	job.lane = phy_vec_parameter(b, VEC_JOB_LANE);
	job.window = phy_vec_parameter(b, VEC_JOB_WINDOW);
	job.first_tap = phy_vec_parameter(b, VEC_JOB_FIRST_TAP);
	job.gain = phy_vec_parameter(b, VEC_JOB_GAIN);
	job.used = phy_vec_sum(b, job.gain, times(1), 1, 0, VEC_STEP);
	job.symbol = phy_vec_parameter(b, VEC_JOB_SYMBOL);
	job.sf_log2 = phy_vec_parameter(b, VEC_JOB_SF_LOG2);
	job.tap = phy_vec_take(b, VEC_TAP_ROWS);
	for (unsigned u = 0; u < VEC_TAP_ROWS; u++)
		MIX_TO(b, job.tap + u, VEC_KEEP, 0, { job.lane, 1 }, { b->ones, u * VEC_LANES });

	setup->known = phy_vec_parameter(b, VEC_JOB_KNOWN);
	setup->blind = phy_vec_not(b, setup->known);
	setup->log_antennas = phy_vec_log(b, phy_vec_parameter(b, VEC_JOB_ANTENNAS));
	setup->log_sf = phy_vec_product(b, b->log_one, rows(job.sf_log2));
	setup->log_share = share_midambles(b, &job);
	find_window(b, &job, setup);
	find_insides(b, &job, setup);
	make_codes(b, &job, setup);
	describe_bursts(b, &job, setup);
	make_filter(b, setup);
	make_spills(b, &job, setup);
	make_twiddles(b, setup);
}
