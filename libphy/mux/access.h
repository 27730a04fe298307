/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What both ends of random access agree on: TR 25.928, 10.6.2, and TS 25.221 V19, 5.3.3. */
#ifndef PHY_MUX_ACCESS_H
#define PHY_MUX_ACCESS_H

#include "mux/bearer.h"

enum {
	PHY_PRACHS_MAX = 4,
	PHY_UPPCH_ON_TIME = 1024, /* UpPCH_POS, in 1/8 chip */
	PHY_UPPCH_STEPS = 8, /* in a chip */
};

/*
 * Makes the RACH's plan, for phy_cctrch_free(), and a bearer for each PRACH. Returns 0, -EINVAL or
 * -ENOMEM.
 */
int phy_rach_new(const struct phy_cell_config *cell, struct phy_cctrch **plan,
		 struct phy_bearer bearers[PHY_PRACHS_MAX], struct phy_error *err);

/* Whether a signature and its answer go before a message, as they do at 1.28 Mcps. */
static inline bool phy_access_has_signatures(const struct phy_cell_config *cell)
{
	return cell->mode == UTRAPHY_MODE_TDD128;
}

/* The PRACH that an FPACH of this tick grants. There is none, and no FPACH, from `prachs` on. */
static inline unsigned phy_prach_granted(const struct phy_access_config *access, uint64_t tick)
{
	return tick % access->message_ticks;
}

/* When the message that it grants begins. */
static inline uint64_t phy_rach_start(const struct phy_access_config *access, uint64_t fpach_tick)
{
	return fpach_tick + 2 + (access->message_ticks > 1 && fpach_tick % 2);
}

#endif
