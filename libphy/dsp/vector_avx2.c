// SPDX-License-Identifier: GPL-2.0-or-later
/* A vector holds four complex values. A row of antennas takes two, and masks cut it to length. */
#include "dsp/vector.h"

#include "dsp/avx2.h"
#include "util.h"

struct row {
	__m256 low, high;
};

struct row_mask {
	__m256i low, high;
};

static struct row_mask mask_for(unsigned antennas)
{
	const __m256i count = _mm256_set1_epi32((int)antennas);

	return (struct row_mask){
		_mm256_cmpgt_epi32(count, _mm256_setr_epi32(0, 0, 1, 1, 2, 2, 3, 3)),
		_mm256_cmpgt_epi32(count, _mm256_setr_epi32(4, 4, 5, 5, 6, 6, 7, 7)),
	};
}

/* With no mask, the row has all 8 antennas. */
PHY_TEMPLATE struct row load_row(const float complex *from, const struct row_mask *mask)
{
	const float *at = (const float *)from;

	if (mask)
		return (struct row){ _mm256_maskload_ps(at, mask->low),
				     _mm256_maskload_ps(at + 8, mask->high) };
	return (struct row){ _mm256_loadu_ps(at), _mm256_loadu_ps(at + 8) };
}

PHY_TEMPLATE void store_row(float complex *to, struct row row, const struct row_mask *mask)
{
	float *at = (float *)to;

	if (mask) {
		_mm256_maskstore_ps(at, mask->low, row.low);
		_mm256_maskstore_ps(at + 8, mask->high, row.high);
	} else {
		_mm256_storeu_ps(at, row.low);
		_mm256_storeu_ps(at + 8, row.high);
	}
}

/* Calls a template whose last argument is the mask. */
#define WITH_MASK(antennas, function, ...)                           \
	do {                                                         \
		const struct row_mask row_mask = mask_for(antennas); \
		if ((antennas) == UTRAPHY_ANTENNAS_MAX)              \
			function(__VA_ARGS__, NULL);                 \
		else                                                 \
			function(__VA_ARGS__, &row_mask);            \
	} while (0)

static __m256 swap_parts(__m256 v)
{
	return _mm256_permute_ps(v, 0xb1);
}

static void widen(float complex *out, const struct utraphy_sample *in, unsigned count)
{
#pragma GCC unroll 2
	for (size_t i = 0; i < count; i += 4) {
		const __m256i wide =
			_mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)(in + i)));

		_mm256_storeu_ps((float *)(out + i), _mm256_cvtepi32_ps(wide));
	}
}

static __m256 multiply(__m256 v, __m256 re, __m256 im)
{
	return _mm256_fmaddsub_ps(v, re, _mm256_mul_ps(swap_parts(v), im));
}

PHY_TEMPLATE void scale_masked(float complex *out, const float complex *in, const float *factor,
			       size_t rows, size_t antennas, const struct row_mask *mask)
{
	for (size_t r = 0; r < rows; r++) {
		const __m256 re = _mm256_broadcast_ss(&factor[2 * r]);
		const __m256 im = _mm256_broadcast_ss(&factor[2 * r + 1]);
		const struct row row = load_row(in + r * antennas, mask);

		store_row(out + r * antennas,
			  (struct row){ multiply(row.low, re, im), multiply(row.high, re, im) },
			  mask);
	}
}

static void scale_rows(float complex *out, const float complex *in, const float complex *factor,
		       unsigned rows, unsigned antennas)
{
	WITH_MASK(antennas, scale_masked, out, in, (const float *)factor, rows, antennas);
}

PHY_TEMPLATE void power_masked(float *out, const float complex *in, size_t rows, size_t antennas,
			       const struct row_mask *mask)
{
	for (size_t r = 0; r < rows; r += 4) {
		__m256 squares[4];

		PHY_UNROLL
		for (size_t i = 0; i < 4; i++) {
			const struct row row = load_row(in + (r + i) * antennas, mask);

			squares[i] = _mm256_fmadd_ps(row.low, row.low,
						     _mm256_mul_ps(row.high, row.high));
		}

		const __m256 sums = _mm256_hadd_ps(_mm256_hadd_ps(squares[0], squares[1]),
						   _mm256_hadd_ps(squares[2], squares[3]));

		_mm_storeu_ps(out + r, _mm_add_ps(_mm256_castps256_ps128(sums),
						  _mm256_extractf128_ps(sums, 1)));
	}
}

static void row_power(float *out, const float complex *in, unsigned rows, unsigned antennas)
{
	WITH_MASK(antennas, power_masked, out, in, rows, antennas);
}

/* The products with the chips' real parts and with their imaginary parts are summed apart. */
PHY_TEMPLATE void cancel_masked(float complex *samples, size_t first, size_t end,
				const float *chips, size_t chip_count, const float complex *taps,
				size_t tap_count, size_t antennas, const struct row_mask *mask)
{
	for (size_t t = first; t < end; t++) {
		struct row by_re = { _mm256_setzero_ps(), _mm256_setzero_ps() }, by_im = by_re;
		const size_t w_end = MIN(t + 1, tap_count);

		for (size_t w = t < chip_count ? 0 : t - chip_count + 1; w < w_end; w++) {
			const __m256 re = _mm256_broadcast_ss(&chips[2 * (t - w)]);
			const __m256 im = _mm256_broadcast_ss(&chips[2 * (t - w) + 1]);
			const struct row tap = load_row(taps + w * antennas, mask);

			by_re.low = _mm256_fmadd_ps(re, tap.low, by_re.low);
			by_re.high = _mm256_fmadd_ps(re, tap.high, by_re.high);
			by_im.low = _mm256_fmadd_ps(im, tap.low, by_im.low);
			by_im.high = _mm256_fmadd_ps(im, tap.high, by_im.high);
		}

		struct row row = load_row(samples + t * antennas, mask);

		row.low =
			_mm256_sub_ps(row.low, _mm256_addsub_ps(by_re.low, swap_parts(by_im.low)));
		row.high = _mm256_sub_ps(row.high,
					 _mm256_addsub_ps(by_re.high, swap_parts(by_im.high)));
		store_row(samples + t * antennas, row, mask);
	}
}

static void cancel(float complex *samples, unsigned first, unsigned end, const float complex *chips,
		   unsigned chip_count, const float complex *taps, unsigned tap_count,
		   unsigned antennas)
{
	WITH_MASK(antennas, cancel_masked, samples, first, end, (const float *)chips, chip_count,
		  taps, tap_count, antennas);
}

static struct phy_qpsk_sums slice(const float complex *symbols, const float *times, unsigned count)
{
	const __m256 sign_bit = _mm256_set1_ps(-0.0f);
	__m256 power = _mm256_setzero_ps(), along = power, across = power;

	for (size_t n = 0; n < count; n += 4) {
		const __m256 y = _mm256_loadu_ps((const float *)(symbols + n));
		const __m256 signs = _mm256_and_ps(y, sign_bit);

		power = _mm256_fmadd_ps(y, y, power);
		along = _mm256_add_ps(along, _mm256_xor_ps(y, signs));
		across = _mm256_fmadd_ps(_mm256_xor_ps(swap_parts(y), signs),
					 _mm256_loadu_ps(times + 2 * n), across);
	}
	across = _mm256_mul_ps(across, _mm256_setr_ps(1, -1, 1, -1, 1, -1, 1, -1));
	return (struct phy_qpsk_sums){ phy_avx2_sum(power), phy_avx2_sum(along),
				       phy_avx2_sum(across) };
}

static void quantise(int8_t *out, const float *in, float scale, unsigned count)
{
	const __m256 low = _mm256_set1_ps(-UTRAPHY_SOFT_MAX),
		     high = _mm256_set1_ps(UTRAPHY_SOFT_MAX);

	for (size_t i = 0; i < count; i += 8) {
		const __m256 value = _mm256_mul_ps(_mm256_loadu_ps(in + i), _mm256_set1_ps(scale));
		const __m256i whole =
			_mm256_cvtps_epi32(_mm256_min_ps(_mm256_max_ps(value, low), high));
		const __m128i words = _mm_packs_epi32(_mm256_castsi256_si128(whole),
						      _mm256_extracti128_si256(whole, 1));

		_mm_storeu_si64(out + i, _mm_packs_epi16(words, words));
	}
}

void phy_vector_init_avx2(struct phy_vector_kernels *kernels)
{
	*kernels = (struct phy_vector_kernels){ widen,	scale_rows, row_power,
						cancel, slice,	    quantise };
}
