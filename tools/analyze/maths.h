/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Sums and transforms that all parts of the analyser use. */
#ifndef ANALYZE_MATHS_H
#define ANALYZE_MATHS_H

#include "dsp/fft.h"
#include "dsp/filter.h"

/* Both directions, in place and unscaled. */
struct an_fft {
	unsigned points;
	float complex *data;
	fftwf_plan forward, backward;
};

/* Returns 0 or -ENOMEM. One that failed, or is all zero, may be freed. */
int an_fft_init(struct an_fft *fft, unsigned points);
void an_fft_free(struct an_fft *fft);

/* The sum of a times the conjugate of b. */
double complex an_dot(const float complex *a, const float complex *b, unsigned count);

/* Adds `factor` times `from`. */
void an_add(float complex *to, float complex factor, const float complex *from, unsigned count);

static inline double an_energy(const float complex *values, unsigned count)
{
	return creal(an_dot(values, values, count));
}

static inline double an_db(double ratio)
{
	return isnan(ratio) ? NAN : 10 * log10(fmax(ratio, 1e-99));
}

#endif
