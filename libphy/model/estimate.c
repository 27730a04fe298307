// SPDX-License-Identifier: GPL-2.0-or-later
/* The program's channel estimator: least-squares taps, and the choice among them. */
#include <math.h>

#include "model/stages.h"
#include "model/tables.h"

enum {
	TAP_ARRAY = VEC_TAP_ROWS * VEC_ANTENNAS,
	SCORE_SHIFT = 6, /* of a tap's power over the noise's */
	WEIGHT_SHIFT = 12,
};

/* Rows by 16 taps, then by antenna. */
static vec least_squares(struct vec_builder *b, const struct vec_setup *setup)
{
	const vec raw = phy_vec_take(b, TAP_ARRAY);

	for (unsigned u = 0; u < VEC_TAP_ROWS; u++) {
		const unsigned wrapped = u * VEC_LANES;

		for (unsigned a = 0; a < VEC_ANTENNAS; a++) {
			if (wrapped)
				phy_vec_add(b, setup->filter + VEC_TAPS - wrapped,
					    from(VEC_FROM_MIDAMBLE, a * VEC_TAPS), wrapped);
			phy_vec_put(b, raw + u * VEC_ANTENNAS + a, setup->filter,
				    from(VEC_FROM_MIDAMBLE, a * VEC_TAPS + wrapped),
				    VEC_TAPS - wrapped, VEC_FILTER_SHIFT - 1, VEC_KEEP);
		}
	}
	phy_vec_release(b, setup->filter, VEC_TAPS);
	return raw;
}

/*
 * A row of flags for each code: whether one tap of its window stands out of the noise, or all of
 * them together do. A tap that stands out scores enough by itself.
 */
static vec find_audible(struct vec_builder *b, const struct vec_setup *setup, vec log_power,
			vec log_floor)
{
	const vec never = phy_vec_log_quantile(b, setup->log_antennas, VEC_NEVER);
	const vec count = MIX(b, VEC_KEEP, 0, { setup->log_antennas, 1 }, { setup->log_delays, 1 });
	const vec never_all = phy_vec_log_quantile(b, count, VEC_NEVER);
	const vec limit = MIX(b, VEC_EXP, SCORE_SHIFT, { never_all, 1 }, { setup->log_delays, 1 });
	const vec score = phy_vec_take(b, VEC_TAP_ROWS + 1), loud = phy_vec_take(b, VEC_TAP_ROWS);
	const vec audible = phy_vec_take(b, VEC_LANES);

	for (unsigned u = 0; u < VEC_TAP_ROWS; u++) {
		MIX_TO(b, score + u, VEC_EXP, SCORE_SHIFT, { log_power + u, 1 }, { log_floor, -1 });
		MIX_TO(b, loud + u, VEC_STEP, 0, { log_power + u, 1 }, { log_floor, -1 },
		       { never, -1 });
		phy_vec_add(b, score + u, times(1), 1);
		phy_vec_put(b, score + u, limit, rows(loud + u), 1, 0, VEC_KEEP);
	}
	for (unsigned code = 0; code < VEC_LANES; code++) {
		phy_vec_add(b, limit, times(-1), 1);
		phy_vec_put(b, audible + code, setup->open,
			    from(VEC_FROM_WINDOW, score * VEC_LANES + code), VEC_DELAYS, 0,
			    VEC_STEP);
	}
	phy_vec_release(b, score, VEC_TAP_ROWS + 1);
	phy_vec_release(b, loud, VEC_TAP_ROWS);
	return audible;
}

/*
 * Keeps the taps that stand out of the noise, each shrunk by its own share of noise (Wiener), and
 * returns their weights. Known taps meet a floor so low that they stay as they are.
 */
static vec weigh_taps(struct vec_builder *b, const struct vec_setup *setup, vec log_power,
		      vec log_noise)
{
	const vec rare = phy_vec_log_quantile(b, setup->log_antennas, VEC_RARE);
	const vec known = phy_vec_product(b, b->log_one, rows(setup->known));
	const vec log_floor = MIX(b, VEC_KEEP, VEC_LOG_NOISE_GAIN, { log_noise, 1 },
				  { setup->log_antennas, 1 }, { known, -112 });
	const vec audible = find_audible(b, setup, log_power, log_floor);
	const vec weight = phy_vec_take(b, VEC_TAP_ROWS), flag = phy_vec_take(b, 2 * VEC_TAP_ROWS);

	for (unsigned u = 0; u < VEC_TAP_ROWS; u++) {
		const vec kept = flag + 2 * u, heard = kept + 1;

		MIX_TO(b, kept, VEC_STEP, 0, { log_power + u, 1 }, { log_floor, -1 }, { rare, -1 });
		MIX_TO(b, weight + u, VEC_EXP, WEIGHT_SHIFT, { log_floor, 1 },
		       { log_power + u, -1 });
		phy_vec_add(b, kept, times(1 << WEIGHT_SHIFT), 1);
		phy_vec_put(b, weight + u, weight + u, minus(rows(kept)), 1, 0, VEC_KEEP);
		phy_vec_put(b, heard, setup->inside + u * VEC_LANES, rows(audible), VEC_LANES, 0,
			    VEC_STEP);
		phy_vec_put(b, weight + u, weight + u, rows(heard), 1, 0, VEC_KEEP);
	}
	phy_vec_release(b, setup->inside, VEC_TAP_ROWS * VEC_LANES);
	phy_vec_release(b, audible, VEC_LANES);
	phy_vec_release(b, flag, 2 * VEC_TAP_ROWS);
	return weight;
}

/* Each estimated tap that is kept brings its share of the noise into the data fields. */
static vec add_tap_errors(struct vec_builder *b, const struct vec_setup *setup, vec weight,
			  vec log_noise)
{
	const double per_tap = exp2(VEC_LOG_NOISE_GAIN - 2);
	const vec kept = phy_vec_sum(b, weight, times(lround(per_tap * 65536)), VEC_TAP_ROWS,
				     WEIGHT_SHIFT, VEC_KEEP);

	phy_vec_put(b, kept, kept, rows(setup->blind), 1, 0, VEC_KEEP);
	phy_vec_add(b, b->log_one, times(1), 1);
	phy_vec_put(b, kept, b->ones, along(kept), VEC_LANES, 0, VEC_LOG);
	return MIX(b, VEC_KEEP, -16, { log_noise, 1 }, { kept, 1 });
}

/* Cuts each code's window out of the taps, then transposes, so that each lane has its own. */
static vec deal_taps(struct vec_builder *b, const struct vec_setup *setup)
{
	const vec windows = phy_vec_take(b, VEC_ANTENNAS * VEC_LANES);
	const vec taps = phy_vec_take(b, VEC_ANTENNAS * VEC_DELAYS);

	for (unsigned a = 0; a < VEC_ANTENNAS; a++) {
		const vec antenna = VEC_ROW_TAPS + a * VEC_TAP_ROWS, cut = windows + a * VEC_LANES;

		for (unsigned code = 0; code < VEC_LANES; code++)
			phy_vec_put(b, cut + code, setup->open_diagonal,
				    from(VEC_FROM_WINDOW, antenna * VEC_LANES + code), VEC_DELAYS,
				    0, VEC_KEEP);
		for (unsigned w = 0; w < VEC_DELAYS; w++)
			phy_vec_put(b, taps + a * VEC_DELAYS + w, b->identity, column(cut, w),
				    VEC_LANES, 0, VEC_KEEP);
	}
	phy_vec_release(b, windows, VEC_ANTENNAS * VEC_LANES);
	return taps;
}

void phy_vec_estimate(struct vec_builder *b, const struct vec_setup *setup,
		      struct vec_channel *channel)
{
	const vec raw = least_squares(b, setup), log_power = phy_vec_take(b, VEC_TAP_ROWS);

	for (unsigned u = 0; u < VEC_TAP_ROWS; u++)
		phy_vec_put(b, log_power + u, raw + u * VEC_ANTENNAS,
			    conjugate(rows(raw + u * VEC_ANTENNAS)), VEC_ANTENNAS, 0, VEC_LOG);
	channel->log_noise = phy_vec_estimate_noise(b, setup, log_power);

	const vec weight = weigh_taps(b, setup, log_power, channel->log_noise);

	for (unsigned a = 0; a < VEC_ANTENNAS; a++)
		for (unsigned u = 0; u < VEC_TAP_ROWS; u++)
			phy_vec_put(b, VEC_ROW_TAPS + a * VEC_TAP_ROWS + u,
				    raw + u * VEC_ANTENNAS + a, rows(weight + u), 1, WEIGHT_SHIFT,
				    VEC_KEEP);
	channel->log_disturbance = add_tap_errors(b, setup, weight, channel->log_noise);
	phy_vec_release(b, raw, TAP_ARRAY);
	phy_vec_release(b, log_power, VEC_TAP_ROWS);
	phy_vec_release(b, weight, VEC_TAP_ROWS);
	channel->taps = deal_taps(b, setup);
	channel->log_energy = phy_vec_sum(b, channel->taps, conjugate(rows(channel->taps)),
					  VEC_ANTENNAS * VEC_DELAYS, 0, VEC_LOG);
}
