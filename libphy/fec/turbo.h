/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The turbo encoder and its internal interleaver: TS 25.212, clause 4.2.3.2. */
#ifndef PHY_FEC_TURBO_H
#define PHY_FEC_TURBO_H

#include "dsp/turbo.h"

enum { PHY_TURBO_ROWS_MAX = 20 };

/* The interleaver's rectangle, from which the card's tables are made too. */
struct phy_turbo_shape {
	unsigned rows, columns, prime, root; /* R, C, p and v */
	uint8_t source[PHY_TURBO_ROWS_MAX]; /* T: the row of the block that becomes each row */
	uint8_t stride[PHY_TURBO_ROWS_MAX]; /* q mod (p - 1) */
};

struct phy_turbo_shape phy_turbo_find_shape(unsigned count);

/* For a block of 40 to 5114 bits: the second encoder's bit k is bit order[k] of the block. */
void phy_turbo_interleaver(unsigned count, uint16_t *order);

/* Writes 3 * count + 12 bits. */
void phy_turbo_encode(const uint8_t *bits, unsigned count, const uint16_t *order, uint8_t *coded);

#endif
