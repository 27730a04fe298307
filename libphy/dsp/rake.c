// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/rake.h"

static void correlate(float complex *out, const float complex *samples, const float complex *code,
		      unsigned count, unsigned lags)
{
	for (unsigned lag = 0; lag < lags; lag++) {
		float complex sum = 0;

		for (unsigned n = 0; n < count; n++)
			sum += samples[lag + n] * conjf(code[n]);
		out[lag] = sum;
	}
}

static void combine(float complex *out, const float complex *const *from, const float complex *gain,
		    unsigned fingers, unsigned count)
{
	for (unsigned f = 0; f < fingers; f++)
		for (unsigned n = 0; n < count; n++)
			out[n] += gain[f] * from[f][n];
}

void phy_rake_init(struct phy_rake_kernels *kernels, enum phy_cpu cpu)
{
	*kernels = (struct phy_rake_kernels){ correlate, combine };
	PHY_INIT_AVX2(cpu, phy_rake_init_avx2(kernels));
}
