/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What stands above the Node B's layer 1 in a test: it broadcasts the cell's parameters, pages,
 * gives a link to each terminal that asks, and sends and checks their traffic.
 */
#ifndef SIM_CONTROLLER_H
#define SIM_CONTROLLER_H

#include "sim/protocol.h"
#include "sim/traffic.h"

enum {
	SIM_TERMINALS_MAX = 256,
	SIM_SETTLE_TICKS = 24, /* from being in sync to the first block, for the loops to settle */
};

/* For sim/scheduler.h. With no slots there is no HSPA. */
struct sim_hspa_service {
	unsigned slots[2]; /* how many, by direction */
	unsigned table; /* enum phy_size_table, of the HS-DSCH */
	unsigned transmissions; /* of a block, at most */
	unsigned terminals; /* that the E-DCH keeps soft buffers for */
	unsigned shares; /* terminals that split the code tree in a tick: 1 or 2 */
	bool chase; /* the HS-DSCH repeats its first redundancy version */
	float data_db; /* of an HS-PDSCH code */
	int grant_sir_db;
};

struct sim_service {
	unsigned reference[2]; /* by direction */
	struct phy_link_config
		link; /* its CCTrCHs, carrier and start are filled in for each terminal */
	unsigned downlink_sir_db;
	unsigned pause_percent;
	bool external; /* the blocks come from elsewhere, and terminals send back what they get */
	struct sim_hspa_service hspa;
};

/* A terminal that has asked for a link. */
struct sim_call {
	int link; /* negative until it has one */
	struct sim_setup setup;
	bool needs_setup, in_sync;
	double asked_s;
	uint64_t data_tick; /* 0 until it has been in sync */
	struct sim_flow flow[2]; /* by direction */
	struct phy_measurement measurement; /* the last */
};

struct sim_controller {
	struct phy_cell *cell;
	struct phy_cell_config config;
	struct sim_service service;
	struct phy_cctrch_config reference[2];
	int fach;
	unsigned paged_end; /* it pages the odd terminals below this number until they ask */
	uint64_t end_tick; /* no TTI starts from here on */
	uint32_t leaves[PHY_CELL_CARRIERS_MAX][PHY_CELL_SLOTS_MAX]; /* of the code tree, in use */
	struct sim_call call[SIM_TERMINALS_MAX];
	uint64_t messages_lost; /* on the RACH: by collision, mostly */
	uint64_t refused; /* requests for which there was no room */
	/* Where set, it is shown each TTI's blocks that go down. */
	void (*tap)(void *context, const struct phy_indication *blocks);
	void *tap_context;
};

/* Adds the FACH to the cell. Returns 0 or a negative errno value. */
int sim_controller_init(struct sim_controller *controller, struct phy_cell *cell,
			const struct phy_cell_config *config, const struct sim_service *service,
			struct phy_error *err);

/* Call the first before a tick's first slot, and the second for each indication. */
int sim_controller_request(struct sim_controller *controller, uint64_t tick, struct phy_error *err);
int sim_controller_indicate(struct sim_controller *controller,
			    const struct phy_indication *indication, struct phy_error *err);

/* The call that has a link, or NULL. */
struct sim_call *sim_controller_find(struct sim_controller *controller, int link);

#endif
