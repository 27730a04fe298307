// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/vector.h"

#include <math.h>
#include <stdio.h>

#include "kernels/harness.h"

enum { ROWS_MAX = 128, VALUES = ROWS_MAX * UTRAPHY_ANTENNAS_MAX };

struct trial {
	struct utraphy_sample samples[VALUES];
	float complex in[VALUES], factors[VALUES], out[2][VALUES + 8];
	int8_t soft[2][VALUES];
	unsigned rows, antennas, taps, first;
	float scale;
};

static void draw(void *trial, struct sim_random *random, bool typical)
{
	struct trial *t = trial;

	t->rows = typical ? ROWS_MAX : 8 * sim_random_int(random, 1, ROWS_MAX / 8);
	t->antennas = typical ? 8 : sim_random_int(random, 1, 8);
	t->taps = typical ? 16 : sim_random_int(random, 1, 64);
	t->first = typical ? ROWS_MAX - 16 : sim_random_int(random, 0, t->rows);
	t->scale = typical || sim_random_int(random, 0, 20) ?
			   powf(10, sim_random_real(random, 0, 3)) :
			   NAN;
	sim_random_bytes(random, t->samples, sizeof(t->samples));
	for (unsigned i = 0; i < VALUES; i++) {
		t->in[i] = sim_random_gauss(random);
		t->factors[i] = sim_random_gauss(random);
	}
}

static struct phy_vector_kernels kernels_for(enum phy_cpu cpu)
{
	struct phy_vector_kernels kernels;

	phy_vector_init(&kernels, cpu);
	return kernels;
}

static void run_widen(void *trial, enum phy_cpu cpu)
{
	struct trial *t = trial;

	kernels_for(cpu).widen(t->out[cpu], t->samples, t->rows * t->antennas);
}

static void run_scale_rows(void *trial, enum phy_cpu cpu)
{
	struct trial *t = trial;

	kernels_for(cpu).scale_rows(t->out[cpu], t->in, t->factors, t->rows, t->antennas);
}

static void run_row_power(void *trial, enum phy_cpu cpu)
{
	struct trial *t = trial;

	kernels_for(cpu).row_power((float *)t->out[cpu], t->in, t->rows, t->antennas);
}

static void run_cancel(void *trial, enum phy_cpu cpu)
{
	struct trial *t = trial;

	kernels_for(cpu).cancel(t->out[cpu], t->first, t->rows, t->factors, ROWS_MAX - 16, t->in,
				t->taps, t->antennas);
}

static void run_slice(void *trial, enum phy_cpu cpu)
{
	struct trial *t = trial;
	float times[2 * ROWS_MAX];

	for (size_t n = 0; n < ROWS_MAX; n++)
		times[2 * n] = times[2 * n + 1] = crealf(t->factors[n]);

	const struct phy_qpsk_sums sums = kernels_for(cpu).slice(t->in, times, t->rows);

	memcpy(t->out[cpu], &sums, sizeof(sums));
}

static void run_quantise(void *trial, enum phy_cpu cpu)
{
	struct trial *t = trial;

	kernels_for(cpu).quantise(t->soft[cpu], (const float *)t->in, t->scale,
				  t->rows * t->antennas);
}

static bool agree(const void *trial)
{
	const struct trial *t = trial;

	if (kernel_close((const float *)t->out[0], (const float *)t->out[1],
			 2 * ARRAY_SIZE(t->out[0]), 1e-5f) &&
	    !memcmp(t->soft[0], t->soft[1], sizeof(t->soft[0])))
		return true;
	printf("rows %u to %u, %u antennas, %u taps, scale %g\n", t->first, t->rows, t->antennas,
	       t->taps, t->scale);
	return false;
}

KERNEL(widen, struct trial, draw, run_widen, agree)
KERNEL(scale_rows, struct trial, draw, run_scale_rows, agree)
KERNEL(row_power, struct trial, draw, run_row_power, agree)
KERNEL(cancel, struct trial, draw, run_cancel, agree)
KERNEL(slice, struct trial, draw, run_slice, agree)
KERNEL(quantise, struct trial, draw, run_quantise, agree)
