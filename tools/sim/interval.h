/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What counts of block errors say about the true rate. */
#ifndef SIM_INTERVAL_H
#define SIM_INTERVAL_H

#include "sim/link.h"

struct sim_point {
	double snr_db;
	struct sim_counts counts;
};

struct sim_interval {
	double rate, low, high;
};

#define SIM_DEVIATIONS_95 1.959964

/*
 * Wilson's score interval. A trial's blocks share their fade, so they count for only as many
 * independent ones as the variance between trials shows.
 */
struct sim_interval sim_bler(const struct sim_counts *counts, double deviations);

/*
 * The SNR from which a curve stays under `bler`, by interpolating its logarithm; NAN where the
 * points, in order of SNR, do not span it. A point with no errors counts as its upper bound.
 */
double sim_crossing_db(const struct sim_point *points, unsigned count, double bler);

#endif
