// SPDX-License-Identifier: GPL-2.0-or-later
/* The straight lines that the receiver's logarithm follows, then those of its exponential. */
#include "model/tables.h"
#include "rom.h"

static uint64_t pack(struct vec_segment segment)
{
	return (uint64_t)segment.rise << VEC_CURVE_SHIFT | segment.start;
}

int main(void)
{
	enum { SEGMENTS = 1 << VEC_SEGMENT_BITS };
	struct vec_curves curves;
	uint64_t words[2 * SEGMENTS];

	phy_vec_curves_init(&curves);
	for (unsigned i = 0; i < SEGMENTS; i++) {
		words[i] = pack(curves.log[i]);
		words[SEGMENTS + i] = pack(curves.exp[i]);
	}
	return rom_print("rx_curve_rom", 33, VEC_SEGMENT_BITS + 1, words);
}
