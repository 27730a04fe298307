/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef PHY_DSP_POWER_H
#define PHY_DSP_POWER_H

#include <complex.h>

static inline float phy_power(float complex value)
{
	return crealf(value) * crealf(value) + cimagf(value) * cimagf(value);
}

#endif
