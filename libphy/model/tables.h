/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The tables that the card's receiver holds in ROM. */
#ifndef PHY_MODEL_TABLES_H
#define PHY_MODEL_TABLES_H

#include <stdint.h>

#include "codes/codes.h"

enum {
	VEC_FILTER_SHIFT = 20, /* the fraction bits of the channel estimator's taps */
	VEC_CHIPS = PHY_MIDAMBLE_PERIOD + PHY_SF_MAX,
	VEC_SEGMENT_BITS = 8, /* LOG and EXP follow 256 straight lines an octave */
	VEC_CURVE_SHIFT = 20, /* the fraction bits of their ends */
};

/*
 * A cell's sequences. Like the standard's codes, they are imaginary at even places and real at odd
 * ones, so one number stands for each element.
 */
struct vec_cell {
	/* Tap t of a channel is the sum over n of filter[t - n] times sample 368 + n. */
	int16_t filter[PHY_MIDAMBLE_PERIOD];
	int8_t chips[VEC_CHIPS];
};

struct vec_segment {
	uint32_t start, rise;
};

/* log2(1 + x) and 2^x - 1, for x from 0 to 1. */
struct vec_curves {
	struct vec_segment log[1 << VEC_SEGMENT_BITS], exp[1 << VEC_SEGMENT_BITS];
};

void phy_vec_cell_init(struct vec_cell *sequences, unsigned cell);
void phy_vec_curves_init(struct vec_curves *curves);

#endif
