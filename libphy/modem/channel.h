/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The channels of one slot, as the estimator hands them to the detector. */
#ifndef PHY_MODEM_CHANNEL_H
#define PHY_MODEM_CHANNEL_H

#include <complex.h>
#include <stdbool.h>

#include "codes/codes.h"
#include "format/burst.h"

enum {
	PHY_WINDOW_MAX = PHY_MIDAMBLE_PERIOD / 2,
	/* Zeros follow a slot's samples, for echoes that are longer than its guard period. */
	PHY_PADDED_CHIPS = PHY_TDD128_SLOT_CHIPS + PHY_WINDOW_MAX,
};

/* Powers are those of one sample on one antenna, in the samples' units squared. */
struct phy_channel {
	/* As struct utraphy_tap orders them, with room for a kernel to read past the end. */
	_Alignas(64) float complex taps[(PHY_MIDAMBLE_PERIOD + 4) * UTRAPHY_ANTENNAS_MAX];
	unsigned antennas, window;
	float noise;
	float disturbance; /* the noise, and what the taps' own errors add to it */
	struct phy_shift_channel {
		unsigned first,
			end; /* the delays that have taps; equal where the shift is silent */
		float power; /* of the midamble */
	} shift[PHY_KCELL_MAX]; /* shift 1 first */
};

static inline const float complex *phy_channel_tap(const struct phy_channel *channel,
						   unsigned shift_index, unsigned delay)
{
	return channel->taps + (shift_index * channel->window + delay) * channel->antennas;
}

#endif
