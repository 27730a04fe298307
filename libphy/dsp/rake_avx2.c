// SPDX-License-Identifier: GPL-2.0-or-later
/* The products with real and with imaginary parts are summed apart, and joined at the end. */
#include "dsp/rake.h"

#include <stddef.h>

#include "dsp/avx2.h"

enum { WAYS = 4, VECTOR = 4 /* complex values */ };

static __m256 load(const float complex *from)
{
	return _mm256_loadu_ps((const float *)from);
}

static void correlate(float complex *out, const float complex *samples, const float complex *code,
		      unsigned count, unsigned lags)
{
	for (size_t lag = 0; lag < lags; lag += WAYS) {
		__m256 straight[WAYS] = { 0 }, crossed[WAYS] = { 0 };

		for (size_t n = 0; n < count; n += VECTOR) {
			const __m256 c = load(code + n), swapped = _mm256_permute_ps(c, 0xb1);

			PHY_UNROLL
			for (size_t w = 0; w < WAYS; w++) {
				const __m256 x = load(samples + lag + w + n);

				straight[w] = _mm256_fmadd_ps(x, c, straight[w]);
				crossed[w] = _mm256_fmadd_ps(x, swapped, crossed[w]);
			}
		}
		PHY_UNROLL
		for (size_t w = 0; w < WAYS; w++)
			out[lag + w] = phy_avx2_sum(straight[w]) +
				       I * phy_avx2_sum(_mm256_mul_ps(
						   crossed[w],
						   _mm256_setr_ps(-1, 1, -1, 1, -1, 1, -1, 1)));
	}
}

static void combine(float complex *out, const float complex *const *from, const float complex *gain,
		    unsigned fingers, unsigned count)
{
	for (size_t n = 0; n < count; n += (size_t)WAYS * VECTOR) {
		__m256 by_re[WAYS], by_im[WAYS] = { 0 };

		PHY_UNROLL
		for (size_t w = 0; w < WAYS; w++)
			by_re[w] = load(out + n + w * VECTOR);
		for (size_t f = 0; f < fingers; f++) {
			const __m256 re = _mm256_set1_ps(crealf(gain[f])),
				     im = _mm256_set1_ps(cimagf(gain[f]));

			PHY_UNROLL
			for (size_t w = 0; w < WAYS; w++) {
				const __m256 x = load(from[f] + n + w * VECTOR);

				by_re[w] = _mm256_fmadd_ps(x, re, by_re[w]);
				by_im[w] = _mm256_fmadd_ps(x, im, by_im[w]);
			}
		}
		PHY_UNROLL
		for (size_t w = 0; w < WAYS; w++)
			_mm256_storeu_ps(
				(float *)(out + n + w * VECTOR),
				_mm256_addsub_ps(by_re[w], _mm256_permute_ps(by_im[w], 0xb1)));
	}
}

void phy_rake_init_avx2(struct phy_rake_kernels *kernels)
{
	*kernels = (struct phy_rake_kernels){ correlate, combine };
}
