// SPDX-License-Identifier: GPL-2.0-or-later
#include "format/sch.h"

/*
 * The standard's tables 4 and 5, as recalled. A run of groups shares three codes, and differs in
 * their order, in a factor j on the first two, and in the signs of those.
 */
static const uint8_t code_sets[][PHY_SCH_SECONDARIES] = {
	{ 1, 3, 5 },
	{ 10, 13, 14 },
	{ 0, 6, 12 },
	{ 4, 8, 15 },
};
static const uint8_t orders[][PHY_SCH_SECONDARIES] = {
	{ 0, 1, 2 },
	{ 0, 1, 2 },
	{ 0, 2, 1 },
	{ 1, 2, 0 },
};

struct phy_sch_pattern phy_sch_pattern(unsigned sch_case, unsigned group, unsigned sfn, bool later)
{
	const unsigned signs = sch_case == 1 ? 4 : 2, order = group / signs % 4;
	/* Frame 2 is the even one. The third sign tells it in case 1, but the slot in case 2. */
	const bool frame2 = sfn % 2 == 0, last_negated = sch_case == 1 ? frame2 : later;
	const unsigned negated = sch_case == 1 ? group % 4 : group % 2 ^ (frame2 ? 3 : 0);
	const unsigned j = order > 0;
	struct phy_sch_pattern pattern = {
		.turns = { j + (negated & 2), j + 2 * (negated & 1), 2 * last_negated },
	};

	for (unsigned i = 0; i < PHY_SCH_SECONDARIES; i++)
		pattern.code[i] = code_sets[group / signs / 4][orders[order][i]] + 1;
	return pattern;
}

unsigned phy_sch_offset(enum utraphy_mode mode, unsigned group)
{
	return (48 * group + (group < 16 ? 0 : 720)) * (mode == UTRAPHY_MODE_TDD768 ? 2 : 1);
}
