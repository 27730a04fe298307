// SPDX-License-Identifier: GPL-2.0-or-later
#include "cell/store.h"

#include <errno.h>

#include "error.h"
#include "util.h"

struct phy_stored_plan {
	struct phy_cctrch_config shape;
	struct phy_cctrch *plan;
	unsigned users;
	LIST_ENTRY(phy_stored_plan) entry;
};

struct phy_stored_piece {
	struct phy_buf buf;
	bool taken;
	LIST_ENTRY(phy_stored_piece) entry;
};

/* A plan depends on which physical channels share a slot, but not on slots or codes themselves. */
static void take_shape(struct phy_cctrch_config *shape, const struct phy_cctrch_config *config)
{
	memcpy(shape, config, sizeof(*shape));
	for (unsigned p = 0; p < config->phchs; p++) {
		shape->phch[p].slot = p && config->phch[p].slot != config->phch[p - 1].slot;
		shape->phch[p].code = 0;
	}
}

/* The plan is always made, since that is what checks the configuration. */
int phy_store_get_plan(struct phy_store *store, const struct phy_cctrch_config *config,
		       const struct phy_cctrch **plan, struct phy_error *err)
{
	struct phy_stored_plan *made = calloc(1, sizeof(*made)), *stored;
	const int ret = made ? phy_cctrch_new(config, &made->plan, err) :
			       phy_fail(err, -ENOMEM, "no memory for a link");

	if (ret) {
		free(made);
		return ret;
	}
	take_shape(&made->shape, config);
	LIST_FOREACH(stored, &store->plans, entry)
		if (!memcmp(&stored->shape, &made->shape, sizeof(made->shape)))
			break;
	if (stored) {
		phy_cctrch_free(made->plan);
		free(made);
	} else {
		stored = made;
		LIST_INSERT_HEAD(&store->plans, stored, entry);
	}
	stored->users++;
	*plan = stored->plan;
	return 0;
}

void phy_store_put_plan(struct phy_store *store, const struct phy_cctrch *plan)
{
	struct phy_stored_plan *stored;

	LIST_FOREACH(stored, &store->plans, entry)
		if (stored->plan == plan)
			break;
	if (!stored || --stored->users)
		return;
	LIST_REMOVE(stored, entry);
	phy_cctrch_free(stored->plan);
	free(stored);
}

/* Pieces come in powers of two, so that those given back fit later links. */
struct phy_buf phy_store_get_ring(struct phy_store *store, size_t bytes)
{
	struct phy_stored_piece *piece;
	size_t size = UTRAPHY_SPAN_ALIGN;

	while (size < bytes)
		size *= 2;
	LIST_FOREACH(piece, &store->pieces, entry)
		if (!piece->taken && piece->buf.bytes == size)
			break;
	if (!piece) {
		piece = calloc(1, sizeof(*piece));
		if (piece)
			piece->buf = phy_queue_alloc(store->queue, size);
		if (!piece || !piece->buf.data) {
			free(piece);
			return (struct phy_buf){ 0 };
		}
		LIST_INSERT_HEAD(&store->pieces, piece, entry);
	}
	piece->taken = true;
	return piece->buf;
}

void phy_store_put_ring(struct phy_store *store, struct phy_buf piece)
{
	struct phy_stored_piece *stored;

	LIST_FOREACH(stored, &store->pieces, entry)
		if (stored->buf.data == piece.data)
			stored->taken = false;
}

void phy_store_free(struct phy_store *store)
{
	for (struct phy_stored_piece *piece = LIST_FIRST(&store->pieces), *next; piece;
	     piece = next) {
		next = LIST_NEXT(piece, entry);
		free(piece);
	}
	LIST_INIT(&store->pieces);
}
