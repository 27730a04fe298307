/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The rest of the cell search at 3.84 and 7.68 Mcps: the secondary codes tell the code group, the
 * frame's parity and the slot, and the beacon's midamble tells the cell within its group.
 */
#ifndef PHY_TERMINAL_SECONDARY_H
#define PHY_TERMINAL_SECONDARY_H

#include "terminal/primary.h"
#include "terminal/wide_lock.h"

/*
 * Completes `lock`, which has its history and mode, on the candidate's first frame. Returns the
 * midamble's mean contrast, or 0 where the candidate is no cell.
 */
float phy_secondary_acquire(const struct phy_primary_candidate *candidate, unsigned frames,
			    struct phy_wide_lock *lock);

#endif
