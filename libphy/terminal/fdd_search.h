/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Finding FDD cells in a block: the first by its SCH, and then all by their pilots. */
#ifndef PHY_TERMINAL_FDD_SEARCH_H
#define PHY_TERMINAL_FDD_SEARCH_H

#include <stdbool.h>

#include "dsp/fft.h"
#include "terminal/fdd_block.h"

struct phy_fdd_find {
	unsigned code; /* the primary scrambling code */
	int sample; /* of the block, at which a frame starts on its strongest path */
	double freq_hz; /* that is left in the block; 0 from the sweep */
};

/* Align it to a cache line. */
struct phy_fdd_search {
	float complex in[PHY_FDD_FRAME_CHIPS], out[PHY_FDD_FRAME_CHIPS];
	float complex code_spectrum[PHY_FDD_FRAME_CHIPS], spectrum[2][PHY_FDD_FRAME_CHIPS];
	fftwf_plan forward, backward;
};

/* Returns 0 or -ENOMEM. Free it either way. */
int phy_fdd_search_init(struct phy_fdd_search *search);
void phy_fdd_search_free(struct phy_fdd_search *search);

/* The three steps of TS 25.214 Annex C, at any offset within PHY_SCAN_RANGE_HZ. */
bool phy_fdd_acquire(struct phy_fdd_search *search, struct phy_fdd_block *block,
		     struct phy_fdd_find *find);

/*
 * The sweep correlates a whole frame, so the offset must be gone to within about 60 Hz. Start it,
 * and then try each code. Returns whether that one's pilot is there.
 */
void phy_fdd_sweep_start(struct phy_fdd_search *search, struct phy_fdd_block *block);
bool phy_fdd_sweep(struct phy_fdd_search *search, const struct phy_fdd_block *block, unsigned code,
		   struct phy_fdd_find *find);

#endif
