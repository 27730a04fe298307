// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/spread.h"

#include <stdio.h>

#include "kernels/harness.h"

enum { CHIPS_MAX = 352 };

struct trial {
	struct utraphy_sample in[PHY_MIX_STREAMS_MAX][CHIPS_MAX];
	struct phy_stream streams[PHY_MIX_STREAMS_MAX];
	uint8_t turns[PHY_MIX_STREAMS_MAX];
	unsigned period, count, spreading_factor, antennas, stream_count;
	struct utraphy_sample out[2][CHIPS_MAX * UTRAPHY_ANTENNAS_MAX + 8];
	unsigned saturated[2];
};

/* Often at the limits, so that sums come near the ends of their range. */
static struct utraphy_sample draw_sample(struct sim_random *random, int limit)
{
	const int i = sim_random_int(random, -2 * limit, 2 * limit);
	const int q = sim_random_int(random, -2 * limit, 2 * limit);

	return (struct utraphy_sample){ CLAMP(i, -limit, limit), CLAMP(q, -limit, limit) };
}

static void draw(void *trial, struct sim_random *random, bool typical)
{
	struct trial *t = trial;
	const int limit = typical ? 1000 : INT16_MAX >> sim_random_int(random, 0, 5);

	t->period = typical ? 16 : 16 * sim_random_int(random, 1, 2);
	t->count = typical ? CHIPS_MAX : t->period * sim_random_int(random, 1, CHIPS_MAX / 32);
	t->spreading_factor =
		typical ? 16 : 1 << sim_random_int(random, 0, __builtin_ctz(t->period));
	t->antennas = typical ? 8 : sim_random_int(random, 1, 8);
	t->stream_count = typical ? 16 : sim_random_int(random, 1, PHY_MIX_STREAMS_MAX);
	for (unsigned s = 0; s < PHY_MIX_STREAMS_MAX; s++) {
		t->turns[s] = sim_random_int(random, 0, 3);
		t->streams[s].chips = t->in[s];
		for (unsigned a = 0; a < t->antennas; a++)
			t->streams[s].factor[a] = draw_sample(random, limit);
		for (unsigned p = 0; p < CHIPS_MAX; p++)
			t->in[s][p] = draw_sample(random, PHY_MIX_CHIP_MAX);
	}
}

static void run_spread(void *trial, enum phy_cpu cpu)
{
	struct phy_spread_kernels kernels;
	struct trial *t = trial;

	phy_spread_init(&kernels, cpu);
	kernels.spread(t->out[cpu], t->in[0], t->spreading_factor, t->turns, t->period, t->count);
}

static void run_mix(void *trial, enum phy_cpu cpu)
{
	struct phy_spread_kernels kernels;
	struct trial *t = trial;

	phy_spread_init(&kernels, cpu);
	t->saturated[cpu] =
		kernels.mix(t->out[cpu], t->antennas, t->streams, t->stream_count, t->count);
}

static bool agree(const void *trial)
{
	const struct trial *t = trial;

	if (!memcmp(t->out[0], t->out[1], sizeof(t->out[0])) && t->saturated[0] == t->saturated[1])
		return true;
	printf("%u chips, factor %u, %u antennas, %u streams\n", t->count, t->spreading_factor,
	       t->antennas, t->stream_count);
	return false;
}

KERNEL(spread, struct trial, draw, run_spread, agree)
KERNEL(mix, struct trial, draw, run_mix, agree)
