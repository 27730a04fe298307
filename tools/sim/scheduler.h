/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A MAC-hs and MAC-e for tests. Every terminal always has data, and each tick a carrier's
 * HS-DSCH goes to one or two of them in turn, as does its E-DCH.
 */
#ifndef SIM_SCHEDULER_H
#define SIM_SCHEDULER_H

#include "sim/controller.h"
#include "sim/packets.h"

/* What came of one direction's transmissions, as the Node B sees it. */
struct sim_harq_counts {
	uint64_t transmissions, retransmissions, unanswered;
	uint64_t first_tick, end_tick; /* of its scheduling */
	uint64_t window, window_bits, peak_bits; /* acknowledged in SIM_PEAK_TICKS */
};

enum { SIM_PEAK_TICKS = 20 };

struct sim_customer {
	uint64_t told_tick; /* when its set-up last went out; or 0 */
	uint64_t first_tick; /* from which it is served */
	bool answers, has_asked; /* the second on the E-RUCCH */
	struct sim_packets packets[2]; /* by direction */
	uint8_t sequence[2];
	unsigned owed; /* E-DCH blocks that it should send again */
	struct phy_hspa_report quality; /* the last */
	struct sim_hs_process {
		struct phy_hsdsch_format format;
		unsigned number,
			transmissions; /* of its block; no transmissions where it has none */
		unsigned heard; /* of those, the ones that were answered */
		bool waiting;
	} process[PHY_HSDSCH_PROCESSES];
};

struct sim_scheduler {
	struct sim_controller *controller;
	struct sim_hspa_setup setup; /* all but what is a terminal's own */
	struct sim_harq_counts counts[2]; /* by direction */
	uint64_t requests; /* on the E-RUCCH */
	unsigned turn[PHY_CELL_CARRIERS_MAX][2];
	struct sim_customer customer[SIM_TERMINALS_MAX];
	uint8_t block[];
};

/*
 * Gives every carrier the channels that the controller's service asks for. Returns 0 or a negative
 * errno value. Release the scheduler with free(), either way.
 */
int sim_scheduler_new(struct sim_controller *controller, struct sim_scheduler **scheduler,
		      struct phy_error *err);

/* Call each after the controller's own. */
int sim_scheduler_request(struct sim_scheduler *scheduler, uint64_t tick, struct phy_error *err);
void sim_scheduler_indicate(struct sim_scheduler *scheduler,
			    const struct phy_indication *indication);

#endif
