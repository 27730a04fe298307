/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The first step of the 1.28 Mcps cell search (TR 25.928, 10.3.1): where in the sub-frame each of
 * the 32 SYNC-DL codes might lie. It only nominates; acquire.h decides.
 */
#ifndef PHY_TERMINAL_DWPTS_H
#define PHY_TERMINAL_DWPTS_H

#include <phy/slot.h>

#include "codes/codes.h"
#include "frontend/resampler.h"
#include "terminal/history.h"

enum {
	PHY_SUBFRAME_SAMPLES = PHY_TDD128_SUBFRAME_CHIPS * PHY_CHIP_SAMPLES,
	PHY_DWPTS_SUBFRAMES = 4, /* that one search adds up */
	PHY_DWPTS_CANDIDATES = 48, /* the midambles of loud slots take many places */
};

struct phy_dwpts_candidate {
	float score; /* noise gives 1 a sub-frame, and a clean signal up to 64 */
	unsigned group;
	int64_t time; /* of the code's first chip, in the first sub-frame */
	double freq_hz; /* to within 5 kHz */
};

/* Align it to 32 bytes. */
struct phy_dwpts_search {
	struct phy_search_tile tile;
	float power[PHY_CODE_GROUPS][PHY_SEARCH_BINS][PHY_SEARCH_TILE];
	uint8_t patterns[PHY_CODE_GROUPS][PHY_SEARCH_GROUPS];
	struct phy_dwpts_candidate candidate[PHY_DWPTS_CANDIDATES]; /* the best first */
	unsigned candidates;
};

void phy_dwpts_init(struct phy_dwpts_search *search);

/* Fills in the candidates from the sub-frames that begin at `start`. */
void phy_dwpts_run(struct phy_dwpts_search *search, const struct phy_history *history,
		   int64_t start);

#endif
