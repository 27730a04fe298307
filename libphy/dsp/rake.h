/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kernels of a rake receiver. Counts are multiples of 16, and nothing needs to be aligned. */
#ifndef PHY_DSP_RAKE_H
#define PHY_DSP_RAKE_H

#include <complex.h>

#include "dsp/cpu.h"

struct phy_rake_kernels {
	/* out[lag] is the sum of samples[lag + n] times the conjugate of code[n]. `lags` is by 4s.
	 */
	void (*correlate)(float complex *out, const float complex *samples,
			  const float complex *code, unsigned count, unsigned lags);
	/* out[n] += the sum over the fingers of gain[f] * from[f][n]. */
	void (*combine)(float complex *out, const float complex *const *from,
			const float complex *gain, unsigned fingers, unsigned count);
};

void phy_rake_init(struct phy_rake_kernels *kernels, enum phy_cpu cpu);
void phy_rake_init_avx2(struct phy_rake_kernels *kernels);

#endif
