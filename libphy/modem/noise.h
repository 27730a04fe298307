/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Tells noise from paths in a slot's least-squares taps. Tap powers are summed over the antennas.
 */
#ifndef PHY_MODEM_NOISE_H
#define PHY_MODEM_NOISE_H

#include <complex.h>

#include "format/shape.h"

/* The quantile of the mean of `count` noise powers, over its own mean, for a normal deviate. */
float phy_noise_quantile(unsigned count, float deviations);

/* What the mean of `count` powers of noise samples exceeds once in 50, as a multiple of its mean.
 */
float phy_noise_rare(unsigned count);

/* The same for once in about 15,000. */
float phy_noise_never(unsigned count);

/*
 * The noise power of a sample. `gain` is what turns that into the power of a tap with no path;
 * `samples` is the slot, and `window` is W.
 */
float phy_noise_estimate(const float *tap_power, float gain, const float complex *samples,
			 const struct phy_shape *shape, unsigned antennas, unsigned window);

#endif
