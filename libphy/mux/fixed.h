/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A channel of one convolutionally coded block with a fixed map, as the BCH and the FPACH are. */
#ifndef PHY_MUX_FIXED_H
#define PHY_MUX_FIXED_H

#include <phy/queue.h>

#include "mux/stages.h"

enum { PHY_FIXED_AIR_BITS_MAX = 704 };

struct phy_fixed {
	struct utraphy_decode block;
	size_t air_bits;
	phy_label map[PHY_FIXED_AIR_BITS_MAX];
	struct phy_queue *queue;
	struct phy_buf desc, soft, bits;
};

/* Takes the decode job's buffers from `queue`, unless that is NULL. Returns 0 or -ENOMEM. */
int phy_fixed_attach(struct phy_fixed *fixed, struct phy_queue *queue, struct phy_error *err);

void phy_fixed_encode(const struct phy_fixed *fixed, const uint8_t *block, uint8_t *bits);

/* Returns 1 where the CRC holds, 0 where it does not, or a negative errno value. */
int phy_fixed_decode(struct phy_fixed *fixed, const int8_t *soft, uint8_t *block,
		     struct phy_error *err);

#endif
