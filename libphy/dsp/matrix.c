// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/matrix.h"

#include <math.h>

#include "util.h"

static float complex get(const struct phy_lanes *lanes, unsigned k)
{
	return lanes->re[k] + I * lanes->im[k];
}

static void set(struct phy_lanes *lanes, unsigned k, float complex value)
{
	lanes->re[k] = crealf(value);
	lanes->im[k] = cimagf(value);
}

/* sum += (re + j im) * lanes, over half of the lanes. */
static void add_scaled(struct phy_lanes *restrict sum, float re, float im,
		       const struct phy_lanes *restrict lanes, size_t first)
{
	for (size_t i = 0; i < PHY_HALF; i++) {
		const size_t k = first + i;

		sum->re[k] += re * lanes->re[k] - im * lanes->im[k];
		sum->im[k] += re * lanes->im[k] + im * lanes->re[k];
	}
}

static void product(const struct phy_product *p)
{
	const struct phy_scalars *s = &p->scalars;

	for (unsigned n = 0; n < p->outs; n++) {
		const unsigned row = n * p->out_step;
		struct phy_lanes sum = { 0 };

		for (unsigned t = 0; t < p->terms; t++) {
			const float *re = s->re + n * s->out_step + t * s->term_step;
			const float im = s->conjugate ? -re[s->to_im] : re[s->to_im];

			for (unsigned first = p->first_lane; first < p->width; first += PHY_HALF)
				add_scaled(&sum, *re, im, &p->lanes[t], first);
		}
		for (unsigned k = p->first_lane; k < p->width; k++)
			set(&p->out[row], k,
			    p->minuend ? get(&p->minuend[row], k) - get(&sum, k) : get(&sum, k));
	}
}

static void deal(struct phy_lanes *out, const float complex *const *from,
		 const struct phy_lanes *factor, unsigned count, unsigned width)
{
	for (unsigned n = 0; n < count; n++)
		for (unsigned k = 0; k < width; k++)
			set(&out[n], k, conjf(get(factor, k) * from[k][n]));
}

static void convolve(struct phy_lanes *out, const struct phy_lanes *in,
		     const struct phy_signs *signs, unsigned chips, unsigned taps,
		     unsigned antennas, unsigned width)
{
	for (unsigned row = 0; row < (taps + chips - 1) * antennas; row++)
		for (unsigned k = 0; k < width; k++)
			set(&out[row], k, 0);
	for (unsigned q = 0; q < chips; q++) {
		for (unsigned row = 0; row < taps * antennas; row++) {
			struct phy_lanes *sum = &out[row + q * antennas];

			for (unsigned k = 0; k < width; k++) {
				sum->re[k] +=
					signs->chip[q][k] * (q & 1 ? in[row].im[k] : in[row].re[k]);
				sum->im[k] += signs->chip[q][k] *
					      (q & 1 ? -in[row].re[k] : in[row].im[k]);
			}
		}
	}
}

/* The column operations that turn the block into L turn the identity into the inverse of L'. */
static void factor(struct phy_block *inverse, float *pivots, struct phy_block *block,
		   const float *least, unsigned width)
{
	for (unsigned j = 0; j < width; j++)
		for (unsigned k = 0; k < width; k++)
			set(&inverse->column[j], k, j == k);
	for (unsigned j = 0; j < width; j++) {
		struct phy_lanes *lower = &block->column[j], *upper = &inverse->column[j];

		pivots[j] = fmaxf(lower->re[j], least[j]);

		const float scale = 1 / sqrtf(pivots[j]);

		for (unsigned k = 0; k <= j; k++)
			set(upper, k, scale * get(upper, k));
		for (unsigned k = j + 1; k < width; k++)
			set(lower, k, scale * get(lower, k));
		for (unsigned c = j + 1; c < width; c++) {
			const float complex share = conjf(get(lower, c));

			for (unsigned k = 0; k <= j; k++)
				set(&inverse->column[c], k,
				    get(&inverse->column[c], k) - share * get(upper, k));
			for (unsigned k = c; k < width; k++)
				set(&block->column[c], k,
				    get(&block->column[c], k) - share * get(lower, k));
		}
	}
}

static void adjoint(struct phy_block *out, const struct phy_block *in, unsigned width)
{
	for (unsigned j = 0; j < width; j++)
		for (unsigned k = 0; k < width; k++)
			set(&out->column[j], k, conjf(get(&in->column[k], j)));
}

void phy_matrix_init(struct phy_matrix_kernels *kernels, enum phy_cpu cpu)
{
	*kernels = (struct phy_matrix_kernels){ product, deal, convolve, factor, adjoint };
	PHY_INIT_AVX2(cpu, phy_matrix_init_avx2(kernels));
}
