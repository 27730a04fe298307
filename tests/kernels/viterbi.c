// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/viterbi.h"

#include <stdio.h>

#include "kernels/harness.h"
#include "sim/coded.h"

struct trial {
	struct phy_viterbi_work work;
	unsigned outputs, count;
	int8_t soft[PHY_CONV_CODED_MAX];
	uint8_t bits[2][PHY_CONV_BITS_MAX];
};

static void draw(void *trial, struct sim_random *random, bool typical)
{
	struct trial *t = trial;
	const int most = sim_random_int(random, 0, 2) ? PHY_CONV_BITS_MAX : 12;

	t->outputs = typical ? 3 : sim_random_int(random, 2, 3);
	t->count = typical ? PHY_CONV_BITS_MAX : sim_random_int(random, 1, most);
	sim_coded_stress(random, t->outputs == 2 ? UTRAPHY_CODE_CONV_1_2 : UTRAPHY_CODE_CONV_1_3,
			 t->count, 0, t->soft);
}

static void run(void *trial, enum phy_cpu cpu)
{
	struct trial *t = trial;
	struct phy_viterbi_dsp dsp;

	phy_viterbi_dsp_init(&dsp, cpu);
	dsp.decode(&t->work, t->soft, t->outputs, t->count, t->bits[cpu]);
}

static bool agree(const void *trial)
{
	const struct trial *t = trial;

	if (!memcmp(t->bits[0], t->bits[1], sizeof(t->bits[0])))
		return true;
	printf("rate 1/%u, %u bits\n", t->outputs, t->count);
	return false;
}

KERNEL(viterbi, struct trial, draw, run, agree)
