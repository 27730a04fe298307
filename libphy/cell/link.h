/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A radio link at the Node B. link.c runs it; links.c has the calls that add and change one. */
#ifndef PHY_CELL_LINK_H
#define PHY_CELL_LINK_H

#include "cell/beam.h"
#include "cell/cell.h"
#include "mux/radio_link.h"

enum { PHY_GRANTS_MAX = 2 };

struct phy_link_channel {
	struct phy_cell_channel channel;
	struct phy_link_config config; /* its pointers are not kept */
	int number;
	struct phy_buf ring;
	/* When it is on the air: from `first` to before `end`. Only a shared link has a second. */
	struct phy_grant {
		uint64_t first, end;
	} grant[PHY_GRANTS_MAX];

	struct phy_beam beam;
	float late_chips[PHY_CELL_SLOTS_MAX]; /* of each uplink slot, filtered */
	uint64_t timing_period; /* the last for which SS commands were chosen, from 1 */

	struct phy_link_sums {
		unsigned slots, ticks;
		float power, noise, sir, late_chips;
		size_t wrong_bits, bits;
	} sums;
	unsigned untold_trch; /* the next to ask for blocks */
	bool told_in_sync;

	struct phy_radio_link radio;
};

/* Sets the SS commands that go out in this tick. */
void phy_link_choose_timing(struct phy_link_channel *link, uint64_t tick);

extern const struct phy_channel_ops phy_link_ops;

#endif
