// SPDX-License-Identifier: GPL-2.0-or-later
/* The program's normal equations: the codes' responses, their correlations, the matched filter. */
#include "model/stages.h"

enum {
	/* A response fills two blocks. Its rows run by block, then by antenna, then by chip. */
	RESPONSE_ROWS = 2 * VEC_BLOCK_SAMPLES,
	SCALE_SHIFT = 12,
	BOOST_SHIFT = 15,
	LOG_ROUNDING = 11, /* the least noise power that is assumed on one antenna */
	LOAD_FLOOR_SHIFT = 14, /* keeps the equations definite through the roundings that follow */
};

/* Each code through its channel, in 2 steps. */
static vec convolve(struct vec_builder *b, const struct vec_setup *setup, vec taps)
{
	const vec response = phy_vec_take(b, RESPONSE_ROWS);

	for (unsigned a = 0; a < VEC_ANTENNAS; a++) {
		for (unsigned chip = 0; chip < 2 * PHY_SF_MAX; chip++) {
			const unsigned first = MAX(chip + 1, PHY_SF_MAX) - PHY_SF_MAX;
			const unsigned end = MIN(chip + 1, VEC_DELAYS);

			phy_vec_put(b,
				    response + chip / PHY_SF_MAX * VEC_BLOCK_SAMPLES +
					    a * PHY_SF_MAX + chip % PHY_SF_MAX,
				    taps + a * VEC_DELAYS + first,
				    rows(setup->code + PHY_SF_MAX - 1 + first - chip), end - first,
				    2, VEC_KEEP);
		}
	}
	phy_vec_release(b, taps, VEC_ANTENNAS * VEC_DELAYS);
	phy_vec_release(b, setup->code, PHY_SF_MAX);
	return response;
}

/* log(x + y). */
static vec log_sum(struct vec_builder *b, vec log_x, vec log_y)
{
	const vec larger = phy_vec_max(b, log_x, log_y);
	const vec rest = MIX(b, VEC_EXP, 16, { log_x, 1 }, { log_y, 1 }, { larger, -2 });

	phy_vec_add(b, b->log_one, times(1), 1);
	phy_vec_put(b, rest, rest, times(1), 1, 0, VEC_LOG);
	return MIX_TO(b, rest, VEC_KEEP, -16, { larger, 1 }, { rest, 1 });
}

/*
 * Conjugates each response, and scales it so that its energy and its noise add up to 1. A weak
 * code then has as many bits as a strong one.
 */
static void normalise(struct vec_builder *b, const struct vec_setup *setup,
		      const struct vec_channel *channel, vec response,
		      struct vec_equations *equations)
{
	enum { FULL = VEC_NORM_SHIFT + SCALE_SHIFT };
	const vec energy =
		phy_vec_sum(b, response, conjugate(rows(response)), RESPONSE_ROWS, 0, VEC_LOG);
	/*
	 * On one antenna the equations can be nearly singular, and then magnify their own rounding.
	 * Taking that for noise serves better than a higher floor of the loads, which would let the
	 * strong codes leak into the weak ones.
	 */
	const vec rounding = MIX(b, VEC_KEEP, LOG_ROUNDING, { setup->log_antennas, -4 });
	const vec disturbance = phy_vec_max(b, channel->log_disturbance, rounding);
	const vec noise = MIX(b, VEC_KEEP, -2, { disturbance, 1 }, { setup->log_share, -2 });
	const vec total = log_sum(b, energy, noise);
	const vec scale = MIX(b, VEC_EXP, FULL, { total, -0.5 });
	const vec log_scale = phy_vec_log(b, scale); /* as it was rounded and limited */
	const vec floor = MIX(b, VEC_KEEP, VEC_NORM_SHIFT - LOAD_FLOOR_SHIFT, { b->ones, 0 });
	const vec load =
		MIX(b, VEC_KEEP, VEC_NORM_SHIFT - 2 * FULL, { noise, 1 }, { log_scale, 2 });

	for (vec row = response; row < response + RESPONSE_ROWS; row++)
		phy_vec_put(b, row, scale, conjugate(rows(row)), 1, SCALE_SHIFT, VEC_KEEP);
	equations->log_load = phy_vec_max(b, load, floor);
	equations->log_unit =
		MIX(b, VEC_KEEP, FULL + 1, { setup->log_share, 1 }, { log_scale, -1 });
}

static void correlate(struct vec_builder *b, vec response, struct vec_equations *equations)
{
	const vec load = MIX(b, VEC_EXP, 0, { equations->log_load, 1 });
	const vec last = phy_vec_take(b, VEC_LANES);

	equations->correlation = phy_vec_take(b, 4 * VEC_LANES);
	for (unsigned code = 0; code < VEC_LANES; code++)
		phy_vec_put(b, last + code, response,
			    conjugate(column(response + VEC_BLOCK_SAMPLES, code)),
			    VEC_BLOCK_SAMPLES, VEC_NORM_SHIFT, VEC_KEEP);
	for (unsigned code = 0; code < VEC_LANES; code++) {
		const vec row = equations->correlation + 4 * code;

		phy_vec_put(b, row, response, conjugate(column(response, code)), RESPONSE_ROWS,
			    VEC_NORM_SHIFT, VEC_KEEP);
		phy_vec_put(b, row + 1, last + code, times(1), 1, 0, VEC_KEEP);
		phy_vec_put(b, row + 2, b->identity, conjugate(column(last, code)), VEC_LANES, 0,
			    VEC_KEEP);
		phy_vec_put(b, row + 3, load, rows(b->identity + code), 1, 0, VEC_KEEP);
	}
	phy_vec_release(b, last, VEC_LANES);
}

/* What the midambles add to the block that they share with a field: a row for each antenna. */
static vec find_spill(struct vec_builder *b, const struct vec_setup *setup, unsigned field)
{
	const vec spill = phy_vec_take(b, VEC_ANTENNAS);

	for (unsigned a = 0; a < VEC_ANTENNAS; a++)
		phy_vec_put(b, spill + a, setup->spill[field],
			    along(VEC_ROW_TAPS + a * VEC_TAP_ROWS), VEC_TAPS, 1, VEC_KEEP);
	phy_vec_release(b, setup->spill[field], VEC_TAPS);
	return spill;
}

/* A field's echoes reach one block past its end. All else counts as silence. */
static vec match(struct vec_builder *b, vec response, vec spill, vec boost, unsigned field)
{
	const unsigned first = field * PHY_FIELD2_START / VEC_LANES;
	const unsigned shared = field ? 0 : VEC_FIELD_BLOCKS;
	const vec matched = phy_vec_take(b, VEC_MATCHED);

	/* Output n has the response's head on block n - 1, and its tail on block n. */
	for (unsigned n = 0; n < VEC_MATCHED; n++) {
		const unsigned blocks = n == 0 || n == VEC_MATCHED - 1 ? 1 : 2;
		const vec tail = response + VEC_BLOCK_SAMPLES;

		if (n == shared || n == shared + 1)
			phy_vec_add(b, n == shared ? tail : response, minus(along(spill)),
				    VEC_BLOCK_SAMPLES);
		phy_vec_put(b, matched + n, n ? response : tail,
			    from(VEC_FROM_BLOCKS, (first + MAX(n, 1) - 1) * VEC_BLOCK_SAMPLES),
			    blocks * VEC_BLOCK_SAMPLES, VEC_NORM_SHIFT - 4, VEC_KEEP);
		phy_vec_put(b, matched + n, matched + n, rows(boost), 1, 4 + BOOST_SHIFT + 2,
			    VEC_KEEP);
	}
	phy_vec_release(b, spill, VEC_ANTENNAS);
	return matched;
}

void phy_vec_correlate(struct vec_builder *b, const struct vec_setup *setup,
		       const struct vec_channel *channel, struct vec_equations *equations)
{
	vec spill[PHY_FIELDS];

	for (unsigned field = 0; field < PHY_FIELDS; field++)
		spill[field] = find_spill(b, setup, field);

	const vec response = convolve(b, setup, channel->taps);

	normalise(b, setup, channel, response, equations);
	correlate(b, response, equations);

	/* In 4 steps, eight antennas' output just fits a narrow word. Fewer leave room for more. */
	const vec log_boost = MIX(b, VEC_KEEP, 1.5, { setup->log_antennas, -0.5 });
	const vec boost = MIX(b, VEC_EXP, BOOST_SHIFT, { log_boost, 1 });

	MIX_TO(b, equations->log_unit, VEC_KEEP, 0, { equations->log_unit, 1 }, { log_boost, 1 });
	for (unsigned field = 0; field < PHY_FIELDS; field++)
		equations->matched[field] = match(b, response, spill[field], boost, field);
	/* The responses keep their rows, so that the filter can run beside the factorisation. */
}
