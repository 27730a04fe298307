/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The turbo encoder and its internal interleaver: TS 25.212, clause 4.2.3.2. */
#ifndef PHY_FEC_TURBO_H
#define PHY_FEC_TURBO_H

#include "dsp/turbo.h"

/* For a block of 40 to 5114 bits: the second encoder's bit k is bit order[k] of the block. */
void phy_turbo_interleaver(unsigned count, uint16_t *order);

/* The least primitive root of a prime, up to 257: the standard's table of v. */
unsigned phy_turbo_root(unsigned prime);

/* Writes 3 * count + 12 bits. */
void phy_turbo_encode(const uint8_t *bits, unsigned count, const uint16_t *order, uint8_t *coded);

#endif
