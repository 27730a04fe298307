// SPDX-License-Identifier: GPL-2.0-or-later
/* One card, for diagnostics. Its node is opened by the first call that needs it. */
#include <phy/card.h>

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "engine/node.h"
#include "error.h"
#include "util.h"

struct phy_card {
	struct phy_node node;
	int fd;
	struct dirent **counter;
	int counters;
};

static int is_visible(const struct dirent *entry)
{
	return entry->d_name[0] != '.';
}

int phy_card_open(const char *name, struct phy_card **card, struct phy_error *err)
{
	struct phy_node nodes[PHY_NODES_MAX];
	const int count = phy_nodes_find(name, nodes, err);
	char path[PATH_MAX];

	*card = NULL;
	if (count < 0)
		return count;
	if (count > 1)
		return phy_fail(err, -EINVAL,
				"there are %d cards; name one by its address, like %s", count,
				nodes[0].address);

	struct phy_card *self = calloc(1, sizeof(*self));

	if (!self)
		return phy_fail(err, -ENOMEM, "no memory for a card");
	self->node = nodes[0];
	self->fd = -1;
	snprintf(path, sizeof(path), PHY_CLASS_DIR "/%s/counters", self->node.name);
	self->counters = scandir(path, &self->counter, is_visible, alphasort);
	*card = self;
	return 0;
}

void phy_card_close(struct phy_card *card)
{
	if (!card)
		return;
	if (card->fd >= 0)
		close(card->fd);
	for (int i = 0; i < card->counters; i++)
		free(card->counter[i]);
	free(card->counter);
	free(card);
}

const char *phy_card_address(const struct phy_card *card)
{
	return card->node.address;
}

int phy_card_counter(struct phy_card *card, unsigned index, const char **name, uint64_t *value)
{
	char line[32];

	if (card->counters < 0)
		return -ENODEV;
	if (index >= (unsigned)card->counters)
		return -ENOENT;
	*name = card->counter[index]->d_name;
	if (!phy_read_line(line, sizeof(line), PHY_CLASS_DIR "/%s/counters/%s", card->node.name,
			   *name))
		return -ENODEV;
	*value = strtoull(line, NULL, 10);
	return 0;
}

/* Fails with errno, in the words for a card that cannot `act`. */
static int explain(const struct phy_card *card, const char *act, struct phy_error *err)
{
	const int cause = errno;
	const char *why = cause == EPERM      ? "that needs root, or CAP_SYS_ADMIN" :
			  cause == ENODEV     ? "it was removed" :
			  cause == ECONNRESET ? "it is being reset, is suspended, or has failed" :
						strerror(cause);

	return phy_fail(err, -cause, "cannot %s card %s: %s", act, card->node.address, why);
}

static int control(struct phy_card *card, unsigned long request, uintptr_t argument,
		   const char *act, struct phy_error *err)
{
	struct utraphy_info info;

	if (card->fd < 0)
		card->fd = phy_node_open(&card->node, &info, err);
	if (card->fd < 0)
		return card->fd;
	return ioctl(card->fd, request, argument) ? explain(card, act, err) : 0;
}

int phy_card_info(struct phy_card *card, struct utraphy_info *info, struct phy_error *err)
{
	*info = (struct utraphy_info){ 0 };
	return control(card, UTRAPHY_IOC_INFO, (uintptr_t)info, "query", err);
}

int phy_card_time(struct phy_card *card, struct utraphy_time *time, struct phy_error *err)
{
	*time = (struct utraphy_time){ 0 };
	return control(card, UTRAPHY_IOC_TIME, (uintptr_t)time, "read the air time of", err);
}

int phy_card_queue(struct phy_card *card, unsigned index, struct utraphy_queue_info *queue,
		   struct phy_error *err)
{
	*queue = (struct utraphy_queue_info){ .index = index };
	return control(card, UTRAPHY_IOC_QUEUE_INFO, (uintptr_t)queue, "query a queue of", err);
}

int phy_card_register(struct phy_card *card, unsigned index, struct utraphy_register *reg,
		      struct phy_error *err)
{
	*reg = (struct utraphy_register){ .index = index };
	return control(card, UTRAPHY_IOC_REGISTER, (uintptr_t)reg, "read the registers of", err);
}

int phy_card_ring_entry(struct phy_card *card, unsigned queue, unsigned index,
			struct utraphy_entry *entry, struct phy_error *err)
{
	*entry = (struct utraphy_entry){ .queue = queue, .index = index };
	return control(card, UTRAPHY_IOC_ENTRY, (uintptr_t)entry, "read the rings of", err);
}

static int test_interrupt(struct phy_card *card, struct phy_error *err)
{
	struct utraphy_setup setup = { .depth = 1, .ring_bytes = 1 };
	struct utraphy_info info;
	const int fd = phy_node_open(&card->node, &info, err);

	if (fd < 0)
		return fd;

	int ret = phy_node_setup(&card->node, fd, &setup, err);

	if (!ret && ioctl(fd, UTRAPHY_IOC_TEST, UTRAPHY_TEST_INTERRUPT))
		ret = explain(card, "test an interrupt of", err);
	close(fd);
	if (ret == -ETIMEDOUT)
		phy_error_set(err, "card %s was told to raise an interrupt, and none arrived",
			      card->node.address);
	return ret;
}

int phy_card_test(struct phy_card *card, enum utraphy_test test, struct phy_error *err)
{
	if (test == UTRAPHY_TEST_INTERRUPT)
		return test_interrupt(card, err);

	const int ret = control(card, UTRAPHY_IOC_TEST, test, "test", err);

	if (ret == -EIO)
		phy_error_set(err, "the scratch register of card %s does not hold what is written",
			      card->node.address);
	return ret;
}

int phy_card_reset(struct phy_card *card, unsigned flags, struct phy_error *err)
{
	const int ret = control(card, UTRAPHY_IOC_RESET, flags, "reset", err);

	if (ret == -EBUSY)
		phy_error_set(err, "card %s is in use", card->node.address);
	if (ret == -EIO)
		phy_error_set(err, "card %s did not come back from the reset; see the kernel's log",
			      card->node.address);
	return ret;
}
