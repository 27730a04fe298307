/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MBMS notification indicators: TS 25.221 V19, clauses 5.3.12, 5A.3.12, 5A.3.12a and 5B.4.11. */
#ifndef PHY_MUX_MICH_H
#define PHY_MUX_MICH_H

#include <phy/slot.h>

#include "mux/pich.h"

enum { PHY_MICH_INDICATORS_MAX = 88 };

/* A frame's bursts, end to end: by sub-frame, then by code. */
struct phy_mich {
	unsigned indicators; /* Nn. Type 2 has one more after these, for a change of system
				information. */
	unsigned bursts, burst_bits;
	phy_label map[PHY_PICH_BITS_MAX];
};

/*
 * The burst type tells the kind: at 1.28 Mcps the traffic burst for type 1 and MS for type 2, and
 * else 1, 2 or 4. An indicator has 2, 4 or 8 symbols. Returns 0 or -EINVAL.
 */
int phy_mich_init(struct phy_mich *mich, enum utraphy_burst_type type, unsigned symbols,
		  struct phy_error *err);

/* `set` has a byte for each indicator. */
void phy_mich_encode(const struct phy_mich *mich, const uint8_t *set, uint8_t *bits);

/* The sum of a frame's soft bits for one indicator: negative where it is set. */
int phy_mich_score(const struct phy_mich *mich, unsigned indicator, const int8_t *soft);

#endif
