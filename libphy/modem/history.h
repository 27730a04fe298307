/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What the earlier bursts on a midamble shift say about its taps: a Kalman filter for each tap,
 * whose model is measured as it goes.
 *
 * A slow channel is averaged over several bursts; a fast one still shows which delays have paths.
 * The phase between two bursts is arbitrary, since a terminal's carrier is never exact.
 */
#ifndef PHY_MODEM_HISTORY_H
#define PHY_MODEM_HISTORY_H

#include "modem/channel.h"

struct phy_delay_history {
	float mean; /* the running mean of a least-squares tap's power */
	float power; /* of the filtered taps, summed over the antennas */
	float error; /* of one of them */
	float weight; /* what they were shrunk by; 0 where there is no path */
};

/* The arrays belong to the caller. Setting `bursts` to zero starts it afresh. */
struct phy_tap_history {
	unsigned bursts;
	float change, power; /* running means: the taps' squared step, and their power */
	float complex *taps; /* filtered, but not shrunk */
	struct phy_delay_history *delay;
};

/*
 * Takes in a burst, and writes the best taps for it into `taps`, which start as zeros. Returns the
 * power of their errors, summed over the delays. Where nothing is heard, nothing changes.
 */
float phy_history_update(struct phy_tap_history *history, const struct phy_sounding *sounding,
			 struct utraphy_tap *taps);

#endif
