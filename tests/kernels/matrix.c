// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/matrix.h"

#include <stdio.h>

#include "kernels/harness.h"

enum { TAPS_MAX = 24, ROWS_MAX = (TAPS_MAX + 2 * PHY_LANES) * 8, OUTS_MAX = 22, STEP = 128 };

struct trial {
	struct phy_lanes in[ROWS_MAX], out[2][ROWS_MAX];
	struct phy_block block, inverse[2];
	struct phy_signs signs;
	float complex scalars[OUTS_MAX * STEP + ROWS_MAX];
	float pivots[2][PHY_LANES];
	unsigned width, first_lane, chips, taps, antennas, outs;
	bool conjugate, subtract;
};

static void draw(void *trial, struct sim_random *random, bool typical)
{
	struct trial *t = trial;

	t->width = typical ? PHY_LANES : PHY_HALF * sim_random_int(random, 1, 2);
	t->chips = typical ? 16 : 16 * sim_random_int(random, 1, 2);
	t->taps = typical ? 16 : sim_random_int(random, 1, TAPS_MAX);
	t->antennas = typical ? 8 : sim_random_int(random, 1, 8);
	t->outs = typical ? OUTS_MAX : sim_random_int(random, 1, OUTS_MAX);
	t->first_lane = typical || sim_random_int(random, 0, 3) ? 0 : t->width - PHY_HALF;
	t->conjugate = !typical && sim_random_int(random, 0, 1);
	t->subtract = !typical && sim_random_int(random, 0, 1);
	for (unsigned i = 0; i < ARRAY_SIZE(t->scalars); i++)
		t->scalars[i] = sim_random_gauss(random);
	for (unsigned k = 0; k < PHY_LANES; k++) {
		for (unsigned row = 0; row < ROWS_MAX; row++) {
			t->in[row].re[k] = sim_random_real(random, -1, 1);
			t->in[row].im[k] = sim_random_real(random, -1, 1);
		}
		for (unsigned q = 0; q < t->chips; q++)
			t->signs.chip[q][k] = sim_random_int(random, -1, 1);
	}

	/* Any matrix times its adjoint is positive. */
	struct phy_matrix_kernels plain;

	phy_matrix_init(&plain, PHY_CPU_SCALAR);
	plain.product(&(struct phy_product){ t->block.column, NULL, t->in,
					     phy_scalars_across(t->in, 0), .outs = PHY_LANES,
					     .out_step = 1, .terms = 24, .width = PHY_LANES });
}

static struct phy_matrix_kernels kernels_for(enum phy_cpu cpu)
{
	struct phy_matrix_kernels kernels;

	phy_matrix_init(&kernels, cpu);
	return kernels;
}

static void run_product(void *trial, enum phy_cpu cpu)
{
	struct trial *t = trial;

	kernels_for(cpu).product(&(struct phy_product){
		.out = t->out[cpu],
		.minuend = t->subtract ? t->in : NULL,
		.lanes = t->in,
		.scalars = { (const float *)t->scalars, 1, 2 * STEP, 2, t->conjugate },
		.outs = t->outs,
		.out_step = t->antennas,
		.terms = (t->taps + PHY_LANES - 1) * t->antennas,
		.first_lane = t->first_lane,
		.width = t->width,
	});
}

static void run_deal(void *trial, enum phy_cpu cpu)
{
	const float complex *from[PHY_LANES];
	struct trial *t = trial;

	for (unsigned k = 0; k < PHY_LANES; k++)
		from[k] = t->scalars + k * t->outs;
	kernels_for(cpu).deal(t->out[cpu], from, t->in, ROUND_UP(t->taps * t->antennas, 4),
			      t->width);
}

static void run_convolve(void *trial, enum phy_cpu cpu)
{
	struct trial *t = trial;

	kernels_for(cpu).convolve(t->out[cpu], t->in, &t->signs, t->chips, t->taps, t->antennas,
				  t->width);
}

static void run_factor(void *trial, enum phy_cpu cpu)
{
	struct trial *t = trial;
	struct phy_block block = t->block;
	/* Now and then the last pivot is raised. */
	float least[PHY_LANES] = { 0 };

	least[t->width - 1] = t->subtract ? 100 : 0;
	kernels_for(cpu).factor(&t->inverse[cpu], t->pivots[cpu], &block, least, t->width);
}

static void run_adjoint(void *trial, enum phy_cpu cpu)
{
	struct trial *t = trial;

	kernels_for(cpu).adjoint(&t->inverse[cpu], (const struct phy_block *)t->in, t->width);
}

#define CLOSE(pair)                                                        \
	kernel_close((const float *)&(pair)[0], (const float *)&(pair)[1], \
		     sizeof(pair) / 2 / sizeof(float), 1e-5f)

static bool agree(const void *trial)
{
	const struct trial *t = trial;

	if (CLOSE(t->out) && CLOSE(t->inverse) && CLOSE(t->pivots))
		return true;
	printf("lanes %u to %u, %u taps, %u antennas, %u outputs, conjugate %d, subtract %d\n",
	       t->first_lane, t->width, t->taps, t->antennas, t->outs, t->conjugate, t->subtract);
	return false;
}

KERNEL(product, struct trial, draw, run_product, agree)
KERNEL(deal, struct trial, draw, run_deal, agree)
KERNEL(convolve, struct trial, draw, run_convolve, agree)
KERNEL(factor, struct trial, draw, run_factor, agree)
KERNEL(adjoint, struct trial, draw, run_adjoint, agree)
