// SPDX-License-Identifier: GPL-2.0-or-later
#include "codes/codes.h"

/* w(Q,k) of TS 25.223 clause 6.3 in quarter turns, at place Q + k - 2. Recalled. */
/* clang-format off */
static const uint8_t multipliers[2 * PHY_SF_MAX - 1] = {
	0,
	0, 1,
	3, 0, 1, 2,
	0, 1, 1, 2, 3, 2, 3, 0,
	2, 3, 0, 0, 1, 2, 2, 0, 3, 1, 0, 1, 3, 3, 1, 2,
};
/* clang-format on */

uint8_t phy_multiplier_turns(unsigned spreading_factor, unsigned code)
{
	return multipliers[spreading_factor + code - 2];
}

void phy_signature(unsigned cell, unsigned spreading_factor, unsigned code,
		   uint8_t turns[PHY_SF_MAX])
{
	const uint64_t scrambling = (uint64_t)phy_scrambling_bits[cell] << (64 - PHY_SF_MAX);

	/* Each step down the code tree appends the parent, negated for the second child. */
	turns[0] = phy_multiplier_turns(spreading_factor, code);
	for (unsigned have = 1, branch = spreading_factor / 2; have < PHY_SF_MAX;
	     have *= 2, branch /= 2)
		for (unsigned chip = 0; chip < have; chip++)
			turns[have + chip] = turns[chip] + ((code - 1) & branch ? 2 : 0);
	for (unsigned chip = 0; chip < PHY_SF_MAX; chip++)
		turns[chip] = (turns[chip] + phy_code_turns(&scrambling, chip)) & 3;
}

void phy_midamble(unsigned cell, unsigned start, unsigned chips, uint8_t *turns)
{
	for (unsigned i = 0; i < chips; i++)
		turns[i] =
			phy_code_turns(phy_midamble_bits[cell], (start + i) % PHY_MIDAMBLE_PERIOD);
}

void phy_sync_dl(unsigned group, uint8_t turns[PHY_SYNC_DL_CHIPS])
{
	for (unsigned i = 0; i < PHY_SYNC_DL_CHIPS; i++)
		turns[i] = phy_code_turns(&phy_sync_dl_bits[group], i);
}

void phy_sync_ul(unsigned group, unsigned code, uint8_t turns[PHY_SYNC_UL_CHIPS])
{
	for (unsigned i = 0; i < PHY_SYNC_UL_CHIPS; i++)
		turns[i] =
			phy_code_turns(phy_sync_ul_bits[group * PHY_SYNC_UL_PER_GROUP + code], i);
}
