/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Paging indicators on the PICH: TS 25.221 V19, clauses 5.3.7, 5A.3.8 and 5B.4.7.
 *
 * A frame's bits are scrambled. At 1.28 Mcps they are then dealt to two codes in turn, the first
 * half of them in the first sub-frame. At the other rates they are dealt to the two fields of one
 * burst. The scrambling, and the order at 1.28 Mcps, are recalled: see docs/conformance.md.
 */
#ifndef PHY_MUX_PICH_H
#define PHY_MUX_PICH_H

#include <phy/slot.h>

#include "mux/stages.h"

enum { PHY_PICH_BITS_MAX = 352 };

struct phy_pich {
	unsigned indicators, codes, burst_bits;
	/* By sub-frame, code and place: whose bit it is. A reserved one is `indicators`. */
	phy_label map[PHY_PICH_BITS_MAX];
};

/*
 * Where a frame's bit is sent, on the MICH too. In a wide burst the two fields take bits in turn,
 * and the reserved ones lie next to the midamble: figures 17a and 18AM.
 */
unsigned phy_pich_narrow_place(unsigned bit);
unsigned phy_pich_wide_place(unsigned bit, unsigned indicator_bits, unsigned reserved_bits);

/* An indicator has 2, 4 or 8 symbols. */
unsigned phy_pich_indicators(enum utraphy_mode mode, unsigned symbols);
void phy_pich_init(struct phy_pich *pich, enum utraphy_mode mode, unsigned symbols);

/* `set` has a byte for each indicator, and a zero. `half` is the sub-frame; `code` is from 0. */
void phy_pich_encode(const struct phy_pich *pich, const uint8_t *set, unsigned half, unsigned code,
		     uint8_t *bits);

/* The sum of a burst's soft bits for one indicator: negative where it is set. */
int phy_pich_score(const struct phy_pich *pich, unsigned indicator, unsigned half, unsigned code,
		   const int8_t *soft);

#endif
