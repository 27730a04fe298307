/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The code tree, and which midamble goes with a code: TS 25.221 V19 clauses 5.6, 5A.6 and 5B.7. */
#ifndef PHY_FORMAT_ALLOCATION_H
#define PHY_FORMAT_ALLOCATION_H

#include "format/shape.h"

enum { PHY_TREE_LEAVES = 32 };

/* Each returns 0 or -EINVAL. A NULL `shape` stands for any of the mode's. */
int phy_kcell_check(enum utraphy_mode mode, const struct phy_shape *shape, unsigned kcell,
		    struct phy_error *err);
int phy_code_check(enum utraphy_mode mode, unsigned spreading_factor, unsigned code,
		   struct phy_error *err);

/* A bit for each code of factor 32 below this code. Codes on one branch share bits. */
static inline uint32_t phy_code_leaves(unsigned spreading_factor, unsigned code)
{
	const unsigned leaves = PHY_TREE_LEAVES >> __builtin_ctz(spreading_factor);

	return UINT32_MAX >> (PHY_TREE_LEAVES - leaves) << (code - 1) * leaves;
}

#endif
