// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The code is 16 signed copies of 16 chips, so its correlation takes 32 additions a place. The
 * quarters of the code are then turned against each other, for offsets of +-5 and +-15 kHz. At
 * 7.68 Mcps every chip is sent twice, and the sums of such pairs are a 3.84 Mcps signal.
 *
 * As in dwpts.c, each correlation is divided by the energy under it.
 */
#include "terminal/primary.h"

#include <float.h>

#include "codes/codes.h"
#include "frontend/resampler.h"
#include "util.h"

enum {
	RUN = 16, /* chips of the inner code, and copies of it */
	QUARTERS = 4,
	TILE = 1536, /* places at a time */
	CODE_PLACES = PHY_SCH_CHIPS * PHY_CHIP_SAMPLES,
	RUN_PLACES = RUN * PHY_CHIP_SAMPLES,
	INPUT = TILE + CODE_PLACES,
	DRIFT_MAX = 9, /* places a frame: 120 ppm */
	APART_PLACES = 48, /* nearer than this is the same path, or an echo */
};

_Static_assert(PHY_PRIMARY_PLACES % TILE == 0, "whole tiles");

#define PEAK_MIN 6.5f /* of one frame */

struct tile {
	float in[2][INPUT], inner[2][INPUT - RUN_PLACES]; /* I and Q apart */
	float quarter[QUARTERS][2][TILE];
	float weight[TILE];
};

static void load(struct tile *tile, const struct phy_history *history, int64_t time, size_t step)
{
	float complex samples[2 * INPUT + PHY_CHIP_SAMPLES];
	double energy[INPUT + 1] = { 0 };

	phy_history_copy(history, time, samples, step * INPUT + PHY_CHIP_SAMPLES);
	for (size_t n = 0; n < INPUT; n++) {
		const float complex sum =
			step == 1 ? samples[n] : samples[2 * n] + samples[2 * n + PHY_CHIP_SAMPLES];

		tile->in[0][n] = crealf(sum);
		tile->in[1][n] = cimagf(sum);
		energy[n + 1] = energy[n] + phy_power(sum);
	}
	for (size_t n = 0; n < TILE; n++)
		tile->weight[n] = PHY_CHIP_SAMPLES / (float)(energy[n + CODE_PLACES] - energy[n] +
							     1e-9 * energy[INPUT] + FLT_MIN);
}

static void correlate(struct tile *restrict tile, const float *restrict sign, unsigned part)
{
	for (size_t n = 0; n < INPUT - RUN_PLACES; n++) {
		float sum = 0;

#pragma GCC unroll 16
		for (size_t i = 0; i < RUN; i++)
			sum += sign[i] * tile->in[part][n + i * PHY_CHIP_SAMPLES];
		tile->inner[part][n] = sum;
	}
	for (size_t q = 0; q < QUARTERS; q++) {
		for (size_t n = 0; n < TILE; n++) {
			float sum = 0;

#pragma GCC unroll 4
			for (size_t i = 0; i < RUN / QUARTERS; i++)
				sum += sign[(q * RUN / QUARTERS + i) * RUN] *
				       tile->inner[part][n + (q * RUN / QUARTERS + i) * RUN_PLACES];
			tile->quarter[q][part][n] = sum;
		}
	}
}

/* The better of the two offsets at which one quarter leads the last by +-`turns`. */
static void add_bins(const struct tile *restrict tile, float turns, float *restrict score)
{
	const float complex inner = phy_phasor(turns / 2), outer = phy_phasor(3 * turns / 2);
	const float(*q)[2][TILE] = tile->quarter;

	for (size_t n = 0; n < TILE; n++) {
		float even[2], odd[2];

#pragma GCC unroll 2
		for (size_t p = 0; p < 2; p++) {
			even[p] = crealf(inner) * (q[2][p][n] + q[1][p][n]) +
				  crealf(outer) * (q[3][p][n] + q[0][p][n]);
			odd[p] = cimagf(inner) * (q[2][p][n] - q[1][p][n]) +
				 cimagf(outer) * (q[3][p][n] - q[0][p][n]);
		}

		const float power = even[0] * even[0] + even[1] * even[1] + odd[0] * odd[0] +
				    odd[1] * odd[1] +
				    2 * fabsf(even[0] * odd[1] - even[1] * odd[0]);

		score[n] = MAX(score[n], power * tile->weight[n]);
	}
}

/* Keeps the list in order, with one candidate for each stretch of the frame. */
static void nominate(struct phy_primary_search *search, struct phy_primary_candidate new,
		     double apart)
{
	struct phy_primary_candidate *list = search->candidate;
	unsigned place = 0;

	while (place < search->candidates &&
	       fabs(remainder(list[place].time - new.time, new.period)) >= apart)
		place++;
	if (place == search->candidates && place < PHY_PRIMARY_CANDIDATES)
		search->candidates++;
	else if (list[place -= place == PHY_PRIMARY_CANDIDATES].score >= new.score)
		return;
	for (; place && list[place - 1].score < new.score; place--)
		list[place] = list[place - 1];
	list[place] = new;
}

/* The best of the lines through a place, one for each error of the clock. Its units are places. */
static struct phy_primary_candidate best_line(const float *score, int place, int frames)
{
	const int frame = place / PHY_PRIMARY_PLACES;
	struct phy_primary_candidate best = { -INFINITY };

	for (int drift = -DRIFT_MAX; drift <= DRIFT_MAX; drift++) {
		const int period = PHY_PRIMARY_PLACES + drift, first = place - frame * period;
		/* Where the signal cannot tell, a good clock is the likelier. */
		float sum = -0.05f * abs(drift);

		for (int f = 0; f < frames; f++)
			sum += score[CLAMP(first + f * period, 0, frames * PHY_PRIMARY_PLACES - 1)];
		if (sum > best.score)
			best = (struct phy_primary_candidate){ sum, first, period };
	}
	return best;
}

void phy_primary_run(struct phy_primary_search *search, const struct phy_history *history,
		     enum utraphy_mode mode, int64_t start, unsigned frames)
{
	const int step =
		(int)phy_mode_get(mode)->frame_chips * PHY_CHIP_SAMPLES / PHY_PRIMARY_PLACES;
	const int places = (int)frames * PHY_PRIMARY_PLACES;
	float *score = memset(search->score, 0, places * sizeof(*score)), sign[PHY_SCH_CHIPS];
	uint8_t turns[PHY_SCH_CHIPS];
	struct tile tile;

	phy_sch_code(0, PHY_SCH_CHIPS, turns);
	for (unsigned i = 0; i < PHY_SCH_CHIPS; i++)
		sign[i] = 1 - turns[i];
	for (int place = 0; place < places; place += TILE) {
		load(&tile, history, start + (int64_t)place * step, step);
		correlate(&tile, sign, 0);
		correlate(&tile, sign, 1);
		add_bins(&tile, 1 / 12.f, score + place);
		add_bins(&tile, 3 / 12.f, score + place);
	}
	search->candidates = 0;
	for (int place = 0; place < places; place++) {
		if (score[place] < PEAK_MIN || score[place] < score[MAX(place - 1, 0)] ||
		    score[place] < score[MIN(place + 1, places - 1)])
			continue;

		struct phy_primary_candidate line = best_line(score, place, (int)frames);

		line.time = start + line.time * step;
		line.period *= step;
		/* About what the best of the noise reaches. */
		if (line.score > 12 + 3.5f * frames)
			nominate(search, line, APART_PLACES * step);
	}
}
