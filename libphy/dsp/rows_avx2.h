/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Arrays of vectors that are meant to live in registers, for the decoders' AVX2 kernels. */
#ifndef PHY_DSP_ROWS_AVX2_H
#define PHY_DSP_ROWS_AVX2_H

#include <immintrin.h>

/* Such an array needs constant indices: its functions are inlined and its loops unrolled. */
#define PHY_INLINE static inline __attribute__((always_inline))
#define PHY_UNROLL _Pragma("GCC unroll 16")

/* Has a value computed here and now. Left to itself, the compiler reorders until it must spill. */
PHY_INLINE __m256i phy_pin(__m256i value)
{
	__asm__ volatile("" : "+x"(value));
	return value;
}

/* Transposes the two squares of 16-bit values that the halves of eight vectors hold. */
PHY_INLINE void phy_transpose_8x8(__m256i row[8])
{
	__m256i a[8], b[8];

	PHY_UNROLL
	for (unsigned i = 0; i < 4; i++) {
		a[i] = _mm256_unpacklo_epi16(row[2 * i], row[2 * i + 1]);
		a[i + 4] = _mm256_unpackhi_epi16(row[2 * i], row[2 * i + 1]);
	}
	PHY_UNROLL
	for (unsigned i = 0; i < 4; i++) {
		b[i / 2 * 4 + i % 2] = _mm256_unpacklo_epi32(a[2 * i], a[2 * i + 1]);
		b[i / 2 * 4 + i % 2 + 2] = _mm256_unpackhi_epi32(a[2 * i], a[2 * i + 1]);
	}
	PHY_UNROLL
	for (unsigned i = 0; i < 4; i++) {
		row[2 * i] = _mm256_unpacklo_epi64(b[2 * i], b[2 * i + 1]);
		row[2 * i + 1] = _mm256_unpackhi_epi64(b[2 * i], b[2 * i + 1]);
	}
}

PHY_INLINE void phy_transpose_16x16(__m256i row[16])
{
	PHY_UNROLL
	for (unsigned i = 0; i < 8; i++) {
		const __m256i top = row[i], bottom = row[i + 8];

		row[i] = _mm256_permute2x128_si256(top, bottom, 0x20);
		row[i + 8] = _mm256_permute2x128_si256(top, bottom, 0x31);
	}
	phy_transpose_8x8(row);
	phy_transpose_8x8(row + 8);
}

#endif
