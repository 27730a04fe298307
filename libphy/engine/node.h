/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The cards that the driver is bound to, as sysfs shows them, and their device nodes. */
#ifndef PHY_ENGINE_NODE_H
#define PHY_ENGINE_NODE_H

#include <stdbool.h>
#include <stddef.h>

#include <phy/error.h>
#include <uapi/utraphy.h>

#define PHY_CLASS_DIR "/sys/class/utraphy"

enum { PHY_NODES_MAX = 32 };

struct phy_node {
	char name[24]; /* utraphy0 */
	char address[32];
	char serial[24];
	unsigned long queues_used;
};

/*
 * Finds the cards that `card` names, or all if it is NULL, with the least used first. Returns how
 * many, at least one, or -ENODEV.
 */
int phy_nodes_find(const char *card, struct phy_node nodes[PHY_NODES_MAX], struct phy_error *err);

/* Returns a descriptor that has no queue, or a negative errno value. */
int phy_node_open(const struct phy_node *node, struct utraphy_info *info, struct phy_error *err);

/* Takes a queue on an open node. Returns 0 or a negative errno value. */
int phy_node_setup(const struct phy_node *node, int fd, struct utraphy_setup *setup,
		   struct phy_error *err);

/* The first line of a file, whose path is given as to printf(). It is "" on failure. */
bool phy_read_line(char *line, size_t room, const char *format, ...)
	__attribute__((format(printf, 3, 4)));

#endif
