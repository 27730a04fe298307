/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The FPACH's burst: TS 25.221 V19, clause 5A.3.3.1, and TR 25.928, clause 7.2.3.3.2. */
#ifndef PHY_MUX_FPACH_H
#define PHY_MUX_FPACH_H

#include "mux/fixed.h"

enum { PHY_FPACH_BURST_BITS = 88 /* SF 16, slot format 0 */ };

/* The fields as they are sent. */
struct phy_fpach_message {
	uint16_t signature; /* 0 to 7, within the cell's group */
	uint16_t relative_subframe; /* 0 to 3: sub-frames since the signature, less one */
	uint16_t position; /* UpPCH_POS, 0 to 8191, in 1/8 chip */
	uint16_t power; /* 0 to 127 */
};

/* It owns nothing, so there is nothing to free. */
struct phy_fpach {
	struct phy_fixed fixed;
};

/* As phy_bch_init(): `queue` may be NULL for encoding alone. Returns 0 or -ENOMEM. */
int phy_fpach_init(struct phy_fpach *fpach, struct phy_queue *queue, struct phy_error *err);

/* Returns 0, or -EINVAL where a field is too large. */
int phy_fpach_encode(const struct phy_fpach *fpach, const struct phy_fpach_message *message,
		     uint8_t bits[PHY_FPACH_BURST_BITS], struct phy_error *err);

/*
 * As phy_bch_decode(): 1, 0 or a negative errno value. Noise passes a CRC of 8 bits too often, so
 * the 7 reserved bits must be zero as well.
 */
int phy_fpach_decode(struct phy_fpach *fpach, const int8_t soft[PHY_FPACH_BURST_BITS],
		     struct phy_fpach_message *message, struct phy_error *err);

#endif
