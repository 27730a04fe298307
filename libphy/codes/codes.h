/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The sequences of 1.28 Mcps TDD: TS 25.221 V19 clause 5A.2.3, and TS 25.223 clauses 6 and 8.
 *
 * Every chip is a power of j, and is given as that power: 0 to 3 quarter turns. The arguments must
 * be in range; format/check.h sees to that for a descriptor.
 */
#ifndef PHY_CODES_CODES_H
#define PHY_CODES_CODES_H

#include <complex.h>

#include "codes/tables.h"

enum {
	PHY_SF_MAX = 16, /* also the period of the scrambling code */
	PHY_MIDAMBLE_PERIOD = 128, /* P */
	PHY_KCELL_MAX = 16,
	PHY_SYNC_DL_CHIPS = 64,
	PHY_SYNC_UL_CHIPS = 128,
};

static inline float complex phy_turns_complex(unsigned turns)
{
	static const float complex unit[4] = { 1, I, -1, -I };

	return unit[turns & 3];
}

/* The code's own multiplier, w(Q,k). */
uint8_t phy_multiplier_turns(unsigned spreading_factor, unsigned code);

/* What multiplies each 16 chips of a data field: multiplier, channelisation and scrambling code. */
void phy_signature(unsigned cell, unsigned spreading_factor, unsigned code,
		   uint8_t turns[PHY_SF_MAX]);

/* W: the chips of delay that lie between two midamble shifts. */
static inline unsigned phy_midamble_window(unsigned kcell)
{
	return PHY_MIDAMBLE_PERIOD / kcell;
}

/* The chip of the periodic basic code, from 0, at which a shift starts. */
static inline unsigned phy_midamble_start(unsigned kcell, unsigned shift)
{
	return (kcell - shift) * phy_midamble_window(kcell);
}

/* `chips` chips of the cell's periodic basic midamble, from chip `start`. */
void phy_midamble(unsigned cell, unsigned start, unsigned chips, uint8_t *turns);

static inline unsigned phy_code_group(unsigned cell)
{
	return cell / PHY_CELLS_PER_GROUP;
}

void phy_sync_dl(unsigned group, uint8_t turns[PHY_SYNC_DL_CHIPS]);

/* `code` counts from 0 within the group. */
void phy_sync_ul(unsigned group, unsigned code, uint8_t turns[PHY_SYNC_UL_CHIPS]);

#endif
