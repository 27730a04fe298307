/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What links come and go with: pieces of the data ring, and plans, which like links share. */
#ifndef PHY_CELL_STORE_H
#define PHY_CELL_STORE_H

#include <sys/queue.h>

#include "mux/cctrch.h"

/* Starts zeroed, but for the queue. */
struct phy_store {
	struct phy_queue *queue;
	LIST_HEAD(, phy_stored_plan) plans;
	LIST_HEAD(, phy_stored_piece) pieces;
};

/* Returns 0, or what phy_cctrch_new() does. */
int phy_store_get_plan(struct phy_store *store, const struct phy_cctrch_config *config,
		       const struct phy_cctrch **plan, struct phy_error *err);

/* `plan` may be NULL. */
void phy_store_put_plan(struct phy_store *store, const struct phy_cctrch *plan);

/* Both take a piece with no data for none. */
struct phy_buf phy_store_get_ring(struct phy_store *store, size_t bytes);
void phy_store_put_ring(struct phy_store *store, struct phy_buf piece);

/* Every plan must have been put back. */
void phy_store_free(struct phy_store *store);

#endif
