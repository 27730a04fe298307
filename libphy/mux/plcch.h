/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The PLCCH of 1.28 Mcps, a burst of TPC and SS commands: TS 25.221 V19, clause 5A.3.13. */
#ifndef PHY_MUX_PLCCH_H
#define PHY_MUX_PLCCH_H

#include "mux/control.h"

enum { PHY_PLCCH_TERMINALS = 14, PHY_PLCCH_BITS = 88 /* SF 16, slot format 0 */ };

struct phy_plcch_commands {
	enum phy_command tpc, ss;
};

void phy_plcch_encode(const struct phy_plcch_commands commands[PHY_PLCCH_TERMINALS],
		      uint8_t bits[PHY_PLCCH_BITS]);

/* The likeliest commands for a terminal, from 0. Silence reads as "stay" in both. */
struct phy_plcch_commands phy_plcch_decode(const int8_t soft[PHY_PLCCH_BITS], unsigned terminal);

#endif
