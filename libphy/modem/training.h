/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Least-squares taps: a period of the received midambles, divided by the cell's basic code. */
#ifndef PHY_MODEM_TRAINING_H
#define PHY_MODEM_TRAINING_H

#include "codes/codes.h"
#include "dsp/vector.h"
#include "format/check.h"

struct phy_divider;

struct phy_basic_code {
	unsigned key, period;
	float noise_gain; /* from a sample to a tap */
	float complex *inverse; /* of its spectrum */
	float complex *chips; /* periodic, and long enough for every shift */
};

/* Returns NULL when memory is short. */
struct phy_divider *phy_divider_new(enum phy_cpu cpu);
void phy_divider_free(struct phy_divider *divider);

/* The slot's basic code, valid until the next call. The last few are kept. */
const struct phy_basic_code *phy_divider_code(struct phy_divider *divider,
					      const struct phy_checked_slot *checked);

/*
 * Takes the midambles' last period, aligned to a cache line, and returns as many rows of taps,
 * valid until the next call. A shift that starts at chip d of the basic code has its first at row
 * -d, modulo the period.
 */
const float complex *phy_divide(struct phy_divider *divider, const struct phy_basic_code *code,
				const float complex *samples, unsigned antennas);

#endif
