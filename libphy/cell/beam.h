/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A terminal's place, as the antennas see it in the uplink. TDD's channel is the same both ways, so
 * the conjugate of its strongest eigenvector is the downlink's beam.
 */
#ifndef PHY_CELL_BEAM_H
#define PHY_CELL_BEAM_H

#include <complex.h>

#include "mux/slot_job.h"

struct phy_beam {
	float complex vector[UTRAPHY_ANTENNAS_MAX]; /* of length 1 */
	struct utraphy_sample weights[UTRAPHY_ANTENNAS_MAX]; /* their powers add up to 1 */
	float complex step; /* from an antenna to the next, summed since phy_beam_angle() */
};

/* Until it has heard something, it sends from the first antenna. */
void phy_beam_init(struct phy_beam *beam);

/* Takes the taps of a midamble shift, from a receive job that gave them. */
void phy_beam_update(struct phy_beam *beam, const struct phy_slot_job *job, unsigned shift);

/* The angle of arrival since the last call, in degrees; NaN where nothing was heard. */
float phy_beam_angle(struct phy_beam *beam);

#endif
