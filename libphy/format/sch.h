/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the SCH sends, and when: TS 25.221 V19 clause 5.3.4, and TS 25.223 clause 7.2. */
#ifndef PHY_FORMAT_SCH_H
#define PHY_FORMAT_SCH_H

#include <phy/slot.h>

enum {
	PHY_SCH_SECONDARIES = 3, /* at once */
	PHY_SCH_LATER_SLOTS = 8, /* from slot k to the second SCH of case 2 */
	PHY_SCH_CODES = 17, /* as a burst's `code` counts them */
	/* A bit for each that exists: the primary, and C0, 1, 3, 4, 5, 6, 8, 10 and 12 to 15. */
	PHY_SCH_CODE_MASK = 0xf57b << 1 | 1,
};

struct phy_sch_pattern {
	uint8_t code[PHY_SCH_SECONDARIES]; /* as a burst's */
	uint8_t turns[PHY_SCH_SECONDARIES]; /* quarter turns */
};

/* The secondary codes of a code group, 0 to 31. `later` is for slot k + 8 of case 2. */
struct phy_sch_pattern phy_sch_pattern(unsigned sch_case, unsigned group, unsigned sfn, bool later);

/* t_offset: the chip of its slot at which a code group's SCH starts. */
unsigned phy_sch_offset(enum utraphy_mode mode, unsigned group);

#endif
