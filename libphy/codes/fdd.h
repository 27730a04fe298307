/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The FDD downlink's frame and codes: TS 25.211 V6 clause 5.3, and TS 25.213 clauses 5.2.2-3. */
#ifndef PHY_CODES_FDD_H
#define PHY_CODES_FDD_H

#include <complex.h>
#include <stdint.h>

enum {
	PHY_FDD_CHIP_RATE = 3840000,
	PHY_FDD_FRAME_CHIPS = 38400,
	PHY_FDD_SLOTS = 15,
	PHY_FDD_SLOT_CHIPS = PHY_FDD_FRAME_CHIPS / PHY_FDD_SLOTS,
	PHY_FDD_PRIMARY_CODES = 512,
	PHY_FDD_GROUP_CODES = 8,
	PHY_FDD_GROUPS = PHY_FDD_PRIMARY_CODES / PHY_FDD_GROUP_CODES,
	PHY_FDD_SECONDARIES = 16, /* of the SCH */
	PHY_FDD_CODE_STEP = 16, /* primary code p is scrambling code 16 p */
	PHY_FDD_SCRAMBLING_CODES = PHY_FDD_CODE_STEP * PHY_FDD_PRIMARY_CODES,
};

/* The two sequences that all scrambling codes are made of: a bit for I, and the next for Q. */
struct phy_fdd_codes {
	uint8_t x[PHY_FDD_FRAME_CHIPS + PHY_FDD_SCRAMBLING_CODES], y[PHY_FDD_FRAME_CHIPS];
};

void phy_fdd_codes_init(struct phy_fdd_codes *codes);

/* A frame of scrambling code `number`, with a power of 1. */
void phy_fdd_scrambling(const struct phy_fdd_codes *codes, unsigned number,
			float complex chips[PHY_FDD_FRAME_CHIPS]);

/* The secondary SCH code, from 1, of each group in each slot. phy_sch_code() gives its chips. */
extern const uint8_t phy_fdd_sch_groups[PHY_FDD_GROUPS][PHY_FDD_SLOTS];

#endif
