/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Bursts and their slot formats at 1.28 Mcps: TS 25.221 V19, clauses 5A.2.2 and 5A.3.5. */
#ifndef PHY_FORMAT_BURST_H
#define PHY_FORMAT_BURST_H

#include <phy/slot.h>

/* The traffic burst, in chips: data, midamble, data, guard. */
enum {
	PHY_FIELDS = 2,
	PHY_FIELD_CHIPS = 352,
	PHY_MIDAMBLE_CHIPS = 144,
	PHY_GUARD_CHIPS = 16,
	PHY_FIELD2_START = PHY_FIELD_CHIPS + PHY_MIDAMBLE_CHIPS,
	PHY_DWPTS_GUARD_CHIPS = 32, /* before SYNC-DL */
};

unsigned phy_modulation_bits(enum utraphy_modulation modulation);
const char *phy_modulation_name(enum utraphy_modulation modulation);

/* Returns 0, or -EOPNOTSUPP for a mode that libphy lacks. */
int phy_mode_check(unsigned mode, struct phy_error *err);

/* How many symbols at the start of the second field are QPSK in a QAM burst: its SS and TPC. */
static inline unsigned phy_format_qpsk_symbols(const struct phy_format *format,
					       enum utraphy_modulation modulation)
{
	return modulation >= UTRAPHY_16QAM ? (format->ss.bits + format->tpc.bits) / 2 : 0;
}

#endif
