/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The standard's tables of slot formats, less the columns that follow from the others. */
#ifndef PHY_FORMAT_TABLE_H
#define PHY_FORMAT_TABLE_H

#include <phy/slot.h>

struct phy_row {
	uint8_t type, modulation, spreading_factor;
	uint8_t tfci_word_bits, tfci_bursts; /* how many bursts share the word */
	uint8_t ss_bits, tpc_bits;
	uint8_t eucchs;
};

/* How a table's TFCI, SS and TPC differ from the data. */
enum phy_control {
	PHY_CONTROL_AS_DATA,
	PHY_CONTROL_QPSK,
	PHY_CONTROL_SLOWEST, /* QPSK, at the mode's largest spreading factor */
};

struct phy_table {
	const char *name;
	const struct phy_row *rows;
	uint8_t count, first; /* the number of its first format */
	uint8_t directions; /* a bit for each */
	uint8_t control; /* enum phy_control */
};

/* The table that a burst names, or NULL. Mode, direction and modulation must be in range. */
const struct phy_table *phy_table_get(enum utraphy_mode mode, const struct utraphy_burst *burst);

#endif
