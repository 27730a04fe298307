// SPDX-License-Identifier: GPL-2.0-or-later
/* The polyphase filter, the mixer and the cell search's correlator. */
#include "dsp/filter.h"

#include <stdio.h>

#include "kernels/harness.h"

enum { TAPS_MAX = 128, PHASE_BITS_MAX = 6, COUNT_MAX = 1024, STEP_MAX = 5 };

struct stream_trial {
	float rows[2 * TAPS_MAX << PHASE_BITS_MAX];
	float complex in[COUNT_MAX * STEP_MAX + 2 * TAPS_MAX], out[2][COUNT_MAX];
	struct phy_fir fir;
	uint64_t position, step;
	double turns, step_turns;
	size_t count;
};

static void draw_stream(void *state, struct sim_random *random, bool typical)
{
	struct stream_trial *trial = state;
	const float scale = typical ? 1 : exp2(sim_random_int(random, -30, 30));

	trial->fir = (struct phy_fir){
		.rows = trial->rows,
		.taps = typical ? 80 : PHY_FIR_TAP_STEP * sim_random_int(random, 1, TAPS_MAX / 4),
		.phase_bits = typical ? PHASE_BITS_MAX : sim_random_int(random, 0, PHASE_BITS_MAX),
	};
	trial->position = sim_random_real(random, 0, TAPS_MAX) * PHY_FIR_ONE;
	trial->step = (typical ? 2 : sim_random_real(random, 0, STEP_MAX)) * PHY_FIR_ONE;
	trial->turns = sim_random_real(random, -1000, 1000);
	trial->step_turns = sim_random_real(random, -0.5, 0.5);
	trial->count = typical ? COUNT_MAX : sim_random_int(random, 0, COUNT_MAX);
	for (size_t i = 0; i < trial->fir.taps << trial->fir.phase_bits; i++)
		trial->rows[2 * i] = trial->rows[2 * i + 1] = sim_random_real(random, -1, 1);
	for (size_t i = 0; i < ARRAY_SIZE(trial->in); i++)
		trial->in[i] = scale * sim_random_gauss(random);
}

static void run_fir(void *state, enum phy_cpu cpu)
{
	struct stream_trial *trial = state;
	struct phy_filter_dsp dsp;

	phy_filter_dsp_init(&dsp, cpu);
	dsp.fir(&trial->fir, trial->in, trial->position, trial->step, trial->out[cpu],
		trial->count);
}

static void run_rotate(void *state, enum phy_cpu cpu)
{
	struct stream_trial *trial = state;
	struct phy_filter_dsp dsp;

	phy_filter_dsp_init(&dsp, cpu);
	dsp.rotate(trial->in, trial->turns, trial->step_turns, trial->out[cpu], trial->count);
}

static bool streams_agree(const void *state)
{
	const struct stream_trial *trial = state;

	if (kernel_close((const float *)trial->out[0], (const float *)trial->out[1], 2 * COUNT_MAX,
			 2e-5f))
		return true;
	printf("%zu samples, %u taps, %u phase bits\n", trial->count, trial->fir.taps,
	       trial->fir.phase_bits);
	return false;
}

KERNEL(fir, struct stream_trial, draw_stream, run_fir, streams_agree)
KERNEL(rotate, struct stream_trial, draw_stream, run_rotate, streams_agree)

struct search_trial {
	struct phy_search_tile tile;
	float power[2][PHY_SEARCH_BINS][PHY_SEARCH_TILE];
	uint8_t patterns[PHY_SEARCH_GROUPS];
};

static void draw_search(void *state, struct sim_random *random, bool typical)
{
	struct search_trial *trial = state;
	const float scale = typical ? 1 : exp2(sim_random_int(random, -30, 30));

	for (unsigned row = 0; row < 2 * PHY_SEARCH_PATTERNS; row++)
		for (unsigned n = 0; n < PHY_SEARCH_SPAN; n++)
			trial->tile.sum[row / 2][row % 2][n] =
				scale * sim_random_real(random, -1, 1);
	for (unsigned n = 0; n < PHY_SEARCH_TILE; n++) {
		trial->tile.weight[n] = sim_random_real(random, 0, 1) / (scale * scale);
		for (unsigned bin = 0; bin < PHY_SEARCH_BINS; bin++)
			trial->power[0][bin][n] = trial->power[1][bin][n] =
				sim_random_real(random, 0, 10);
	}
	for (unsigned group = 0; group < PHY_SEARCH_GROUPS; group++)
		trial->patterns[group] = sim_random_int(random, 0, PHY_SEARCH_PATTERNS - 1);
}

static void run_search(void *state, enum phy_cpu cpu)
{
	struct search_trial *trial = state;
	struct phy_filter_dsp dsp;

	phy_filter_dsp_init(&dsp, cpu);
	dsp.search(&trial->tile, trial->patterns, trial->power[cpu]);
}

static bool searches_agree(const void *state)
{
	const struct search_trial *trial = state;

	return kernel_close((const float *)trial->power[0], (const float *)trial->power[1],
			    PHY_SEARCH_BINS * PHY_SEARCH_TILE, 1e-5f);
}

KERNEL(search, struct search_trial, draw_search, run_search, searches_agree)
