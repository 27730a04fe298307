// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * With its factor j^i taken out, SYNC-DL is 64 signs. Any four of them form one of 16 patterns, so
 * the sums of four chips are made once, and each code then costs 16 additions a position.
 *
 * Each correlation is divided by the energy under it. A loud uplink slot or a burst of rubbish then
 * scores like any other noise, and no threshold depends on the level.
 */
#include "terminal/dwpts.h"

#include <float.h>

#include "util.h"

enum {
	GROUP_CHIPS = PHY_SEARCH_GROUP_SAMPLES / PHY_CHIP_SAMPLES,
	INPUT_SAMPLES = PHY_SEARCH_SPAN + PHY_SEARCH_GROUP_SAMPLES,
};

/* Noise passes this a few times in a search. */
#define SCORE_MIN 19.f

static const double bin_hz[PHY_SEARCH_BINS] = { 5000, -5000, 15000, -15000 };

void phy_dwpts_init(struct phy_dwpts_search *search)
{
	uint8_t turns[PHY_SYNC_DL_CHIPS];

	memset(search->patterns, 0, sizeof(search->patterns));
	for (unsigned group = 0; group < PHY_CODE_GROUPS; group++) {
		phy_sync_dl(group, turns);
		for (unsigned i = 0; i < PHY_SYNC_DL_CHIPS; i++)
			if ((turns[i] - turns[0] - i) & 2)
				search->patterns[group][i / GROUP_CHIPS] |= 1 << i % GROUP_CHIPS;
	}
}

static void fill_sums(struct phy_search_tile *restrict tile, unsigned part,
		      const float *restrict in)
{
	for (unsigned n = 0; n < PHY_SEARCH_SPAN; n++) {
		const float a = in[n], b = in[n + 2], c = in[n + 4], d = in[n + 6];
		const float low[4] = { a + b, b - a, a - b, -a - b };
		const float high[4] = { c + d, d - c, c - d, -c - d };

#pragma GCC unroll 16
		for (unsigned pattern = 0; pattern < PHY_SEARCH_PATTERNS; pattern++)
			tile->sum[pattern][part][n] = low[pattern % 4] + high[pattern / 4];
	}
}

static void fill_weights(struct phy_search_tile *restrict tile, const float *restrict power)
{
	float groups[PHY_SEARCH_SPAN];

	for (unsigned n = 0; n < PHY_SEARCH_SPAN; n++)
		groups[n] = power[n] + power[n + 2] + power[n + 4] + power[n + 6];
	for (size_t n = 0; n < PHY_SEARCH_TILE; n++) {
		float energy = FLT_MIN;

#pragma GCC unroll 16
		for (size_t group = 0; group < PHY_SEARCH_GROUPS; group++)
			energy += groups[n + group * PHY_SEARCH_GROUP_SAMPLES];
		tile->weight[n] = 1 / energy;
	}
}

static void fill_tile(struct phy_search_tile *tile, const struct phy_history *history, int64_t time)
{
	float complex in[INPUT_SAMPLES];
	float parts[2][INPUT_SAMPLES], power[INPUT_SAMPLES];

	phy_history_copy(history, time, in, INPUT_SAMPLES);
	history->dsp.rotate(in, 0, -0.25 / PHY_CHIP_SAMPLES, in, INPUT_SAMPLES);
	for (unsigned n = 0; n < INPUT_SAMPLES; n++) {
		parts[0][n] = crealf(in[n]);
		parts[1][n] = cimagf(in[n]);
	}
	for (unsigned n = 0; n < INPUT_SAMPLES; n++)
		power[n] = parts[0][n] * parts[0][n] + parts[1][n] * parts[1][n];
	fill_sums(tile, 0, parts[0]);
	fill_sums(tile, 1, parts[1]);
	fill_weights(tile, power);
}

static void nominate(struct phy_dwpts_search *search, struct phy_dwpts_candidate new)
{
	unsigned place = search->candidates;

	if (place == PHY_DWPTS_CANDIDATES && new.score <= search->candidate[--place].score)
		return;
	search->candidates = place + 1;
	for (; place && search->candidate[place - 1].score < new.score; place--)
		search->candidate[place] = search->candidate[place - 1];
	search->candidate[place] = new;
}

/* Nominates a code's best position in a tile, so that its echoes do not crowd the list. */
static void pick(struct phy_dwpts_search *search, unsigned group, int64_t time)
{
	const float *power = (const float *)search->power[group];
	unsigned high = 0, best = 0;

#pragma GCC unroll 4
	for (unsigned n = 0; n < PHY_SEARCH_BINS * PHY_SEARCH_TILE; n++)
		high += power[n] > SCORE_MIN;
	if (!high)
		return;
	for (unsigned n = 0; n < PHY_SEARCH_BINS * PHY_SEARCH_TILE; n++)
		best = power[n] > power[best] ? n : best;
	nominate(search, (struct phy_dwpts_candidate){
				 .score = power[best],
				 .group = group,
				 .time = time + best % PHY_SEARCH_TILE,
				 .freq_hz = bin_hz[best / PHY_SEARCH_TILE],
			 });
}

void phy_dwpts_run(struct phy_dwpts_search *search, const struct phy_history *history,
		   int64_t start)
{
	search->candidates = 0;
	for (int64_t time = start; time < start + PHY_SUBFRAME_SAMPLES; time += PHY_SEARCH_TILE) {
		memset(search->power, 0, sizeof(search->power));
		for (unsigned subframe = 0; subframe < PHY_DWPTS_SUBFRAMES; subframe++) {
			fill_tile(&search->tile, history, time + subframe * PHY_SUBFRAME_SAMPLES);
			for (unsigned group = 0; group < PHY_CODE_GROUPS; group++)
				history->dsp.search(&search->tile, search->patterns[group],
						    search->power[group]);
		}
		for (unsigned group = 0; group < PHY_CODE_GROUPS; group++)
			pick(search, group, time);
	}
}
