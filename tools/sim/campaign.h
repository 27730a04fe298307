/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A case's trials, spread over threads and ranks. A trial's random numbers follow from the seed and
 * its number, and a point ends only after a round whose size is fixed beforehand. So the counts do
 * not depend on who ran what. Every rank makes the same calls.
 */
#ifndef SIM_CAMPAIGN_H
#define SIM_CAMPAIGN_H

#include "sim/interval.h"
#include "sim/ranks.h"

enum { SIM_THREADS_MAX = 1024 };

struct sim_campaign_params {
	const struct sim_family *family;
	const struct sim_case *test;
	struct sim_link_options link;
	struct phy_queue_params queue;
	struct sim_ranks ranks;
	unsigned threads; /* 0 for one on each core, as far as there are queues */
	/* Called often, on the caller's thread, with an estimate of the share done. May be NULL. */
	void (*progress)(void *context, double snr_db, double share);
	void *context;
};

/* A point ends at the first of these that is reached. Zero leaves out the last two. */
struct sim_limits {
	uint64_t blocks; /* rounded up to whole trials */
	uint64_t errors;
	double bler; /* the rate is known to be on one side of it, by three deviations */
};

struct sim_campaign;

/* Both return 0 or a negative errno value: -ECANCELED where it was another rank that failed. */
int sim_campaign_new(const struct sim_campaign_params *params, struct sim_campaign **campaign,
		     struct phy_error *err);
int sim_campaign_run(struct sim_campaign *campaign, double snr_db, const struct sim_limits *limits,
		     struct sim_point *point, struct phy_error *err);
void sim_campaign_free(struct sim_campaign *campaign);

#endif
