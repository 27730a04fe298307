/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Paging indicators on the PICH: TS 25.221 V19, clause 5A.3.8.
 *
 * A frame's bits are scrambled and dealt to the two codes in turn, the first half of them in the
 * first sub-frame. Both steps are recalled: see docs/conformance.md.
 */
#ifndef PHY_MUX_PICH_H
#define PHY_MUX_PICH_H

#include "mux/stages.h"

enum {
	PHY_PICH_CODES = 2,
	PHY_PICH_BURST_BITS = 88,
	PHY_PICH_BITS = 2 * PHY_PICH_CODES * PHY_PICH_BURST_BITS,
};

struct phy_pich {
	unsigned indicators;
	phy_label map[2][PHY_PICH_CODES][PHY_PICH_BURST_BITS]; /* whose bit each is */
};

/* An indicator has 2, 4 or 8 symbols. */
void phy_pich_init(struct phy_pich *pich, unsigned symbols);

/* `set` has a byte for each indicator. `half` is the sub-frame, and `code` counts from 0. */
void phy_pich_encode(const struct phy_pich *pich, const uint8_t *set, unsigned half, unsigned code,
		     uint8_t *bits);

/* The sum of a burst's soft bits for one indicator: negative where it is set. */
int phy_pich_score(const struct phy_pich *pich, unsigned indicator, unsigned half, unsigned code,
		   const int8_t *soft);

#endif
