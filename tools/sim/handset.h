/* SPDX-License-Identifier: GPL-2.0-or-later */
/* An emulated terminal: layer 1, and above it the other end of the controller's protocol. */
#ifndef SIM_HANDSET_H
#define SIM_HANDSET_H

#include "sim/packets.h"
#include "sim/protocol.h"
#include "sim/traffic.h"

struct sim_handset {
	/* The owner fills in these. */
	unsigned number;
	bool waits_for_paging, echoes;
	unsigned pause_percent;
	struct phy_ue_hooks radio; /* its context, hear and send */

	struct phy_ue *ue;
	bool connected, was_paged, has_hspa;
	uint64_t ask_tick, data_tick; /* when to ask again; and 0 until it has been in sync */
	struct phy_cctrch_config config[2]; /* by direction */
	struct sim_flow flow[2];
	struct sim_packets packets[2];
	int status; /* the first error of a hook */
	struct phy_error error;
};

/* All three return 0 or a negative errno value. Times are those of phy_ue_receive(). A
 * terminal that is `quiet` starts no TTI. */
int sim_handset_start(struct sim_handset *handset, enum utraphy_mode mode, int64_t now,
		      uint64_t seed, struct phy_error *err);
int sim_handset_receive(struct sim_handset *handset, int64_t now, struct phy_error *err);
int sim_handset_transmit(struct sim_handset *handset, bool quiet, struct phy_error *err);

#endif
