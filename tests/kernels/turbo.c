// SPDX-License-Identifier: GPL-2.0-or-later
#include "fec/turbo.h"

#include <stdio.h>

#include "kernels/harness.h"
#include "sim/coded.h"

struct trial {
	struct phy_turbo_work work[2];
	struct phy_turbo_dsp dsp[2];
	unsigned count, iterations, ran[2];
	bool may_stop;
	int8_t soft[PHY_TURBO_SOFT_ROOM];
	uint8_t bits[2][PHY_TURBO_BITS_MAX];
};

static void draw(void *trial, struct sim_random *random, bool typical)
{
	struct trial *t = trial;
	const int most = sim_random_int(random, 0, 3) ? 700 : PHY_TURBO_BITS_MAX;

	t->count = typical ? PHY_TURBO_BITS_MAX : sim_random_int(random, PHY_TURBO_BITS_MIN, most);
	t->iterations = typical ? 8 : sim_random_int(random, 1, 8);
	t->may_stop = !typical && sim_random_int(random, 0, 1);
	/* What lies past the block must not matter. */
	sim_random_bytes(random, t->soft, sizeof(t->soft));
	sim_coded_stress(random, UTRAPHY_CODE_TURBO, t->count, 0, t->soft);
	for (unsigned cpu = 0; cpu < 2; cpu++) {
		memset(&t->work[cpu], sim_random_int(random, 0, 255), sizeof(t->work[cpu]));
		phy_turbo_interleaver(t->count, t->work[cpu].order);
		phy_turbo_dsp_init(&t->dsp[cpu], cpu);
		t->dsp[cpu].prepare(&t->work[cpu], t->count);
	}
}

static void run(void *trial, enum phy_cpu cpu)
{
	struct trial *t = trial;

	t->ran[cpu] = t->dsp[cpu].decode(&t->work[cpu], t->soft, t->iterations, t->may_stop,
					 t->bits[cpu]);
}

static bool agree(const void *trial)
{
	const struct trial *t = trial;

	if (t->ran[0] == t->ran[1] && !memcmp(t->bits[0], t->bits[1], sizeof(t->bits[0])))
		return true;
	printf("%u bits, %u and %u of %u iterations\n", t->count, t->ran[0], t->ran[1],
	       t->iterations);
	return false;
}

KERNEL(turbo, struct trial, draw, run, agree)
