// SPDX-License-Identifier: GPL-2.0-or-later
/* The program's estimate of the noise. It follows libphy/modem/noise.c, in logarithms. */
#include <math.h>

#include "model/stages.h"

enum {
	GROUP_TAPS = 8,
	ROUNDS = 3,
	LINEAR_SHIFT = 9, /* of a power over a reference, where powers must be summed over lanes */
	COARSE_SHIFT = 8, /* makes a logarithm fit a narrow word */
};

/* By Wilson and Hilferty: (1 - 1 / (9 n) + deviations / (3 sqrt(n)))^3. */
vec phy_vec_log_quantile(struct vec_builder *b, vec log_count, double deviations)
{
	const vec ninth = MIX(b, VEC_EXP, 16 - log2(9), { log_count, -1 });
	const vec spread = MIX(b, VEC_EXP, 16 + log2(fabs(deviations) / 3), { log_count, -0.5 });
	const vec root =
		MIX_TO(b, spread, VEC_KEEP, 1, { ninth, -1 }, { spread, copysign(1, deviations) });

	phy_vec_put(b, root, root, times(1), 1, 0, VEC_LOG);
	return MIX_TO(b, root, VEC_KEEP, -3 * 16, { root, 3 });
}

/* The quietest run of taps, by its geometric mean, less the bias that it has in pure noise. */
static vec quietest_run(struct vec_builder *b, const struct vec_setup *setup, vec log_power)
{
	const vec coarse = phy_vec_take(b, VEC_TAP_ROWS), runs = phy_vec_take(b, VEC_LANES);
	const vec bias = MIX(b, VEC_EXP, 16 + log2(1.5), { setup->log_antennas, -0.75 });

	for (unsigned u = 0; u < VEC_TAP_ROWS; u++)
		phy_vec_put(b, coarse + u, log_power + u, times(1), 1, COARSE_SHIFT, VEC_KEEP);
	for (unsigned run = 0; run < VEC_TAPS / GROUP_TAPS; run++)
		phy_vec_put(b, runs + run, b->ones,
			    from(VEC_FROM_ALONG, coarse * VEC_LANES + run * GROUP_TAPS), GROUP_TAPS,
			    0, VEC_KEEP);

	const vec least = phy_vec_fold(b, runs, phy_vec_min);

	phy_vec_release(b, coarse, VEC_TAP_ROWS);
	phy_vec_release(b, runs, VEC_LANES);
	return MIX(b, VEC_KEEP, 0, { least, (1 << COARSE_SHIFT) / (double)GROUP_TAPS },
		   { bias, 1 });
}

/* The mean of the taps that look like noise. */
static vec quiet_tap_power(struct vec_builder *b, const struct vec_setup *setup, vec log_power)
{
	const vec rare = phy_vec_log_quantile(b, setup->log_antennas, VEC_RARE);
	/* What leaving out the top 2% of true noise takes from its mean. */
	const vec trimmed = MIX(b, VEC_EXP, 16 - 3, { setup->log_antennas, -2 / 3.0 });
	const vec ratio = phy_vec_take(b, VEC_TAP_ROWS), quiet = phy_vec_take(b, VEC_TAP_ROWS);
	const vec sum = phy_vec_take(b, 1), count = phy_vec_take(b, 1);
	const vec mean = quietest_run(b, setup, log_power);

	for (unsigned round = 0; round < ROUNDS; round++) {
		for (unsigned u = 0; u < VEC_TAP_ROWS; u++) {
			MIX_TO(b, ratio + u, VEC_EXP, LINEAR_SHIFT, { log_power + u, 1 },
			       { mean, -1 });
			MIX_TO(b, quiet + u, VEC_STEP, 0, { mean, 1 }, { rare, 1 },
			       { log_power + u, -1 });
		}
		phy_vec_put(b, sum, ratio, rows(quiet), VEC_TAP_ROWS, 0, VEC_KEEP);
		phy_vec_put(b, sum, b->ones, along(sum), VEC_LANES, 0, VEC_LOG);
		phy_vec_put(b, count, quiet, times(1), VEC_TAP_ROWS, 0, VEC_KEEP);
		phy_vec_put(b, count, b->ones, along(count), VEC_LANES, 0, VEC_LOG);
		MIX_TO(b, mean, VEC_KEEP, -LINEAR_SHIFT, { mean, 1 }, { sum, 1 }, { count, -1 },
		       { trimmed, 1 });
	}
	phy_vec_release(b, ratio, VEC_TAP_ROWS);
	phy_vec_release(b, quiet, VEC_TAP_ROWS);
	return mean;
}

static struct vec_operand block(unsigned chip, unsigned antenna)
{
	return from(VEC_FROM_BLOCKS, chip * VEC_ANTENNAS + antenna * VEC_LANES);
}

/*
 * Past the last echo, the guard period holds only noise, and so does the difference between the
 * midamble's first chips and their repetition. This gives the summed power of both, the difference
 * counting half, times two. Chip 15 is always past the window, and is the reference for the sum.
 */
static vec probe(struct vec_builder *b, const struct vec_setup *setup)
{
	const vec guard = phy_vec_take(b, 2 * VEC_ANTENNAS), change = guard + VEC_ANTENNAS;
	const vec lane = phy_vec_parameter(b, VEC_JOB_LANE);
	const vec clear = MIX(b, VEC_STEP, 0, { lane, 1 }, { b->ones, 2 }, { setup->delays, -1 });

	for (unsigned a = 0; a < VEC_ANTENNAS; a++) {
		phy_vec_put(b, guard + a, b->identity,
			    block(PHY_TDD128_SLOT_CHIPS - PHY_GUARD_CHIPS, a), VEC_LANES, 0,
			    VEC_KEEP);
		phy_vec_add(b, b->identity, block(PHY_FIELD_CHIPS, a), VEC_LANES);
		phy_vec_put(b, change + a, b->identity, minus(block(PHY_FIELD_CHIPS + VEC_TAPS, a)),
			    VEC_LANES, 0, VEC_KEEP);
	}
	phy_vec_add(b, guard, conjugate(rows(guard)), VEC_ANTENNAS);

	const vec power =
		phy_vec_sum(b, guard, conjugate(rows(guard)), 2 * VEC_ANTENNAS, 0, VEC_LOG);
	const vec last = phy_vec_sum(b, power, times(1), 1, COARSE_SHIFT, VEC_KEEP);

	phy_vec_release(b, guard, 2 * VEC_ANTENNAS);
	phy_vec_put(b, last, b->ones, column(last, VEC_LANES - 1), 1, 0, VEC_KEEP);
	MIX_TO(b, power, VEC_EXP, LINEAR_SHIFT, { power, 1 }, { last, -(1 << COARSE_SHIFT) });
	phy_vec_put(b, power, power, rows(clear), 1, 0, VEC_KEEP);
	phy_vec_put(b, power, b->ones, along(power), VEC_LANES, 0, VEC_LOG);
	return MIX(b, VEC_KEEP, -LINEAR_SHIFT, { power, 1 }, { last, 1 << COARSE_SHIFT });
}

/*
 * The taps give many samples of the noise, but none when paths fill them all. So they hold unless
 * the probe all but rules them out, and the further they are above that bound, the more the probe
 * takes over.
 */
vec phy_vec_estimate_noise(struct vec_builder *b, const struct vec_setup *setup, vec log_power)
{
	const vec chips = MIX(b, VEC_KEEP, 0, { b->ones, VEC_DELAYS + 1 }, { setup->delays, -1 });
	const vec log_chips = phy_vec_log(b, chips);
	const vec count = MIX(b, VEC_KEEP, 1, { log_chips, 1 }, { setup->log_antennas, 1 });
	const vec low = phy_vec_log_quantile(b, count, -2.33);
	const vec sum = probe(b, setup);
	const vec probed = MIX(b, VEC_KEEP, -1, { sum, 1 }, { count, -1 });
	const vec quiet = quiet_tap_power(b, setup, log_power);
	const vec by_taps =
		MIX(b, VEC_KEEP, -VEC_LOG_NOISE_GAIN, { quiet, 1 }, { setup->log_antennas, -1 });
	const vec mirrored = MIX(b, VEC_KEEP, 0, { probed, 2 }, { low, -2 }, { by_taps, -1 });
	const vec estimate = phy_vec_min(b, by_taps, phy_vec_max(b, mirrored, probed));

	const vec exponent =
		phy_vec_product(b, b->log_one, rows(phy_vec_parameter(b, VEC_JOB_EXPONENT)));
	const vec rounding = MIX(b, VEC_KEEP, log2(2 / 12.0), { exponent, 2 });
	const vec floored = phy_vec_max(b, estimate, rounding);
	const vec told_db = phy_vec_parameter(b, VEC_JOB_NOISE_DB);
	const vec told =
		phy_vec_sum(b, told_db, times(lround(65536 * log2(10) / 10)), 1, 8, VEC_KEEP);

	MIX_TO(b, told, VEC_KEEP, 30, { told, 1 }, { exponent, 2 });
	phy_vec_add(b, told, rows(setup->known), 1);
	return phy_vec_product(b, floored, rows(setup->blind));
}
