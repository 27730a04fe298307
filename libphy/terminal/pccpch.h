/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The P-CCPCH's soft bits, through the receive job: TS 25.221 V19, clause 5A.3.1. */
#ifndef PHY_TERMINAL_PCCPCH_H
#define PHY_TERMINAL_PCCPCH_H

#include "mux/bch.h"
#include "terminal/track.h"

struct phy_pccpch {
	struct phy_queue *queue;
	struct phy_buf slot, samples, taps, soft, report;
};

/* Takes its buffers from the queue. Returns 0 or -ENOMEM. */
int phy_pccpch_init(struct phy_pccpch *pccpch, struct phy_queue *queue, struct phy_error *err);

/* Receives the sub-frame that the tracker has just measured. Returns 0 or the job's error. */
int phy_pccpch_receive(struct phy_pccpch *pccpch, const struct phy_beacon *beacon,
		       const struct phy_tracker *tracker, int8_t soft[PHY_BCH_SUBFRAME_BITS],
		       struct phy_error *err);

#endif
