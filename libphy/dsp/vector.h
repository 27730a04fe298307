/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Kernels on runs of samples, for channel estimation and for soft decisions. A row is one chip, or
 * one tap, of all the antennas. Nothing needs to be aligned.
 */
#ifndef PHY_DSP_VECTOR_H
#define PHY_DSP_VECTOR_H

#include <complex.h>
#include <stdint.h>

#include <uapi/utraphy_job.h>

#include "dsp/cpu.h"
#include "dsp/power.h"

/* Sums over symbols y, with s the nearest of +-1 +-j. */
struct phy_qpsk_sums {
	float power; /* of |y|^2 */
	float along; /* of Re(y s*) */
	float across; /* of time * Im(y s*) */
};

struct phy_vector_kernels {
	/* `count` is a multiple of 8. */
	void (*widen)(float complex *out, const struct utraphy_sample *in, unsigned count);
	/* Multiplies each row by its factor. `out` may be `in`. */
	void (*scale_rows)(float complex *out, const float complex *in, const float complex *factor,
			   unsigned rows, unsigned antennas);
	/* The sum of |in|^2 over each row. `rows` is a multiple of 8. */
	void (*row_power)(float *out, const float complex *in, unsigned rows, unsigned antennas);
	/*
	 * Subtracts rows `first` to `end` - 1 of the convolution of `chips` with `taps` from those
	 * rows of `samples`.
	 */
	void (*cancel)(float complex *samples, unsigned first, unsigned end,
		       const float complex *chips, unsigned chip_count, const float complex *taps,
		       unsigned tap_count, unsigned antennas);
	/* `times` has each symbol's time twice. `count` is a multiple of 4. */
	struct phy_qpsk_sums (*slice)(const float complex *symbols, const float *times,
				      unsigned count);
	/*
	 * Soft bits from `scale` times each value: rounded to even, and limited. One that is no
	 * number gives the lower limit. `count` is a multiple of 8.
	 */
	void (*quantise)(int8_t *out, const float *in, float scale, unsigned count);
};

void phy_vector_init(struct phy_vector_kernels *kernels, enum phy_cpu cpu);
void phy_vector_init_avx2(struct phy_vector_kernels *kernels);

static inline int8_t phy_soft_bit(float value)
{
	const float above = value > -UTRAPHY_SOFT_MAX ? value : -UTRAPHY_SOFT_MAX;

	return (int8_t)__builtin_lrintf(above < UTRAPHY_SOFT_MAX ? above : UTRAPHY_SOFT_MAX);
}

#endif
