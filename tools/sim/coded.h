/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Code blocks as a decoder meets them, for tests and benchmarks. */
#ifndef SIM_CODED_H
#define SIM_CODED_H

#include <uapi/utraphy_job.h>

#include "sim/random.h"

/* Draws a block of `count` bits that ends in its CRC, and encodes it. Returns the coded bits. */
size_t sim_coded_block(struct sim_random *random, enum utraphy_channel_code code, unsigned count,
		       unsigned crc_bits, uint8_t *block, uint8_t *coded);

/*
 * Sends bits through white noise, at Es/N0 for each bit, and gives their soft bits. `exact` may be
 * NULL; it gets the log-likelihood ratios before they are rounded.
 */
void sim_coded_awgn(struct sim_random *random, const uint8_t *bits, size_t count, double esn0_db,
		    int8_t *soft, double *exact);

/*
 * Soft bits, within +-127, of a kind drawn at random: near the code's threshold, tiny and full of
 * ties, at full scale with or without errors, or noise alone.
 */
void sim_coded_stress(struct sim_random *random, enum utraphy_channel_code code, unsigned count,
		      unsigned crc_bits, int8_t *soft);

#endif
