/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The first step of the cell search at 3.84 and 7.68 Mcps (TS 25.224 Annex B): where in the frame
 * the primary synchronisation code might lie. It only nominates; secondary.h decides.
 */
#ifndef PHY_TERMINAL_PRIMARY_H
#define PHY_TERMINAL_PRIMARY_H

#include <phy/slot.h>

#include "terminal/history.h"

enum {
	PHY_PRIMARY_FRAMES = 4, /* that one search adds up, at most */
	PHY_PRIMARY_PLACES = 76800, /* of a frame: two to a chip of the code, at either rate */
	PHY_PRIMARY_CANDIDATES = 16,
};

struct phy_primary_candidate {
	float score; /* noise gives about 2 a frame, and a clean code 256 */
	double time; /* of the code's first chip, in the first frame */
	double period; /* samples a frame */
};

struct phy_primary_search {
	float score[PHY_PRIMARY_FRAMES * PHY_PRIMARY_PLACES];
	struct phy_primary_candidate candidate[PHY_PRIMARY_CANDIDATES]; /* the best first */
	unsigned candidates;
};

/* Fills in the candidates from that many frames, which begin at `start`. */
void phy_primary_run(struct phy_primary_search *search, const struct phy_history *history,
		     enum utraphy_mode mode, int64_t start, unsigned frames);

#endif
