/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Following a 1.28 Mcps cell from sub-frame to sub-frame: its clock, paths and frequency. */
#ifndef PHY_TERMINAL_TRACK_H
#define PHY_TERMINAL_TRACK_H

#include "terminal/acquire.h"

/* What the means of a cell's figures come from. Several trackers may add to them in turn. */
struct phy_track_sums {
	double freq_hz, freq_weight;
	double period, period_weight;
	double signal, noise;
};

struct phy_tracker {
	struct phy_lock lock;
	struct phy_profile profile;
	struct phy_beacon_taps taps; /* of the sub-frame measured last */
	float tap_noise; /* in those taps */
	unsigned timings, quadruples; /* how many the loops have had, up to their memory */
	unsigned missed; /* sub-frames in a row */
	float complex s1, s2; /* this quadruple's phases, held against each pattern */
	unsigned phases; /* how many those are */
	bool carries_bch; /* by the last quadruple's phases, the four sub-frames after it do */
	struct phy_track_sums sums;
};

/* Follows the cell back through the history, and stops at the block in which it is first heard. */
void phy_track_start(struct phy_tracker *tracker, struct phy_beacon *beacon,
		     const struct phy_acquisition *found);

/* Measures the sub-frame under the lock. Returns whether the cell is there. */
bool phy_track_measure(struct phy_tracker *tracker, struct phy_beacon *beacon);

/* Corrects the lock by that measurement, and moves it to the next sub-frame. */
void phy_track_advance(struct phy_tracker *tracker, struct phy_beacon *beacon);

/* Whether the history has the burst of slot 0, but for a few chips that the code can spare. */
bool phy_track_in_history(const struct phy_lock *lock, const struct phy_history *history);

#endif
