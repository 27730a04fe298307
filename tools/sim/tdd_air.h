/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The slots of a TDD link: each sender's bursts, through its channel and noise, to soft bits. */
#ifndef SIM_TDD_AIR_H
#define SIM_TDD_AIR_H

#include <phy/slot.h>

#include "sim/link.h"

enum { SIM_SENDERS_MAX = 8 };

struct sim_tdd_air_params {
	enum utraphy_mode mode;
	const char *channel;
	unsigned antennas, kcell;
	bool history; /* channel estimates draw on earlier bursts, as a cell's do */
	unsigned senders; /* each is on the next of the cell's midamble shifts */
	double share[SIM_SENDERS_MAX]; /* of the received power */
};

struct sim_tdd_air;

/* Returns 0 or a negative errno value. Free `air` either way. */
int sim_tdd_air_new(const struct sim_tdd_air_params *params, const struct sim_link_options *options,
		    struct phy_queue *queue, struct sim_tdd_air **air, struct phy_error *err);
void sim_tdd_air_free(struct sim_tdd_air *air);

/* With `history`, each trial starts here, and passes its slots in order, each at its true time. */
void sim_tdd_air_restart(struct sim_tdd_air *air);

/* The receive job's descriptor, for the caller to fill with bursts in order of their shifts. */
struct phy_slot *sim_tdd_air_slot(struct sim_tdd_air *air);

/*
 * Sends `bits` as the first of the slot's, and random ones as the rest. Gives the soft bits of all,
 * valid until the next call. Returns 0 or a negative errno value.
 */
int sim_tdd_air_pass(struct sim_tdd_air *air, double time_chips, double snr_db,
		     struct sim_random *random, const uint8_t *bits, size_t bit_count,
		     const int8_t **soft, struct phy_error *err);

#endif
