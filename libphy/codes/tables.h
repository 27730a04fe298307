/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The standard's binary sequences. The highest bit comes first; a 1 is +1 and a 0 is -1. */
#ifndef PHY_CODES_TABLES_H
#define PHY_CODES_TABLES_H

#include <stdint.h>

enum {
	PHY_CELLS = 128, /* cell parameters */
	PHY_CELLS_PER_GROUP = 4,
	PHY_CODE_GROUPS = PHY_CELLS / PHY_CELLS_PER_GROUP,
	PHY_SYNC_UL_PER_GROUP = 8,
};

extern const uint16_t phy_scrambling_bits[PHY_CELLS];
extern const uint64_t phy_midamble_bits[PHY_CELLS][2];
extern const uint64_t phy_midamble192_bits[PHY_CELLS][3];
extern const uint64_t phy_midamble384_bits[PHY_CELLS][6];
extern const uint64_t phy_midamble456_bits[PHY_CELLS][8];
extern const uint64_t phy_midamble912_bits[PHY_CELLS][15];
extern const uint64_t phy_sync_dl_bits[PHY_CODE_GROUPS];
extern const uint64_t phy_sync_ul_bits[PHY_CODE_GROUPS * PHY_SYNC_UL_PER_GROUP][2];

/*
 * Every TDD code is complex in the same way: element i, from 1, is j^i times the binary one. This
 * gives element `index`, from 0, as a number of quarter turns.
 */
static inline uint8_t phy_code_turns(const uint64_t *bits, unsigned index)
{
	const unsigned bit = bits[index / 64] >> (63 - index % 64) & 1;

	return (index + 1 + (bit ? 0 : 2)) & 3;
}

#endif
