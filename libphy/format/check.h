/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Checks a slot's descriptors against the standard, and works out what they imply. */
#ifndef PHY_FORMAT_CHECK_H
#define PHY_FORMAT_CHECK_H

#include <phy/slot.h>

#include "spans.h"

/* A private copy of a slot that has passed. */
struct phy_checked_slot {
	struct phy_slot slot;
	struct phy_slot_sizes sizes;
	/* Traffic bursts only: */
	struct phy_format format[PHY_TDD128_BURSTS_MAX];
	uint32_t first_bit[PHY_TDD128_BURSTS_MAX];
	struct phy_shift_use {
		uint32_t bursts; /* a bit for each burst on this shift */
		uint64_t power; /* the sum of their gains squared */
	} shift[PHY_TDD128_BURSTS_MAX]; /* shift 1 first */
};

/*
 * Reads a transmit or receive job's descriptors once, and checks them and the lengths of its spans.
 * Returns 0, -EINVAL, -EOPNOTSUPP or -ENOBUFS.
 */
int phy_slot_take(struct phy_checked_slot *checked, const struct phy_spans *spans,
		  enum utraphy_opcode opcode, struct phy_error *err);

#endif
