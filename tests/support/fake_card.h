/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A card behind a queue's link that works, stalls or fails exactly when a test says so. */
#ifndef TESTS_SUPPORT_FAKE_CARD_H
#define TESTS_SUPPORT_FAKE_CARD_H

#include "engine/arithmetic.h"
#include "engine/link.h"

enum { FAKE_CARD_ROOM = 256 };

struct fake_card {
	struct phy_link link;

	/* For the test to set. */
	bool absent; /* connecting fails */
	bool stalled; /* jobs wait for fake_card_finish() */
	bool quiet; /* results wait for a collection, as if their interrupt was lost */
	int refusal; /* what each job ends with at once */
	int broken; /* what entering returns */
	unsigned wrong; /* so many jobs get a bit of their output flipped */
	uint32_t revision; /* that it computes by, whichever link.info claims */
	unsigned signals; /* so many waits are interrupted */
	uint64_t air_offset_ns;

	/* For the test to read. */
	unsigned jobs, enters, stops, connects;
	unsigned waiting;
	struct fake_job {
		struct utraphy_job header;
		uint64_t ticket;
	} job[FAKE_CARD_ROOM];

	struct phy_arithmetic arithmetic;
	struct phy_link_result result[FAKE_CARD_ROOM];
	unsigned reaped, shown, made;
};

/* A card that has everything. The queue that is opened on it frees it. */
struct fake_card *fake_card_new(void);
struct phy_queue *fake_card_open(struct fake_card *card, struct phy_queue_params params);

#define FAKE_CARD_OPEN(card, ...) fake_card_open(card, (struct phy_queue_params){ __VA_ARGS__ })

/* Ends the waiting job at that place: by running it, or with `error` and its output spoilt. */
void fake_card_finish(struct fake_card *card, unsigned place, int error);

/* Sends the last result a second time. */
void fake_card_repeat(struct fake_card *card);

#endif
