// SPDX-License-Identifier: GPL-2.0-or-later
#include "codes/codes.h"

/*
 * w(Q,k) of TS 25.223 clause 6.3 in quarter turns, at place Q + k - 2. Those up to Q = 16 are
 * recalled. For Q = 32 we have no source, and these are our own: replace them here.
 */
/* clang-format off */
static const uint8_t multipliers[2 * PHY_SIGNATURE_MAX - 1] = {
	0,
	0, 1,
	3, 0, 1, 2,
	0, 1, 1, 2, 3, 2, 3, 0,
	2, 3, 0, 0, 1, 2, 2, 0, 3, 1, 0, 1, 3, 3, 1, 2,
	3, 2, 2, 0, 2, 3, 1, 0, 2, 0, 3, 0, 1, 2, 1, 3, 3, 3, 0, 1, 2, 3, 3, 3, 2, 2, 1, 2, 3, 0, 2, 2,
};
/* clang-format on */

uint8_t phy_multiplier_turns(unsigned spreading_factor, unsigned code)
{
	return multipliers[spreading_factor + code - 2];
}

void phy_spreading(unsigned chips, unsigned cell, unsigned spreading_factor, unsigned code,
		   uint8_t *turns)
{
	/* At 7.68 Mcps a second code follows the cell's own (clause 6.4a.1). Which is recalled. */
	const uint64_t scrambling = (uint64_t)phy_scrambling_bits[cell] << 48 |
				    (uint64_t)phy_scrambling_bits[(cell + 2) % PHY_CELLS] << 32;

	/* Each step down the code tree appends the parent, negated for the second child. */
	turns[0] = phy_multiplier_turns(spreading_factor, code);
	for (unsigned have = 1, branch = spreading_factor / 2; have < chips; have *= 2, branch /= 2)
		for (unsigned chip = 0; chip < have; chip++)
			turns[have + chip] = turns[chip] + ((code - 1) & branch ? 2 : 0);
	for (unsigned chip = 0; chip < chips; chip++)
		turns[chip] = (turns[chip] + phy_code_turns(&scrambling, chip)) & 3;
}

void phy_repeat_turns(unsigned spreading_factor, unsigned code, unsigned repeats, uint8_t *turns)
{
	const unsigned ratio = phy_multiplier_turns(repeats * spreading_factor, repeats * code) -
			       phy_multiplier_turns(spreading_factor, code);

	for (unsigned i = 0; i < repeats; i++)
		turns[i] = (ratio + 2 * __builtin_parity(i)) & 3;
}

static const uint64_t *midamble_bits(unsigned period, unsigned cell)
{
	switch (period) {
	case 192:
		return phy_midamble192_bits[cell];
	case 384:
		return phy_midamble384_bits[cell];
	case 456:
		return phy_midamble456_bits[cell];
	case 912:
		return phy_midamble912_bits[cell];
	default:
		return phy_midamble_bits[cell];
	}
}

/*
 * The preambles of table AA.1a are Zadoff-Chu sequences with the roots 1, 3 ... 63. That a cell has
 * the one of its code group is our own choice.
 */
static void preamble(unsigned cell, uint8_t *steps)
{
	const unsigned root = 2 * phy_code_group(cell) + 1;

	for (unsigned i = 0; i < PHY_PREAMBLE_PERIOD; i++)
		steps[i] = root * i * (i + 2) % PHY_TURN_STEPS;
}

void phy_training(unsigned period, unsigned cell, bool reversed, uint8_t *steps)
{
	if (period == PHY_PREAMBLE_PERIOD) {
		preamble(cell, steps);
		return;
	}

	const uint64_t *bits = midamble_bits(period, cell);

	/* It is the binary code that runs backwards, not its factors j^i. */
	for (unsigned i = 0; i < period; i++) {
		const unsigned from = reversed ? period - 1 - i : i;

		steps[i] = ((phy_code_turns(bits, from) + i - from) & 3) * (PHY_TURN_STEPS / 4);
	}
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
