/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A queue's way to a card: jobs out, results in, and no policy. The real one is io_uring to the
 * driver; the tests put a card of their own behind it, to fail at a chosen moment.
 */
#ifndef PHY_ENGINE_LINK_H
#define PHY_ENGINE_LINK_H

#include <stdbool.h>

#include <phy/queue.h>
#include <uapi/utraphy.h>

struct phy_link;

struct phy_link_result {
	uint64_t ticket;
	/* As docs/kernel.md has it. Whatever it says, the card can no longer write the output. */
	int32_t res;
};

struct phy_link_ops {
	/*
	 * Finds a card and takes a queue on it. The first success maps `ring`, which is then the
	 * caller's to unmap; later ones hand the same memory to the new card.
	 */
	int (*connect)(struct phy_link *link, const struct phy_queue_params *params,
		       struct phy_error *err);
	/* Queues a job for the next enter(). There is room for the queue's depth. */
	void (*push)(struct phy_link *link, const struct utraphy_job *job, uint64_t ticket);
	/*
	 * Sends what was pushed, and waits for `results` results; a negative timeout has no limit.
	 * It may return early. Returns -EINTR after a signal, another negative errno value if the
	 * link is broken, or 0.
	 */
	int (*enter)(struct phy_link *link, unsigned results, int64_t timeout_ns);
	/* Takes a result, if there is one. It makes no system call. */
	bool (*reap)(struct phy_link *link, struct phy_link_result *result);
	/* Brings in the results whose interrupt is held back or lost. */
	void (*collect)(struct phy_link *link);
	/* Ends all jobs, sent or not: on return the card cannot write. Results may still come. */
	void (*stop)(struct phy_link *link);
	/* Gives the air time less CLOCK_MONOTONIC, modulo 2^64. */
	int (*air_offset)(struct phy_link *link, uint64_t *offset_ns);
	void (*free)(struct phy_link *link);
};

struct phy_link {
	const struct phy_link_ops *ops;
	/* The rest is valid once connect() has succeeded. */
	struct phy_buf ring;
	int fd; /* polls readable while a result waits */
	struct utraphy_info info;
	char address[32];
};

/* A link through the driver, not yet connected; or NULL when memory is short. */
struct phy_link *phy_uring_link_new(void);

/* phy_queue_open() over a given link, which the queue takes over, also when it fails. */
int phy_queue_open_link(const struct phy_queue_params *params, struct phy_link *link,
			struct phy_queue **queue, struct phy_error *err);

#endif
