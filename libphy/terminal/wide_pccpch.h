/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Receives the P-CCPCH of a 3.84 or 7.68 Mcps cell, jointly with the rest of its slot. */
#ifndef PHY_TERMINAL_WIDE_PCCPCH_H
#define PHY_TERMINAL_WIDE_PCCPCH_H

#include "mux/bch.h"
#include "terminal/wide_lock.h"

struct phy_wide_pccpch {
	struct phy_queue *queue;
	struct phy_buf slot, samples, soft, report;
};

struct phy_wide_burst {
	bool present;
	float snr; /* of a chip; linear */
	float freq_error_hz;
	int8_t soft[PHY_BCH_WIDE_BURST_BITS];
};

/* Returns 0 or -ENOMEM. There is nothing to free. */
int phy_wide_pccpch_init(struct phy_wide_pccpch *pccpch, struct phy_queue *queue,
			 struct phy_error *err);

/* Returns 0, or a job's error. */
int phy_wide_pccpch_receive(struct phy_wide_pccpch *pccpch, const struct phy_wide_lock *lock,
			    struct phy_wide_burst *burst, struct phy_error *err);

/* Settles the last 1,000 Hz of a new lock, by the data of that many frames. Returns the same. */
int phy_wide_pccpch_tune(struct phy_wide_pccpch *pccpch, struct phy_wide_lock *lock,
			 unsigned frames, struct phy_error *err);

#endif
