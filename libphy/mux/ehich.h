/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The E-HICH: TS 25.221 V19, clauses 5.3.16, 5A.3.17 and 5B.4.15, and TS 25.222, clause 4.11. */
#ifndef PHY_MUX_EHICH_H
#define PHY_MUX_EHICH_H

#include "mux/control.h"
#include "mux/hspa.h"

enum { PHY_EHICH_SIGNATURES_MAX = 240 };

/* There are as many signatures as each has bits: 80 at 1.28 Mcps, and else 240. */
unsigned phy_ehich_signatures(enum utraphy_mode mode);

struct phy_indicator {
	unsigned signature;
	bool set; /* ACK */
};

/*
 * The signatures on a code are added. A transmit job has one burst on a code, so their sum is sent
 * as QAM, whose levels are the sums of an odd number of them. That is exact for 3 indicators, and
 * at 1.28 Mcps for 7; beyond, the peaks are clipped. A terminal receives the burst of 1 indicator.
 */
struct phy_hspa_burst phy_ehich_burst(enum utraphy_mode mode, unsigned indicators);
void phy_ehich_encode(enum utraphy_mode mode, const struct phy_indicator *indicator,
		      unsigned indicators, uint8_t *bits);

/* A signature's correlation with a burst, from -1 to 1: positive where its indicator is set. */
float phy_ehich_score(enum utraphy_mode mode, unsigned signature, const int8_t *soft);

/* Table 8KE: the commands to a terminal with no grants, whose ACK has signature 4 * `group`. */
struct phy_indicator phy_ehich_commands(unsigned group, enum phy_command tpc, enum phy_command ss);
void phy_ehich_read_commands(unsigned group, const int8_t *soft, enum phy_command *tpc,
			     enum phy_command *ss);

#endif
