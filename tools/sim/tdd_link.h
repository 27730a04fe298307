/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A dedicated TDD link: a reference channel at its full rate, and other codes in its slots. Its SNR
 * is Ior/Ioc: the mean power of all the cell's codes over the noise of a chip, at each antenna.
 */
#ifndef SIM_TDD_LINK_H
#define SIM_TDD_LINK_H

#include "sim/link.h"

/* A case's `setup`. */
struct sim_tdd_setup {
	const char *reference; /* for phy_reference_get() */
	unsigned antennas, kcell;
	/* Each is a terminal with a midamble shift and a channel of its own. */
	struct sim_tdd_others {
		unsigned count, first_code, slot_format;
		double share_db; /* of Ior, for each; the wanted user has the rest */
	} others;
};

extern const struct sim_link sim_tdd_link;

#endif
