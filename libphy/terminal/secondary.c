// SPDX-License-Identifier: GPL-2.0-or-later
#include "terminal/secondary.h"

#include <float.h>

#include "codes/codes.h"
#include "format/sch.h"
#include "util.h"

enum { PIECES = 16, SCH_CHIPS_MAX = 2 * PHY_SCH_CHIPS, PATTERNS = 3 * 2 * PHY_CODE_GROUPS };

#define MATCH_MIN 3.7f /* standard deviations: the best pattern in noise has about 2.8 */
#define MATCH_SHARE 0.8f /* of the best; the midamble decides among those */
#define CONTRAST_MIN 10.f

/* The SCH in each frame, with the noise of each code's correlation scaled to 1. */
struct sch {
	unsigned frames;
	/* Every code is 16 signed copies of one of two runs. These are the correlations with those.
	 */
	float complex primary[PHY_PRIMARY_FRAMES][PIECES], secondary[PHY_PRIMARY_FRAMES][PIECES];
	float complex code[PHY_PRIMARY_FRAMES][PHY_SCH_CODES]; /* against the primary's phase */
};

struct pattern {
	unsigned sch_case, group, sfn;
	bool later;
};

static struct pattern pattern_at(unsigned index)
{
	const unsigned kind = index / (2 * PHY_CODE_GROUPS);

	return (struct pattern){ kind ? 2 : 1, index / 2 % PHY_CODE_GROUPS, index % 2, kind == 2 };
}

/* `chip` is where the SCH starts, from the lock. */
static void measure(struct sch *sch, const struct phy_wide_lock *lock, double chip)
{
	const unsigned chips = phy_shape_get(lock->mode, UTRAPHY_BURST_SCH)->sync.chips;
	uint8_t primary[SCH_CHIPS_MAX], secondary[SCH_CHIPS_MAX];
	float complex in[SCH_CHIPS_MAX];

	phy_sch_code(0, chips, primary);
	phy_sch_code(1, chips, secondary);
	memset(sch->primary, 0, sizeof(sch->primary));
	memset(sch->secondary, 0, sizeof(sch->secondary));
	for (unsigned f = 0; f < sch->frames; f++) {
		const struct phy_wide_lock at = phy_wide_later(*lock, (int)f);
		float energy = FLT_MIN;

		phy_wide_sample(&at, chip, 1, in, chips);
		for (unsigned i = 0; i < chips; i++)
			energy += phy_power(in[i]);

		const float scale = 1 / sqrtf(energy);

		for (unsigned i = 0; i < chips; i++) {
			sch->primary[f][i * PIECES / chips] += in[i] * (scale * (1 - primary[i]));
			sch->secondary[f][i * PIECES / chips] +=
				in[i] * (scale * (1 - secondary[i]));
		}

		float complex reference = FLT_MIN;

		for (unsigned p = 0; p < PIECES; p++)
			reference += sch->primary[f][p];
		reference = conjf(reference) / cabsf(reference);
		for (unsigned row = 0; row < PIECES; row++) {
			float complex sum = 0;

			for (unsigned p = 0; p < PIECES; p++)
				sum += __builtin_parity(row & p) ? -sch->secondary[f][p] :
								   sch->secondary[f][p];
			sch->code[f][row + 1] = sum * reference;
		}
	}
}

/* The offset at which the primary code's pieces add up best. */
static double primary_freq_hz(const struct sch *sch)
{
	enum { PIECE_RATE_HZ = 3840000 / (PHY_SCH_CHIPS / PIECES) }; /* at either rate */
	double best = 0;
	float most = -1;

	for (int hz = -24000; hz <= 24000; hz += 500) {
		const float complex turn = phy_phasor(-(double)hz / PIECE_RATE_HZ);
		float power = 0;

		for (unsigned f = 0; f < sch->frames; f++) {
			float complex sum = 0;

			for (unsigned p = PIECES; p--;)
				sum = sum * turn + sch->primary[f][p];
			power += phy_power(sum);
		}
		if (power > most) {
			most = power;
			best = hz;
		}
	}
	return best;
}

/* In standard deviations of noise. */
static float match(const struct sch *sch, struct pattern pattern)
{
	float sum = 0;

	for (unsigned f = 0; f < sch->frames; f++) {
		const struct phy_sch_pattern sent = phy_sch_pattern(pattern.sch_case, pattern.group,
								    pattern.sfn + f, pattern.later);

		for (unsigned i = 0; i < PHY_SCH_SECONDARIES; i++)
			sum += crealf(sch->code[f][sent.code[i]] *
				      phy_turns_complex(-sent.turns[i]));
	}
	return sum / sqrtf(PHY_SCH_SECONDARIES * sch->frames / 2.f);
}

static float mean_contrast(const struct phy_wide_lock *lock, unsigned frames)
{
	float sum = 0, count = 0;

	for (unsigned f = 0; f < frames; f++) {
		const struct phy_wide_lock at = phy_wide_later(*lock, (int)f);

		if (phy_wide_in_history(&at)) {
			sum += phy_wide_peak(&at).contrast;
			count++;
		}
	}
	return count ? sum / count : 0;
}

/* Tries a pattern's four cells, and returns the best contrast so far, whose lock is in `best`. */
static float try_pattern(struct phy_wide_lock lock, struct pattern pattern, unsigned frames,
			 float most, struct phy_wide_lock *best)
{
	const unsigned into_frame =
		phy_sch_offset(lock.mode, pattern.group) +
		(pattern.later ? PHY_SCH_LATER_SLOTS * phy_mode_get(lock.mode)->slot_chips : 0);

	lock.time = phy_wide_time(&lock, -(double)into_frame);
	lock.sfn = pattern.sfn;
	lock.sch_case = pattern.sch_case;
	for (unsigned i = 0; i < PHY_CELLS_PER_GROUP; i++) {
		lock.cell = pattern.group * PHY_CELLS_PER_GROUP + i;

		const float contrast = mean_contrast(&lock, frames);

		if (contrast > most) {
			most = contrast;
			*best = lock;
		}
	}
	return most;
}

/* A straight line through the midambles' times, and the turn across them. */
static void refine(struct phy_wide_lock *lock, unsigned frames)
{
	const double half_s = phy_shape_get(lock->mode, UTRAPHY_BURST_TYPE1)->period / 2.0 /
			      phy_mode_get(lock->mode)->chip_rate;
	double weight = FLT_MIN, x = 0, y = 0, xx = 0, xy = 0;
	float complex turn = 0;

	for (unsigned f = 0; f < frames; f++) {
		const struct phy_wide_lock at = phy_wide_later(*lock, (int)f);
		const struct phy_wide_peak peak = phy_wide_peak(&at);
		const double w = peak.contrast > CONTRAST_MIN / 2 ? peak.contrast : 0;

		weight += w;
		x += w * f;
		y += w * peak.late;
		xx += w * f * f;
		xy += w * f * peak.late;
		turn += peak.turn;
	}

	const double slope = (xy - x * y / weight) / (xx - x * x / weight + 1);

	lock->time += (y - slope * x) / weight;
	lock->period += slope;
	lock->freq_hz += cargf(turn) / (2 * M_PI * half_s);
}

float phy_secondary_acquire(const struct phy_primary_candidate *candidate, unsigned frames,
			    struct phy_wide_lock *lock)
{
	struct phy_wide_lock at_sch = { lock->history, lock->mode, candidate->time,
					candidate->period };
	struct sch sch = { .frames = frames };
	float matches[PATTERNS], best = 0, contrast = 0;

	measure(&sch, &at_sch, 0);
	at_sch.freq_hz = primary_freq_hz(&sch);
	measure(&sch, &at_sch, 0);
	for (unsigned i = 0; i < PATTERNS; i++) {
		matches[i] = match(&sch, pattern_at(i));
		best = fmaxf(best, matches[i]);
	}
	/* The best go first, as two patterns can lead to one midamble, and only one has the frame.
	 */
	for (unsigned pass = 0; pass < 2 && contrast < CONTRAST_MIN; pass++)
		for (unsigned i = 0; i < PATTERNS; i++)
			if (matches[i] > fmaxf(MATCH_MIN, MATCH_SHARE * best) &&
			    (matches[i] < best) == pass)
				contrast =
					try_pattern(at_sch, pattern_at(i), frames, contrast, lock);
	if (contrast < CONTRAST_MIN)
		return 0;
	refine(lock, frames);
	refine(lock, frames);
	return contrast;
}
