// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/filter.h"

#include <immintrin.h>

#include "util.h"

enum { RESEED_SAMPLES = 128 /* single-precision phasors drift, so they restart this often */ };

/* Adds neighbouring complex values: a0 + a1, b0 + b1 | a2 + a3, b2 + b3. */
static inline __m256 fold(__m256 a, __m256 b)
{
	return _mm256_shuffle_ps(a, b, 0x44) + _mm256_shuffle_ps(a, b, 0xee);
}

/* Four outputs at a time hide the latency of the sums, and share their reduction. */
static inline __m256 fir_four(const struct phy_fir *fir, const float complex *in, uint64_t position,
			      uint64_t step)
{
	const float *row[4], *from[4];
	__m256 sum[4];

#pragma GCC unroll 4
	for (unsigned i = 0; i < 4; i++, position += step) {
		row[i] = phy_fir_row(fir, position);
		from[i] = (const float *)(in + (position >> 32));
		sum[i] = _mm256_setzero_ps();
	}
	for (size_t k = 0; k < 2 * fir->taps; k += 8)
#pragma GCC unroll 4
		for (unsigned i = 0; i < 4; i++)
			sum[i] = _mm256_fmadd_ps(_mm256_load_ps(row[i] + k),
						 _mm256_loadu_ps(from[i] + k), sum[i]);

	const __m256 low = fold(sum[0], sum[1]), high = fold(sum[2], sum[3]);

	return _mm256_permute2f128_ps(low, high, 0x20) + _mm256_permute2f128_ps(low, high, 0x31);
}

static void fir_avx2(const struct phy_fir *fir, const float complex *in, uint64_t position,
		     uint64_t step, float complex *out, size_t count)
{
	const struct phy_fir own = *fir; /* so that the stores cannot be thought to change it */
	size_t n = 0;

	for (; n + 4 <= count; n += 4, position += 4 * step)
		_mm256_storeu_ps((float *)(out + n), fir_four(&own, in, position, step));
	for (; n < count; n++, position += step)
		_mm_storel_pi((__m64 *)(out + n),
			      _mm256_castps256_ps128(fir_four(&own, in, position, 0)));
}

static inline __m256 multiply(__m256 a, __m256 b)
{
	return _mm256_fmaddsub_ps(a, _mm256_moveldup_ps(b),
				  _mm256_permute_ps(a, 0xb1) * _mm256_movehdup_ps(b));
}

static inline __m256 spread(float complex value)
{
	return _mm256_blend_ps(_mm256_set1_ps(crealf(value)), _mm256_set1_ps(cimagf(value)), 0xaa);
}

static void rotate_avx2(const float complex *in, double turns, double step_turns,
			float complex *out, size_t count)
{
	const double complex one = phy_phasor(step_turns), two = one * one, four = two * two;
	const double complex leap = phy_phasor(step_turns * RESEED_SAMPLES);
	const float complex lanes[4] = { 1, one, two, two * one };
	const __m256 step = spread(four);
	double complex seed = phy_phasor(turns);

	for (size_t n = 0; n < count; seed *= leap) {
		const size_t end = MIN(n + RESEED_SAMPLES, count);
		__m256 phasor = multiply(_mm256_loadu_ps((const float *)lanes), spread(seed));

		for (; n + 4 <= end; n += 4, phasor = multiply(phasor, step))
			_mm256_storeu_ps(
				(float *)(out + n),
				multiply(_mm256_loadu_ps((const float *)(in + n)), phasor));
		for (unsigned i = 0; n < end; n++, i += 2)
			out[n] = in[n] * (phasor[i] + I * phasor[i + 1]);
	}
}

static inline __m256 quarter(const float *const sum[4], size_t at)
{
	return (_mm256_load_ps(sum[0] + at) + _mm256_load_ps(sum[1] + at)) +
	       (_mm256_load_ps(sum[2] + at) + _mm256_load_ps(sum[3] + at));
}

static inline void add_power(float *power, __m256 weight, __m256 i, __m256 q)
{
	_mm256_store_ps(power, _mm256_fmadd_ps(weight, _mm256_fmadd_ps(i, i, q * q),
					       _mm256_load_ps(power)));
}

/* Opposite bins share their products: each is an even part plus or minus j times an odd part. */
static void search_avx2(const struct phy_search_tile *tile,
			const uint8_t patterns[PHY_SEARCH_GROUPS],
			float power[PHY_SEARCH_BINS][PHY_SEARCH_TILE])
{
	const float *sum[PHY_SEARCH_GROUPS];

	for (unsigned group = 0; group < PHY_SEARCH_GROUPS; group++)
		sum[group] = (const float *)tile->sum[patterns[group]] +
			     group * PHY_SEARCH_GROUP_SAMPLES;
	for (size_t n = 0; n < PHY_SEARCH_TILE; n += 8) {
		const __m256 weight = _mm256_load_ps(tile->weight + n);
		__m256 even[2][2], odd[2][2];

#pragma GCC unroll 2
		for (unsigned part = 0; part < 2; part++) {
			const size_t at = part * PHY_SEARCH_SPAN + n;
			const __m256 q0 = quarter(sum, at), q1 = quarter(sum + 4, at);
			const __m256 q2 = quarter(sum + 8, at), q3 = quarter(sum + 12, at);

#pragma GCC unroll 2
			for (unsigned pair = 0; pair < 2; pair++) {
				const struct phy_search_turn *turn = &phy_search_turns[pair];

				even[pair][part] =
					(q1 + q2) * turn->cos_inner + (q0 + q3) * turn->cos_outer;
				odd[pair][part] =
					(q1 - q2) * turn->sin_inner + (q0 - q3) * turn->sin_outer;
			}
		}
#pragma GCC unroll 2
		for (unsigned pair = 0; pair < 2; pair++) {
			add_power(power[2 * pair] + n, weight, even[pair][0] - odd[pair][1],
				  even[pair][1] + odd[pair][0]);
			add_power(power[2 * pair + 1] + n, weight, even[pair][0] + odd[pair][1],
				  even[pair][1] - odd[pair][0]);
		}
	}
}

void phy_filter_dsp_init_avx2(struct phy_filter_dsp *dsp)
{
	dsp->fir = fir_avx2;
	dsp->rotate = rotate_avx2;
	dsp->search = search_avx2;
}
