/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Layer 1 control in a burst's bits: TS 25.222, clauses 4.3 and 4.4, and TS 25.221, 5A.2.2. */
#ifndef PHY_MUX_CONTROL_H
#define PHY_MUX_CONTROL_H

#include <phy/slot.h>

enum { PHY_TFCI_WORD_MAX = 48 };

/* How many TFCIs a code word of 4, 8, 16 or 32 bits (8PSK: 6, 12, 24 or 48) tells apart; else 0. */
unsigned phy_tfci_values(unsigned word_bits);

/* The code word, its first bit in bit 0. */
uint64_t phy_tfci_encode(unsigned word_bits, unsigned tfci);

/* The correlation of soft bits with a code word: the likeliest word has the greatest. */
int32_t phy_tfci_score(uint64_t word, unsigned word_bits, const int32_t *soft);

/*
 * Puts the half of a code word that belongs to sub-frame `half`, 0 or 1, into a burst. At 3.84 and
 * 7.68 Mcps `half` is 0, and the burst takes the whole word.
 */
void phy_tfci_put(uint8_t *bits, const struct phy_format *format, unsigned half, uint64_t word);

/* Adds a burst's share of the code word to `word`. */
void phy_tfci_add(int32_t *word, const int8_t *soft, const struct phy_format *format,
		  unsigned half);

enum phy_command {
	PHY_COMMAND_DOWN = -1,
	PHY_COMMAND_STAY = 0, /* SS only */
	PHY_COMMAND_UP = 1,
};

/* A command takes one symbol of a format's `ss` or `tpc` field. */
unsigned phy_commands(struct phy_field field, enum utraphy_modulation modulation);
void phy_command_put(uint8_t *bits, struct phy_field field, enum utraphy_modulation modulation,
		     unsigned index, enum phy_command command);

/* A TPC command as a soft value, positive for up, so that repeated ones can be added. */
int phy_tpc_get(const int8_t *soft, const struct phy_format *format,
		enum utraphy_modulation modulation, unsigned index);

/* The likeliest SS command; to stay where that is a tie. */
enum phy_command phy_ss_get(const int8_t *soft, const struct phy_format *format,
			    enum utraphy_modulation modulation, unsigned index);

#endif
