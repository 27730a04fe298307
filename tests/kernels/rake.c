// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/rake.h"

#include <stdio.h>

#include "kernels/harness.h"

enum { COUNT_MAX = 256, WAYS_MAX = 48 };

struct trial {
	float complex samples[COUNT_MAX + WAYS_MAX], code[COUNT_MAX], out[2][COUNT_MAX + 1];
	unsigned count, ways;
};

static void draw(void *trial, struct sim_random *random, bool typical)
{
	struct trial *t = trial;

	t->count = typical ? COUNT_MAX : 16 * sim_random_int(random, 1, COUNT_MAX / 16);
	t->ways = typical ? WAYS_MAX : sim_random_int(random, 0, WAYS_MAX);
	for (unsigned n = 0; n < ARRAY_SIZE(t->samples); n++) {
		t->samples[n] = sim_random_gauss(random);
		t->code[n % COUNT_MAX] = sim_random_gauss(random);
	}
}

static void run_correlate(void *trial, enum phy_cpu cpu)
{
	struct phy_rake_kernels kernels;
	struct trial *t = trial;

	phy_rake_init(&kernels, cpu);
	kernels.correlate(t->out[cpu], t->samples, t->code, t->count, t->ways / 4 * 4);
}

static void run_combine(void *trial, enum phy_cpu cpu)
{
	const float complex *from[WAYS_MAX];
	struct phy_rake_kernels kernels;
	struct trial *t = trial;

	for (unsigned f = 0; f < t->ways; f++)
		from[f] = t->samples + f;
	phy_rake_init(&kernels, cpu);
	kernels.combine(t->out[cpu], from, t->code, t->ways, t->count);
}

static bool agree(const void *trial)
{
	const struct trial *t = trial;

	if (kernel_close((const float *)t->out[0], (const float *)t->out[1],
			 2 * ARRAY_SIZE(t->out[0]), 1e-5f))
		return true;
	printf("%u samples, %u lags or fingers\n", t->count, t->ways);
	return false;
}

KERNEL(correlate, struct trial, draw, run_correlate, agree)
KERNEL(combine, struct trial, draw, run_combine, agree)
