/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The latest part of a carrier, at two samples a chip. It lets a cell be read from before the
 * moment at which it is found. Times count samples from the start of the stream, and what is not
 * held is zero.
 */
#ifndef PHY_TERMINAL_HISTORY_H
#define PHY_TERMINAL_HISTORY_H

#include "dsp/filter.h"

struct phy_history {
	struct phy_filter_dsp dsp;
	struct phy_fir interpolator;
	float complex *ring;
	int64_t capacity;
	int64_t start, end; /* it holds the samples from `start`, up to but not including `end` */
};

/* Returns 0 or -ENOMEM. Free it either way. */
int phy_history_init(struct phy_history *history, size_t capacity);
void phy_history_free(struct phy_history *history);

void phy_history_append(struct phy_history *history, const float complex *samples, size_t count);
void phy_history_copy(const struct phy_history *history, int64_t time, float complex *out,
		      size_t count);

/* The signal at time + n * step, where `step` is at most 3. */
void phy_history_sample(const struct phy_history *history, double time, double step,
			float complex *out, size_t count);

#endif
