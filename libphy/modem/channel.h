/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The channels of one slot, as the estimator hands them to the detector. */
#ifndef PHY_MODEM_CHANNEL_H
#define PHY_MODEM_CHANNEL_H

#include <complex.h>
#include <stdbool.h>

#include "codes/codes.h"
#include "format/burst.h"

/* Powers are those of one sample on one antenna, in the samples' units squared. */
struct phy_channel {
	unsigned antennas, window;
	float noise;
	float disturbance; /* the noise, and what the taps' own errors add to it */
	struct phy_shift_channel {
		/* The delays that have taps; equal where the shift is silent. */
		unsigned first, end;
		float power; /* of the midamble */
	} shift[PHY_SHIFTS_MAX]; /* by place among the cell's */
	/* As struct utraphy_tap orders them, with room for a kernel to read past the end. */
	_Alignas(64) float complex taps[(PHY_PERIOD_MAX + 4) * UTRAPHY_ANTENNAS_MAX];
};

/* One shift's least-squares taps, by delay and then by antenna. */
struct phy_sounding {
	const float complex *taps;
	const float *power; /* of each delay, summed over the antennas */
	unsigned window, antennas;
	float noise; /* of one tap on one antenna */
	bool audible; /* by itself */
};

static inline const float complex *phy_channel_tap(const struct phy_channel *channel,
						   unsigned place, unsigned delay)
{
	return channel->taps + (place * channel->window + delay) * channel->antennas;
}

#endif
