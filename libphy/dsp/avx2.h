/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Small helpers for the AVX2 kernels that work on floats. */
#ifndef PHY_DSP_AVX2_H
#define PHY_DSP_AVX2_H

#include <immintrin.h>

/* For a function whose constant arguments size its loops, so that its arrays live in registers. */
#define PHY_TEMPLATE static inline __attribute__((always_inline))
#define PHY_UNROLL _Pragma("GCC unroll 16")

static inline float phy_avx2_sum(__m256 v)
{
	__m128 sum = _mm_add_ps(_mm256_castps256_ps128(v), _mm256_extractf128_ps(v, 1));

	sum = _mm_add_ps(sum, _mm_movehl_ps(sum, sum));
	return _mm_cvtss_f32(_mm_add_ss(sum, _mm_movehdup_ps(sum)));
}

/* Transposes the 4 x 4 matrices in the low halves, and those in the high halves. */
PHY_TEMPLATE void phy_avx2_transpose4(__m256 v[4])
{
	const __m256 low01 = _mm256_unpacklo_ps(v[0], v[1]),
		     high01 = _mm256_unpackhi_ps(v[0], v[1]);
	const __m256 low23 = _mm256_unpacklo_ps(v[2], v[3]),
		     high23 = _mm256_unpackhi_ps(v[2], v[3]);

	v[0] = _mm256_shuffle_ps(low01, low23, 0x44);
	v[1] = _mm256_shuffle_ps(low01, low23, 0xee);
	v[2] = _mm256_shuffle_ps(high01, high23, 0x44);
	v[3] = _mm256_shuffle_ps(high01, high23, 0xee);
}

/* v[i] gets float `at` + i of each of the eight rows. */
PHY_TEMPLATE void phy_avx2_load_columns(__m256 v[4], const float *const rows[8], size_t at)
{
	PHY_UNROLL
	for (int i = 0; i < 4; i++)
		v[i] = _mm256_loadu2_m128(rows[i + 4] + at, rows[i] + at);
	phy_avx2_transpose4(v);
}

#endif
