// SPDX-License-Identifier: GPL-2.0-or-later
/* A vector holds eight samples: eight chips in `spread`, and one chip's antennas in `mix`; but
 * for one or two antennas `mix` too takes eight chips. */
#include "dsp/spread.h"

#include <immintrin.h>

#include "util.h"

enum { LANES = 8, MIX_CHIPS = 4 };

static __m256i swap_parts(__m256i samples)
{
	return _mm256_or_si256(_mm256_slli_epi32(samples, 16), _mm256_srli_epi32(samples, 16));
}

static void spread(struct utraphy_sample *chips, const struct utraphy_sample *symbols,
		   unsigned spreading_factor, const uint8_t *turns, unsigned period, unsigned count)
{
	/* For each number of turns: the bytes of a sample, and then the signs of its two parts. */
	const __m256i orders =
		_mm256_setr_epi32(0x03020100, 0x01000302, 0x03020100, 0x01000302, 0, 0, 0, 0);
	const __m256i signs = _mm256_setr_epi16(1, 1, -1, 1, -1, -1, 1, -1, 0, 0, 0, 0, 0, 0, 0, 0);
	const __m256i places = _mm256_setr_epi32(0, 0x04040404, 0x08080808, 0x0c0c0c0c, 0,
						 0x04040404, 0x08080808, 0x0c0c0c0c);
	const int shift = __builtin_ctz(spreading_factor);
	const __m256i owners = _mm256_srli_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7), shift);

	for (unsigned first = 0; first < period; first += LANES) {
		const __m256i turn = _mm256_cvtepu8_epi32(_mm_loadu_si64(turns + first));
		const __m256i sign = _mm256_permutevar8x32_epi32(signs, turn);
		const __m256i order =
			_mm256_add_epi8(_mm256_permutevar8x32_epi32(orders, turn), places);

		for (unsigned p = first; p < count; p += period) {
			__m256i v = _mm256_loadu_si256((const __m256i *)(symbols + (p >> shift)));

			v = _mm256_shuffle_epi8(_mm256_permutevar8x32_epi32(v, owners), order);
			_mm256_storeu_si256((__m256i *)(chips + p), _mm256_sign_epi16(v, sign));
		}
	}
}

/* Shifts sums down to samples, and subtracts 1 in `saturated` for each part that does not fit. */
static __m256i narrow(__m256i i, __m256i q, __m256i *saturated)
{
	const __m256i low = _mm256_set1_epi32(INT16_MIN), high = _mm256_set1_epi32(INT16_MAX);

	i = _mm256_srai_epi32(i, PHY_MIX_SHIFT);
	q = _mm256_srai_epi32(q, PHY_MIX_SHIFT);

	const __m256i over_i =
		_mm256_or_si256(_mm256_cmpgt_epi32(i, high), _mm256_cmpgt_epi32(low, i));
	const __m256i over_q =
		_mm256_or_si256(_mm256_cmpgt_epi32(q, high), _mm256_cmpgt_epi32(low, q));

	*saturated = _mm256_add_epi32(*saturated, _mm256_add_epi32(over_i, over_q));
	return _mm256_packs_epi32(_mm256_unpacklo_epi32(i, q), _mm256_unpackhi_epi32(i, q));
}

static unsigned count_saturated(__m256i saturated)
{
	int32_t lanes[LANES];
	int total = 0;

	_mm256_storeu_si256((__m256i *)lanes, saturated);
	for (unsigned a = 0; a < LANES; a++)
		total -= lanes[a];
	return total;
}

/* One or two antennas, and a multiple of 8 chips. */
static unsigned mix_few(struct utraphy_sample *out, unsigned antennas,
			const struct phy_stream *streams, const __m256i *for_i,
			const __m256i *for_q, unsigned stream_count, unsigned count)
{
	const __m256i half = _mm256_set1_epi32(1 << (PHY_MIX_SHIFT - 1));
	__m256i saturated = _mm256_setzero_si256();

	for (size_t p = 0; p < count; p += LANES) {
		__m256i i[2] = { half, half }, q[2] = { half, half };

		for (unsigned s = 0; s < stream_count; s++) {
			const __m256i chips =
				_mm256_loadu_si256((const __m256i *)(streams[s].chips + p));

#pragma GCC unroll 2
			for (size_t a = 0; a < 2; a++) {
				const __m256i by_i = _mm256_broadcastd_epi32(
					_mm_loadu_si32((const int32_t *)&for_i[s] + a));
				const __m256i by_q = _mm256_broadcastd_epi32(
					_mm_loadu_si32((const int32_t *)&for_q[s] + a));

				i[a] = _mm256_add_epi32(i[a], _mm256_madd_epi16(chips, by_i));
				q[a] = _mm256_add_epi32(q[a], _mm256_madd_epi16(chips, by_q));
			}
		}

		const __m256i first = narrow(i[0], q[0], &saturated);
		__m256i *to = (__m256i *)(out + p * antennas);

		if (antennas == 1) {
			_mm256_storeu_si256(to, first);
			continue;
		}

		const __m256i second = narrow(i[1], q[1], &saturated);
		const __m256i low = _mm256_unpacklo_epi32(first, second);
		const __m256i high = _mm256_unpackhi_epi32(first, second);

		_mm256_storeu_si256(to, _mm256_permute2x128_si256(low, high, 0x20));
		_mm256_storeu_si256(to + 1, _mm256_permute2x128_si256(low, high, 0x31));
	}
	return count_saturated(saturated);
}

static unsigned mix(struct utraphy_sample *out, unsigned antennas, const struct phy_stream *streams,
		    unsigned stream_count, unsigned count)
{
	const struct utraphy_sample *const end = out + (size_t)count * antennas;
	const __m256i half = _mm256_set1_epi32(1 << (PHY_MIX_SHIFT - 1));
	__m256i for_i[PHY_MIX_STREAMS_MAX], for_q[PHY_MIX_STREAMS_MAX];
	__m256i reach = _mm256_setzero_si256(), saturated = reach;

	for (unsigned s = 0; s < stream_count; s++) {
		const __m256i factor = _mm256_loadu_si256((const __m256i *)streams[s].factor);

		for_i[s] = _mm256_sign_epi16(factor, _mm256_set1_epi32((int)0xffff0001));
		for_q[s] = swap_parts(factor);
		reach = _mm256_add_epi32(
			reach,
			_mm256_madd_epi16(factor, _mm256_sign_epi16(_mm256_set1_epi16(1), factor)));
	}
	/* Sums that could pass 32 bits take gains far into saturation, so they need not be fast. */
	if (_mm256_movemask_epi8(_mm256_cmpgt_epi32(
		    reach, _mm256_set1_epi32(INT32_MAX / (PHY_MIX_CHIP_MAX + 1)))))
		return phy_mix_c(out, antennas, streams, stream_count, count);
	if (antennas <= 2 && count % LANES == 0)
		return mix_few(out, antennas, streams, for_i, for_q, stream_count, count);

	for (unsigned p = 0; p < count; p += MIX_CHIPS) {
		__m256i i[MIX_CHIPS] = { half, half, half, half },
			q[MIX_CHIPS] = { half, half, half, half };

		for (unsigned s = 0; s < stream_count; s++) {
#pragma GCC unroll 4
			for (unsigned c = 0; c < MIX_CHIPS; c++) {
				int32_t word;

				memcpy(&word, &streams[s].chips[p + c], sizeof(word));

				const __m256i chip = _mm256_set1_epi32(word);

				i[c] = _mm256_add_epi32(i[c], _mm256_madd_epi16(chip, for_i[s]));
				q[c] = _mm256_add_epi32(q[c], _mm256_madd_epi16(chip, for_q[s]));
			}
		}
#pragma GCC unroll 4
		for (unsigned c = 0; c < MIX_CHIPS; c++, out += antennas) {
			const __m256i samples = narrow(i[c], q[c], &saturated);

			/* The next chip overwrites the lanes past the antennas. */
			if (end - out >= LANES)
				_mm256_storeu_si256((__m256i *)out, samples);
			else
				_mm256_maskstore_epi32(
					(int *)out,
					_mm256_cmpgt_epi32(
						_mm256_set1_epi32(antennas),
						_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)),
					samples);
		}
	}
	return count_saturated(saturated);
}

void phy_spread_init_avx2(struct phy_spread_kernels *kernels)
{
	kernels->spread = spread;
	kernels->mix = mix;
}
