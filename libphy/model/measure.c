// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The program's last stage: from decisions it fits each burst's amplitude, frequency error and
 * noise, and it scales the symbols for their soft bits. Every lane of a burst gets the same fit.
 */
#include <math.h>

#include "codes/constellation.h"
#include "model/stages.h"

enum {
	ROUNDS = 3,
	GROUPS = 4, /* runs of blocks, whose phases give the frequency */
	GROUP_BLOCKS = VEC_BLOCKS / GROUPS,
	TIME_CHIPS = 512, /* the unit of time, from the middle of the midamble */
	TURN_SHIFT = 14, /* of radians in that time, and of phasors */
	SUM_SHIFT = 18, /* brings a sum over the blocks into a narrow word */
	POWERS = 6, /* of the phasors' series */
};

struct fit {
	vec log_levels; /* the constellation's power */
	vec log_predicted; /* noise, over the expected power of the symbols */
	vec log_start; /* the amplitude that decisions began with; 0 is the expected one */
	vec log_removed; /* from the symbols so far */
	vec log_left; /* the amplitude that they still have */
	vec turn, turn_removed; /* likewise */
	vec points;
	unsigned groups; /* those nearest to the midamble, from which the last fit was made */
};

static vec by_modulation(struct vec_builder *b, const struct vec_setup *setup, const double *values)
{
	double logs[PHY_MODULATIONS];

	for (unsigned m = 0; m < PHY_MODULATIONS; m++)
		logs[m] = 2048 * log2(values[m]);

	const vec row =
		phy_vec_sum(b, setup->modulation, phy_vec_constants(b, logs, PHY_MODULATIONS),
			    PHY_MODULATIONS, 0, VEC_KEEP);

	return MIX_TO(b, row, VEC_KEEP, 0, { row, 32 });
}

/* Replaces a narrow row with 16 times its mean over each burst's lanes. */
static vec pool(struct vec_builder *b, const struct vec_setup *setup, vec x,
		enum vec_function function)
{
	return phy_vec_put(b, x, setup->fellows, along(x), VEC_LANES, 0, function);
}

/* The logarithm of that for a wide row, which passes in two parts. */
static vec pool_wide(struct vec_builder *b, const struct vec_setup *setup, vec x)
{
	const vec high = phy_vec_sum(b, x, times(1), 1, 8, VEC_KEEP);

	MIX_TO(b, x, VEC_KEEP, 0, { x, 1 }, { high, -256 });
	pool(b, setup, high, VEC_KEEP);
	phy_vec_add(b, high, times(256), 1);
	return pool(b, setup, x, VEC_LOG);
}

/* The mean power of a block's symbol, in levels, from a pooled sum that was shifted down. */
static double log_mean(unsigned shift)
{
	return shift - 4.0 - log2(VEC_BLOCKS) - 2 * VEC_LEVEL_SHIFT;
}

static double block_time(double block)
{
	const double from_midamble = (block + 0.5 - VEC_FIELD_BLOCKS) * VEC_LANES;

	return (from_midamble + copysign(PHY_MIDAMBLE_CHIPS / 2.0, from_midamble)) / TIME_CHIPS;
}

static double group_time(unsigned group)
{
	return block_time(group * GROUP_BLOCKS + (GROUP_BLOCKS - 1) / 2.0);
}

static double mean_square_time(unsigned groups)
{
	double sum = 0;

	for (unsigned group = (GROUPS - groups) / 2; group < (GROUPS + groups) / 2; group++)
		sum += group_time(group) * group_time(group);
	return sum / groups;
}

/* Absent: under 0.35 of the expected power, and under 3 times the noise or a leak of -30 dB. */
static void find_present(struct vec_builder *b, const struct fit *fit, vec log_power,
			 vec log_expected)
{
	const vec limit = MIX(b, VEC_EXP, 16 + log2(3), { fit->log_predicted, 1 });

	phy_vec_add(b, b->ones, times(lround(65536 * 1e-3)), 1);
	phy_vec_put(b, limit, limit, times(1), 1, 0, VEC_LOG);

	const vec strong = MIX(b, VEC_STEP, -log2(0.35), { log_power, 1 }, { log_expected, -1 });
	const vec clear = MIX(b, VEC_STEP, 16, { log_power, 1 }, { limit, -1 });

	MIX_TO(b, VEC_ROW_PRESENT, VEC_STEP, 0, { strong, 1 }, { clear, 1 });
}

/*
 * The expected amplitude holds unless the symbols' own RMS is further from it than chance allows,
 * as when bursts share a midamble and their gains were not told.
 */
static void start_fit(struct vec_builder *b, const struct vec_setup *setup,
		      const struct vec_symbols *symbols, struct fit *fit)
{
	enum { POWER_SHIFT = 14 };
	double levels[PHY_MODULATIONS];

	for (unsigned m = 0; m < PHY_MODULATIONS; m++)
		levels[m] = phy_vec_levels_power(m);
	fit->log_levels = by_modulation(b, setup, levels);
	fit->log_predicted = pool_wide(b, setup, symbols->noise);
	MIX_TO(b, fit->log_predicted, VEC_KEEP, -20, { fit->log_predicted, 1 });

	const vec expected = MIX(b, VEC_EXP, 16, { fit->log_predicted, 1 });

	phy_vec_add(b, b->log_one, times(1), 1);
	phy_vec_put(b, expected, expected, times(1), 1, 0, VEC_LOG);
	MIX_TO(b, expected, VEC_KEEP, -16, { expected, 1 });

	const vec power = phy_vec_sum(b, symbols->blocks, conjugate(rows(symbols->blocks)),
				      VEC_BLOCKS, POWER_SHIFT, VEC_REAL);

	pool_wide(b, setup, power);
	MIX_TO(b, power, VEC_KEEP, log_mean(POWER_SHIFT), { power, 1 }, { fit->log_levels, -1 });
	find_present(b, fit, power, expected);

	const vec chance = MIX(b, VEC_EXP, 16 + log2(0.11), { setup->log_sf, 0.5 });
	const vec above = MIX(b, VEC_STEP, 0, { power, 1 }, { expected, -1 }, { chance, -1 });
	const vec below = MIX(b, VEC_STEP, 0, { power, -1 }, { expected, 1 }, { chance, -1 });
	const vec own = MIX(b, VEC_KEEP, 0, { power, 0.5 }, { expected, -0.5 });

	phy_vec_add(b, own, rows(above), 1);
	fit->log_start = phy_vec_product(b, own, rows(below));
	fit->log_left = fit->log_start;
	fit->log_removed = fit->turn = fit->turn_removed = VEC_ROW_ZERO;
	fit->points = phy_vec_take(b, VEC_BLOCKS);
}

static void remove_amplitude(struct vec_builder *b, vec blocks, struct fit *fit)
{
	const vec scale = MIX(b, VEC_EXP, TURN_SHIFT, { fit->log_left, -1 });

	for (vec row = blocks; row < blocks + VEC_BLOCKS; row++)
		phy_vec_put(b, row, scale, rows(row), 1, TURN_SHIFT, VEC_KEEP);
	fit->log_removed = fit->log_left;
}

/* Also turns the symbols back, where the frequency error is over three times its own deviation. */
static void remove_fit(struct vec_builder *b, const struct vec_setup *setup, vec blocks,
		       const struct vec_operand *series, struct fit *fit)
{
	/* With the turn's square shifted down by 8. */
	const double variance =
		1 / (2.0 * fit->groups * GROUP_BLOCKS * VEC_LANES * mean_square_time(fit->groups));
	const vec limit = MIX(b, VEC_EXP, 2 * TURN_SHIFT - 8 + log2(9 * variance),
			      { fit->log_predicted, 1 }, { setup->log_sf, 1 });
	const vec power = phy_vec_take(b, POWERS), step = phy_vec_take(b, 1);

	phy_vec_add(b, limit, times(-256), 1);
	phy_vec_put(b, step, fit->turn, rows(fit->turn), 1, 0, VEC_STEP);

	const vec turn = phy_vec_product(b, fit->turn, rows(step));

	phy_vec_put(b, step, turn, minus(rows(b->j)), 1, 0, VEC_KEEP);
	MIX_TO(b, power, VEC_EXP, TURN_SHIFT, { fit->log_left, -1 });
	for (unsigned i = 1; i < POWERS; i++)
		phy_vec_put(b, power + i, power + i - 1, rows(step), 1, TURN_SHIFT, VEC_KEEP);
	/* The last decisions are spent, so their rows can hold the phasors. */
	for (unsigned n = 0; n < VEC_BLOCKS; n++) {
		phy_vec_put(b, fit->points + n, power, series[n], POWERS, TURN_SHIFT, VEC_KEEP);
		phy_vec_put(b, blocks + n, fit->points + n, rows(blocks + n), 1, TURN_SHIFT,
			    VEC_KEEP);
	}
	fit->log_removed = MIX(b, VEC_KEEP, 0, { fit->log_removed, 1 }, { fit->log_left, 1 });
	fit->turn_removed = MIX(b, VEC_KEEP, 0, { fit->turn_removed, 1 }, { turn, 1 });
}

static void decide(struct vec_builder *b, const struct vec_setup *setup, vec blocks, vec points,
		   unsigned first)
{
	for (unsigned n = first; n < VEC_BLOCKS - first; n++)
		phy_vec_put(b, points + n, blocks + n, times(1), 1, 0, VEC_SLICE);
	for (unsigned i = 0; i < ARRAY_SIZE(setup->control); i++) {
		const unsigned n = VEC_FIELD_BLOCKS + i;
		const vec qpsk = phy_vec_sum(b, blocks + n, times(1), 1, 0, VEC_SLICE_QPSK);
		const vec qam = phy_vec_product(b, phy_vec_not(b, setup->control[i]), times(1024));
		const vec level =
			phy_vec_product(b, setup->control[i], times(lround(1024 * sqrt(5))));

		phy_vec_add(b, qpsk, rows(level), 1);
		phy_vec_put(b, points + n, points + n, rows(qam), 1, 10, VEC_KEEP);
	}
}

static void refit(struct vec_builder *b, const struct vec_setup *setup, vec blocks, struct fit *fit)
{
	const unsigned groups = fit->groups, skipped = (GROUPS - groups) / 2;
	const unsigned first = skipped * GROUP_BLOCKS;
	const vec group = phy_vec_take(b, groups), points = fit->points + first;
	double weight[GROUPS];

	decide(b, setup, blocks, fit->points, first);
	for (unsigned i = 0; i < groups; i++) {
		weight[i] = 4096 * group_time(skipped + i);
		phy_vec_put(b, group + i, blocks + first + i * GROUP_BLOCKS,
			    conjugate(rows(points + i * GROUP_BLOCKS)), GROUP_BLOCKS, SUM_SHIFT,
			    VEC_KEEP);
	}

	const vec energy = phy_vec_sum(b, points, conjugate(rows(points)), groups * GROUP_BLOCKS,
				       SUM_SHIFT, VEC_REAL);
	const vec with = phy_vec_sum(b, group, times(1), groups, 0, VEC_REAL);
	const vec across =
		phy_vec_sum(b, group, phy_vec_constants(b, weight, groups), groups, 12, VEC_KEEP);

	pool(b, setup, energy, VEC_LOG);
	pool(b, setup, with, VEC_LOG);
	pool(b, setup, across, VEC_KEEP);
	fit->log_left = MIX_TO(b, energy, VEC_KEEP, 0, { with, 1 }, { energy, -1 });
	MIX_TO(b, with, VEC_EXP, TURN_SHIFT + 16 - log2(mean_square_time(fit->groups)),
	       { with, -1 });
	phy_vec_put(b, across, across, conjugate(rows(b->j)), 1, 4, VEC_REAL);
	fit->turn = phy_vec_put(b, across, with, rows(across), 1, 12, VEC_KEEP);
}

/* The power of the errors from the last decisions, over that of an expected symbol. */
static vec measure_noise(struct vec_builder *b, const struct vec_setup *setup, vec blocks,
			 const struct fit *fit)
{
	enum { ERROR_SHIFT = 9 };

	phy_vec_add(b, blocks, conjugate(rows(blocks)), VEC_BLOCKS);
	phy_vec_add(b, blocks, minus(conjugate(rows(fit->points))), VEC_BLOCKS);
	phy_vec_add(b, fit->points, minus(conjugate(rows(blocks))), VEC_BLOCKS);

	const vec error = phy_vec_sum(b, fit->points, conjugate(rows(fit->points)), VEC_BLOCKS,
				      ERROR_SHIFT, VEC_RAMP);

	MIX_TO(b, error, VEC_KEEP, 0, { error, 1 }, { b->ones, 0.5 });
	pool_wide(b, setup, error);
	return MIX_TO(b, error, VEC_KEEP, log_mean(ERROR_SHIFT), { error, 1 },
		      { fit->log_levels, -1 }, { fit->log_removed, 2 });
}

/* A soft bit is 4 x 4 x SIR / power for each level. Past 512 a level, more would only saturate. */
static void scale_symbols(struct vec_builder *b, vec blocks, const struct fit *fit, vec log_sir,
			  vec log_amplitude)
{
	enum { LEVEL_MAX_SHIFT = 9 + VEC_SOFT_SHIFT, SPARE_SHIFT = 6 };
	const vec absent = phy_vec_product(b, b->log_one, rows(phy_vec_not(b, VEC_ROW_PRESENT)));
	const vec short_of = MIX(b, VEC_RAMP, LEVEL_MAX_SHIFT - 4 - VEC_SOFT_SHIFT,
				 { fit->log_levels, 1 }, { log_sir, -1 });
	const vec scale = MIX(b, VEC_EXP, LEVEL_MAX_SHIFT + SPARE_SHIFT, { short_of, -1 },
			      { absent, -100 }, { fit->log_removed, 1 }, { log_amplitude, -1 });

	MIX_TO(b, VEC_ROW_LEVEL, VEC_EXP, LEVEL_MAX_SHIFT, { short_of, -1 }, { absent, -100 });
	for (unsigned n = 0; n < VEC_BLOCKS; n++)
		phy_vec_put(b, VEC_ROW_SYMBOLS + n, scale, rows(blocks + n), 1,
			    VEC_LEVEL_SHIFT + SPARE_SHIFT, VEC_KEEP);
}

static void put_db(struct vec_builder *b, vec target, vec log)
{
	phy_vec_put(b, target, log, times(lround(64 * UTRAPHY_FRACTION_ONE * 10 * log10(2))), 1,
		    VEC_LOG_SHIFT + 6, VEC_KEEP);
}

static void report(struct vec_builder *b, const struct vec_setup *setup,
		   const struct vec_channel *channel, const struct fit *fit, vec log_sir,
		   vec log_amplitude)
{
	enum { LOG_FULL_SCALE = 30 };
	const vec exponent =
		phy_vec_product(b, b->log_one, rows(phy_vec_parameter(b, VEC_JOB_EXPONENT)));
	const vec absent = phy_vec_not(b, VEC_ROW_PRESENT);
	const vec turn = MIX(b, VEC_KEEP, 0, { fit->turn_removed, 1 }, { fit->turn, 1 });
	const double hz = PHY_TDD128_CHIP_RATE / (2 * M_PI * TIME_CHIPS);

	put_db(b, VEC_ROW_NOISE,
	       MIX(b, VEC_KEEP, -LOG_FULL_SCALE, { channel->log_noise, 1 }, { exponent, -2 }));
	put_db(b, VEC_ROW_POWER,
	       MIX(b, VEC_KEEP, -LOG_FULL_SCALE - 2, { channel->log_energy, 1 },
		   { setup->log_antennas, -1 }, { setup->log_share, 2 }, { log_amplitude, 2 },
		   { exponent, -2 }));
	put_db(b, VEC_ROW_SIR, log_sir);
	phy_vec_put(b, VEC_ROW_FREQUENCY, turn, times(lround(64 * hz)), 1, TURN_SHIFT + 6,
		    VEC_KEEP);
	for (vec row = VEC_ROW_POWER; row <= VEC_ROW_DELAY; row++) {
		if (row <= VEC_ROW_SIR)
			phy_vec_add(b, absent, times(UTRAPHY_DB_NONE), 1);
		phy_vec_put(b, row, row, rows(VEC_ROW_PRESENT), 1, 0, VEC_KEEP);
	}
}

void phy_vec_measure(struct vec_builder *b, const struct vec_setup *setup,
		     const struct vec_channel *channel, const struct vec_symbols *symbols)
{
	/* Above these SIRs decisions are nearly all right, so errors measured from them are true.
	 */
	static const double trusted_sir[PHY_MODULATIONS] = { 8, 32, 50, 200 };
	const vec blocks = symbols->blocks;
	struct vec_operand series[VEC_BLOCKS];
	struct fit fit;

	for (unsigned n = 0; n < VEC_BLOCKS; n++) {
		double term[POWERS] = { 1 << TURN_SHIFT };

		for (unsigned i = 1; i < POWERS; i++)
			term[i] = term[i - 1] * block_time(n) / i;
		series[n] = phy_vec_constants(b, term, POWERS);
	}
	start_fit(b, setup, symbols, &fit);
	for (unsigned round = 0; round < ROUNDS; round++) {
		if (round)
			remove_fit(b, setup, blocks, series, &fit);
		else
			remove_amplitude(b, blocks, &fit);
		/* Near the midamble, a frequency error has turned the symbols least. */
		fit.groups = round ? GROUPS : GROUPS / 2;
		refit(b, setup, blocks, &fit);
	}

	/* Wrong decisions hide noise, so at a low SIR the detector's own figures are better. */
	const vec trusted = by_modulation(b, setup, trusted_sir);
	const vec noise = measure_noise(b, setup, blocks, &fit);
	const vec amplitude = MIX(b, VEC_KEEP, 0, { fit.log_removed, 1 }, { fit.log_left, 1 });
	const vec doubt = MIX(b, VEC_STEP, 0, { trusted, 1 }, { noise, 1 }, { amplitude, -2 });
	const vec hidden = MIX(b, VEC_RAMP, 0, { fit.log_predicted, 1 }, { noise, -1 });
	const vec inflated = MIX(b, VEC_RAMP, 0, { amplitude, 1 }, { fit.log_start, -1 });

	phy_vec_put(b, hidden, hidden, rows(doubt), 1, 0, VEC_KEEP);
	phy_vec_add(b, amplitude, times(1), 1);
	phy_vec_put(b, amplitude, inflated, minus(rows(doubt)), 1, 0, VEC_KEEP);

	const vec sir = MIX(b, VEC_KEEP, 0, { amplitude, 2 }, { noise, -1 }, { hidden, -1 });

	scale_symbols(b, blocks, &fit, sir, amplitude);
	report(b, setup, channel, &fit, sir, amplitude);
}
