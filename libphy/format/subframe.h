/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The 1.28 Mcps sub-frame: TS 25.221 V19 clause 5A.1. The rest of it is in <phy/slot.h>. */
#ifndef PHY_FORMAT_SUBFRAME_H
#define PHY_FORMAT_SUBFRAME_H

#include <phy/slot.h>

enum {
	PHY_SUBFRAMES_PER_FRAME = 2,
	PHY_QUADRUPLE_SUBFRAMES = 4,
	PHY_BEACON_KCELL = 8, /* slot 0 has the default allocation for this K (5A.6.1) */
};

/*
 * The phase of SYNC-DL against midamble 1 of slot 0, in eighths of a turn, over four sub-frames
 * from an even frame (TS 25.223 8.1.1). S1 says that the next four carry the P-CCPCH; S2, none.
 */
extern const uint8_t phy_dwpts_s1[PHY_QUADRUPLE_SUBFRAMES], phy_dwpts_s2[PHY_QUADRUPLE_SUBFRAMES];

#endif
