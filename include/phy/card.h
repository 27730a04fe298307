/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cards, for diagnostics: inventory, counters, registers, tests and reset. Jobs need none of it. */
#ifndef PHY_CARD_H
#define PHY_CARD_H

#include <stddef.h>
#include <stdint.h>

#include <phy/error.h>
#include <uapi/utraphy.h>

#ifdef __cplusplus
extern "C" {
#endif

struct phy_card;

/* A card on the bus. What is not known is "" or 0. Later versions may add fields at the end. */
struct phy_card_entry {
	const struct phy_card_entry *next;
	char address[32];
	char driver[32];
	int32_t numa_node; /* or -1 */
	uint32_t link_mts, link_max_mts; /* a lane's megatransfers a second: now, and at best */
	uint32_t link_width, link_max_width;
	/* These need the driver. */
	char node[32], serial[24], firmware[16], state[16], interrupt_mode[8];
	uint32_t arithmetic, queues, queues_used;
	char advice[512]; /* what to do about whatever is amiss, in sentences */
};

/* Lists the cards by address, with or without a driver. Returns how many, or -EIO or -ENOMEM. */
int phy_card_list(struct phy_card_entry **first, struct phy_error *err);
void phy_card_list_free(struct phy_card_entry *first);

/*
 * Opens the card with that PCI address or serial number, or with NULL the only one. It takes no
 * queue. Returns 0, -ENODEV, -ENOMEM, or -EINVAL where there are several.
 */
int phy_card_open(const char *name, struct phy_card **card, struct phy_error *err);
void phy_card_close(struct phy_card *card);
const char *phy_card_address(const struct phy_card *card);

/* The counters, by name from index 0. Anyone may read them. Returns 0, -ENOENT or -ENODEV. */
int phy_card_counter(struct phy_card *card, unsigned index, const char **name, uint64_t *value);

/*
 * The others need access to the card's node, and return 0 or a negative errno value. The fields
 * that <uapi/utraphy.h> marks as "in" are set from the arguments.
 */
int phy_card_info(struct phy_card *card, struct utraphy_info *info, struct phy_error *err);
int phy_card_time(struct phy_card *card, struct utraphy_time *time, struct phy_error *err);

/* Returns -ENOENT for a queue that is free. */
int phy_card_queue(struct phy_card *card, unsigned index, struct utraphy_queue_info *queue,
		   struct phy_error *err);

/* The test of interrupts takes a queue while it runs. */
int phy_card_test(struct phy_card *card, enum utraphy_test test, struct phy_error *err);

/* These three need CAP_SYS_ADMIN. Past the last register comes -ENOENT. */
int phy_card_register(struct phy_card *card, unsigned index, struct utraphy_register *reg,
		      struct phy_error *err);
int phy_card_ring_entry(struct phy_card *card, unsigned queue, unsigned index,
			struct utraphy_entry *entry, struct phy_error *err);

/* Returns -EBUSY while a queue is open, unless `flags` has UTRAPHY_RESET_FORCE. */
int phy_card_reset(struct phy_card *card, unsigned flags, struct phy_error *err);

#ifdef __cplusplus
}
#endif
#endif
