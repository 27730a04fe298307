/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The rest of the 1.28 Mcps cell search (TR 25.928, 10.3.1): from a likely SYNC-DL to the cell's
 * clock, frequency, midamble and place in the BCH's interval.
 */
#ifndef PHY_TERMINAL_ACQUIRE_H
#define PHY_TERMINAL_ACQUIRE_H

#include "terminal/beacon.h"

enum { PHY_ACQUIRE_SUBFRAMES = 8 /* it uses this many where they are there, and 2 at least */ };

struct phy_acquisition {
	struct phy_lock lock; /* on the candidate's first sub-frame */
	struct phy_profile profile;
	/*
	 * The main path's tap of the midamble over the median tap. Noise gives up to 3; the
	 * midamble of a loud cell, mistaken for another's, up to about 15.
	 */
	float contrast;
};

/* Returns whether the candidate has a midamble of its group, and the phases of a DwPTS. */
bool phy_acquire(struct phy_beacon *beacon, const struct phy_dwpts_candidate *candidate,
		 struct phy_acquisition *found);

#endif
