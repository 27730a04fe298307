/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Static multipath channels and white noise, at chip rate: what one slot goes through. */
#ifndef SIM_MULTIPATH_H
#define SIM_MULTIPATH_H

#include "format/shape.h"
#include "sim/random.h"

enum {
	SIM_DELAYS_MAX = PHY_WINDOW_MAX,
	SIM_SLOT_SAMPLES = PHY_TDD128_SLOT_CHIPS * UTRAPHY_ANTENNAS_MAX, /* at 1.28 Mcps */
	SIM_SLOT_SAMPLES_MAX = PHY_SLOT_CHIPS_MAX * UTRAPHY_ANTENNAS_MAX,
};

/* From one transmit antenna to each receive antenna. */
struct sim_multipath {
	unsigned antennas, delays;
	float complex tap[SIM_DELAYS_MAX][UTRAPHY_ANTENNAS_MAX];
	double freq_hz; /* the phase is the taps' at the centre of the midamble */
};

/*
 * Draws Rayleigh taps, independent on each antenna, with mean powers as in `profile`. It then
 * scales them, so that the mean over the antennas of the channel's power gain is exactly `gain`.
 */
void sim_multipath_draw(struct sim_multipath *channel, struct sim_random *random,
			const float *profile, unsigned delays, unsigned antennas, float gain);

/*
 * Adds a slot of one antenna's chips, through the channel, to `air`: by chip, then by antenna, for
 * as many chips as a receiver takes.
 */
void sim_multipath_add(const struct sim_multipath *channel, enum utraphy_mode mode,
		       const struct phy_shape *shape, const struct utraphy_sample *chips,
		       float complex *air);

/* Adds white noise of that power to `count` samples, rounds them and limits them to 16 bits. */
void sim_digitise(struct sim_random *random, const float complex *air, float noise_power,
		  struct utraphy_sample *samples, size_t count);

#endif
