/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The processes that share a campaign. ranks.c is a process alone; utraphy-mpi links
 * tools/mpi/ranks.c in its place. Only the main thread calls these.
 */
#ifndef SIM_RANKS_H
#define SIM_RANKS_H

#include <stdint.h>

#include <phy/error.h>

struct sim_ranks {
	unsigned own, count;
};

/* Returns 0 or a negative errno value. */
int sim_ranks_join(struct sim_ranks *ranks, struct phy_error *err);
void sim_ranks_leave(void);

/* Every rank calls it, and gets the sums over all. */
void sim_ranks_sum(uint64_t *values, unsigned count);

#endif
