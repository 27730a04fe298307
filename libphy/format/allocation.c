// SPDX-License-Identifier: GPL-2.0-or-later
#include "format/allocation.h"

#include <errno.h>

#include "error.h"
#include "format/burst.h"

/*
 * Annex AA.2: the shift of each code of factor 16, for K = 2, 4 ... 16. Any other code has the
 * shift of its first leaf. The figures are legible only in part: see docs/conformance.md.
 */
static const uint8_t default_shifts[][PHY_TREE_LEAVES] = {
	{ 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2 },
	{ 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4 },
	{ 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6 },
	{ 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8 },
	{ 1, 2, 3, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10 },
	{ 1, 2, 3, 4, 5, 6, 7, 8, 9, 9, 10, 10, 11, 11, 12, 12 },
	{ 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 13, 14, 14 },
	{ 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16 },
};

int phy_kcell_check(unsigned kcell, struct phy_error *err)
{
	if (kcell < 2 || kcell > PHY_TREE_LEAVES || kcell % 2)
		return phy_fail(err, -EINVAL, "kcell is %u; it must be even, from 2 to %d", kcell,
				PHY_TREE_LEAVES);
	return 0;
}

int phy_code_check(unsigned spreading_factor, unsigned code, struct phy_error *err)
{
	if (!spreading_factor || PHY_TREE_LEAVES % spreading_factor)
		return phy_fail(err, -EINVAL,
				"spreading factor (sf) is %u; it must be 1, 2, 4, 8 or 16",
				spreading_factor);
	if (code < 1 || code > spreading_factor)
		return phy_fail(err, -EINVAL, "code is %u; spreading factor %u has 1 to %u", code,
				spreading_factor, spreading_factor);
	return 0;
}

int phy_midamble_default(enum utraphy_mode mode, unsigned kcell, unsigned spreading_factor,
			 unsigned code, struct phy_error *err)
{
	if (phy_mode_check(mode, err) || phy_kcell_check(kcell, err) ||
	    phy_code_check(spreading_factor, code, err))
		return -EINVAL;
	return default_shifts[kcell / 2 - 1][(code - 1) * (PHY_TREE_LEAVES / spreading_factor)];
}

/* Annex BA: the shift counts the codes, and wraps at K. */
int phy_midamble_common(enum utraphy_mode mode, unsigned kcell, unsigned codes,
			struct phy_error *err)
{
	if (phy_mode_check(mode, err) || phy_kcell_check(kcell, err))
		return -EINVAL;
	if (codes < 1 || codes > PHY_TREE_LEAVES)
		return phy_fail(err, -EINVAL, "the number of codes is %u; a slot has 1 to %d",
				codes, PHY_TREE_LEAVES);
	return (int)((codes - 1) % kcell + 1);
}
