/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From one burst's detected symbols to its soft bits, SIR and frequency error. */
#ifndef PHY_MODEM_DEMAP_H
#define PHY_MODEM_DEMAP_H

#include <stdbool.h>

#include "codes/constellation.h"
#include "dsp/vector.h"
#include "format/burst.h"
#include "format/check.h"

enum { PHY_BURST_SYMBOLS_MAX = PHY_FIELDS * PHY_FIELD_CHIPS_MAX, PHY_SPREADING_FACTORS = 6 };

struct phy_demapper {
	float complex symbols[PHY_BURST_SYMBOLS_MAX + 4]; /* the caller fills in these */
	float complex unturned[PHY_BURST_SYMBOLS_MAX];
	/* For each spreading factor, 1 first: its symbols' distances from the midamble's centre. */
	struct phy_symbol_times {
		const struct phy_shape *shape; /* the last to need them */
		float sum_of_squares;
		float chips[2 * (PHY_BURST_SYMBOLS_MAX + 4)]; /* each twice */
	} times[PHY_SPREADING_FACTORS];
	/* By their bits, and turned like the symbols. */
	float complex points[PHY_MODULATIONS][PHY_POINTS_MAX];
	struct phy_vector_kernels kernels;
};

struct phy_demapped {
	bool present;
	float power; /* against what the detector assumed */
	float sir; /* linear */
	float radians_per_chip;
};

/* The demapper must be zeroed. */
void phy_demapper_init(struct phy_demapper *demapper, enum phy_cpu cpu);

/*
 * `error` is the mean square error that the detector expects of the symbols. Where `may_be_absent`
 * and they hold only noise, the burst is reported so, and `soft` is not written.
 */
struct phy_demapped phy_demap(struct phy_demapper *demapper, const struct phy_checked_slot *checked,
			      unsigned index, float error, bool may_be_absent, int8_t *soft);

#endif
