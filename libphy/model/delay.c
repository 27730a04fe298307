// SPDX-License-Identifier: GPL-2.0-or-later
/* The program's measure of each code's first path. */
#include "model/stages.h"

enum {
	SHARE = 10, /* the first path is the earliest peak with a tenth of the strongest's power */
	UNIT_SHIFT = 15,
};

struct profile {
	vec power; /* 17 rows; the last is zero */
	vec overlap; /* 17 rows: how much of the tap before is also in this one */
};

static struct profile find_profile(struct vec_builder *b, const struct vec_channel *channel)
{
	enum { SCALE_SHIFT = 12 };
	const vec scale = MIX(b, VEC_EXP, UNIT_SHIFT + SCALE_SHIFT, { channel->log_energy, -0.5 });
	const vec taps = phy_vec_take(b, VEC_DELAYS * VEC_ANTENNAS);
	struct profile profile;

	profile.power = phy_vec_take(b, VEC_DELAYS + 1);
	profile.overlap = phy_vec_take(b, VEC_DELAYS + 1);
	for (unsigned w = 0; w <= VEC_DELAYS; w++) {
		const unsigned terms = w < VEC_DELAYS ? VEC_ANTENNAS : 0;
		const vec tap = taps + w % VEC_DELAYS * VEC_ANTENNAS;

		for (unsigned a = 0; a < terms; a++)
			phy_vec_put(b, tap + a, scale, rows(channel->taps + a * VEC_DELAYS + w), 1,
				    SCALE_SHIFT, VEC_KEEP);
		phy_vec_put(b, profile.power + w, tap, conjugate(rows(tap)), terms, UNIT_SHIFT,
			    VEC_REAL);
		phy_vec_put(b, profile.overlap + w, tap, conjugate(rows(tap - VEC_ANTENNAS)),
			    w ? terms : 0, UNIT_SHIFT, VEC_RAMP);
	}
	phy_vec_release(b, taps, VEC_DELAYS * VEC_ANTENNAS);
	return profile;
}

/* 16 rows of flags, of which one is set. */
static vec find_first_peak(struct vec_builder *b, vec power)
{
	const vec strongest = phy_vec_fold(b, power, phy_vec_max);
	const vec peak = phy_vec_take(b, VEC_DELAYS), first = phy_vec_take(b, VEC_DELAYS);

	for (unsigned w = 0; w < VEC_DELAYS; w++) {
		const vec rising = first + w;

		MIX_TO(b, rising, VEC_STEP, 0, { power + w + 1, 1 }, { power + w, -1 });
		MIX_TO(b, peak + w, VEC_STEP, 0, { power + w, SHARE }, { strongest, -1 });
		MIX_TO(b, peak + w, VEC_STEP, 0, { peak + w, 1 }, { rising, -1 });
		if (w)
			phy_vec_add(b, peak, times(-1), w);
		phy_vec_put(b, first + w, peak + w, times(1), 1, 0, VEC_STEP);
	}
	phy_vec_release(b, peak, VEC_DELAYS);
	return first;
}

void phy_vec_find_delay(struct vec_builder *b, const struct vec_channel *channel)
{
	const struct profile profile = find_profile(b, channel);
	const vec first = find_first_peak(b, profile.power);
	const vec peak = phy_vec_sum(b, profile.power, rows(first), VEC_DELAYS, 0, VEC_KEEP);
	const vec before = phy_vec_sum(b, profile.overlap, rows(first), VEC_DELAYS, 0, VEC_KEEP);
	const vec after = phy_vec_sum(b, profile.overlap + 1, rows(first), VEC_DELAYS, 0, VEC_KEEP);
	const vec late = MIX(b, VEC_STEP, 0, { after, 1 }, { before, -1 });
	const vec side = phy_vec_max(b, before, after), log_side = phy_vec_log(b, side);
	const vec log_both = phy_vec_log(b, MIX(b, VEC_KEEP, 0, { side, 1 }, { peak, 1 }));
	/* A sinc pulse that is d late puts d / (1 - d) of its peak tap into the next one. */
	const vec fraction = MIX(b, VEC_EXP, 8, { log_side, 1 }, { log_both, -1 });
	const vec sign = MIX(b, VEC_KEEP, 0, { late, 2 }, { b->ones, -1 });
	double whole[VEC_DELAYS];

	for (unsigned w = 0; w < VEC_DELAYS; w++)
		whole[w] = w * UTRAPHY_FRACTION_ONE;
	phy_vec_add(b, first, phy_vec_constants(b, whole, VEC_DELAYS), VEC_DELAYS);
	phy_vec_put(b, VEC_ROW_DELAY, fraction, rows(sign), 1, 0, VEC_RAMP);
	phy_vec_release(b, first, VEC_DELAYS);
	phy_vec_release(b, profile.power, VEC_DELAYS + 1);
	phy_vec_release(b, profile.overlap, VEC_DELAYS + 1);
}
