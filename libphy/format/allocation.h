/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The code tree, and which midamble goes with a code: TS 25.221 V19 clause 5A.6. */
#ifndef PHY_FORMAT_ALLOCATION_H
#define PHY_FORMAT_ALLOCATION_H

#include <phy/slot.h>

enum { PHY_TREE_LEAVES = 16 };

/* Each returns 0 or -EINVAL. */
int phy_kcell_check(unsigned kcell, struct phy_error *err);
int phy_code_check(unsigned spreading_factor, unsigned code, struct phy_error *err);

/* A bit for each code of factor 16 below this code. Codes on one branch share bits. */
static inline uint32_t phy_code_leaves(unsigned spreading_factor, unsigned code)
{
	const unsigned leaves = PHY_TREE_LEAVES / spreading_factor;

	return ((1u << leaves) - 1) << (code - 1) * leaves;
}

#endif
