// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/vector.h"

#include <math.h>

#include "util.h"

static void widen(float complex *out, const struct utraphy_sample *in, unsigned count)
{
	for (unsigned i = 0; i < count; i++)
		out[i] = (float)in[i].i + I * (float)in[i].q;
}

static void scale_rows(float complex *out, const float complex *in, const float complex *factor,
		       unsigned rows, unsigned antennas)
{
	for (unsigned row = 0; row < rows; row++)
		for (unsigned a = 0; a < antennas; a++)
			*out++ = factor[row] * *in++;
}

static void row_power(float *out, const float complex *in, unsigned rows, unsigned antennas)
{
	for (unsigned row = 0; row < rows; row++) {
		out[row] = 0;
		for (unsigned a = 0; a < antennas; a++)
			out[row] += phy_power(*in++);
	}
}

static void cancel(float complex *samples, unsigned first, unsigned end, const float complex *chips,
		   unsigned chip_count, const float complex *taps, unsigned tap_count,
		   unsigned antennas)
{
	for (unsigned t = first; t < end; t++)
		for (unsigned w = t < chip_count ? 0 : t - chip_count + 1; w <= t && w < tap_count;
		     w++)
			for (unsigned a = 0; a < antennas; a++)
				samples[t * antennas + a] -= chips[t - w] * taps[w * antennas + a];
}

static struct phy_qpsk_sums slice(const float complex *symbols, const float *times, unsigned count)
{
	struct phy_qpsk_sums sums = { 0 };

	for (size_t n = 0; n < count; n++) {
		const float re = crealf(symbols[n]), im = cimagf(symbols[n]);

		sums.power += re * re + im * im;
		sums.along += fabsf(re) + fabsf(im);
		sums.across += times[2 * n] * (im * copysignf(1, re) - re * copysignf(1, im));
	}
	return sums;
}

static void quantise(int8_t *out, const float *in, float scale, unsigned count)
{
	for (unsigned i = 0; i < count; i++)
		out[i] = phy_soft_bit(scale * in[i]);
}

void phy_vector_init(struct phy_vector_kernels *kernels, enum phy_cpu cpu)
{
	*kernels = (struct phy_vector_kernels){ widen,	scale_rows, row_power,
						cancel, slice,	    quantise };
	PHY_INIT_AVX2(cpu, phy_vector_init_avx2(kernels));
}
