// SPDX-License-Identifier: GPL-2.0-or-later
/* The cells' sequences: scrambling codes, basic midambles, SYNC-DL and SYNC-UL. */
#include "codes/codes.h"
#include "rom.h"
#include "tables.h"

/* Sequence `index` of a family. Each starts a word. */
static void put(uint64_t *family, unsigned index, const uint8_t *turns, unsigned chips)
{
	tx_pack_turns(family + index * ((chips + TX_WORD_CHIPS - 1) / TX_WORD_CHIPS), turns, chips);
}

int main(void)
{
	static uint64_t words[1 << TX_SEQUENCE_ADDR_BITS];
	uint8_t turns[PHY_SYNC_UL_CHIPS];

	for (unsigned cell = 0; cell < PHY_CELLS; cell++) {
		/* The root of the code tree is all ones, which leaves the scrambling code. */
		phy_spreading(PHY_SIGNATURE_MAX, cell, 1, 1, turns);
		put(words + TX_SEQUENCE_SCRAMBLING, cell, turns, PHY_SIGNATURE_MAX);
		phy_midamble(cell, 0, PHY_MIDAMBLE_PERIOD, turns);
		put(words + TX_SEQUENCE_MIDAMBLE, cell, turns, PHY_MIDAMBLE_PERIOD);
	}
	for (unsigned group = 0; group < PHY_CODE_GROUPS; group++) {
		phy_sync_dl(group, turns);
		put(words + TX_SEQUENCE_SYNC_DL, group, turns, PHY_SYNC_DL_CHIPS);
		for (unsigned code = 0; code < PHY_SYNC_UL_PER_GROUP; code++) {
			phy_sync_ul(group, code, turns);
			put(words + TX_SEQUENCE_SYNC_UL, group * PHY_SYNC_UL_PER_GROUP + code,
			    turns, PHY_SYNC_UL_CHIPS);
		}
	}
	return rom_print("tx_sequence_rom", 2 * TX_WORD_CHIPS, TX_SEQUENCE_ADDR_BITS, words);
}
