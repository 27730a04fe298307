// SPDX-License-Identifier: GPL-2.0-or-later
/* The PNBSCH's Golay sequences at address {pair, half, word}, and then the SCH's {code, word}. */
#include "codes/codes.h"
#include "format/sch.h"
#include "rom.h"
#include "tables.h"

enum { PAIRS = 8, OFFSETS = 8, GOLAY_CHIPS = 1024 };

int main(void)
{
	static uint64_t words[2 * TX_SYNC_SCH];
	uint8_t turns[PHY_CELL_SYNC_CHIPS];

	for (unsigned half = 0; half < 2 * PAIRS; half++) {
		phy_cell_sync(half / 2 * OFFSETS, turns);
		for (unsigned i = 0; i < GOLAY_CHIPS; i++)
			tx_pack_sign(words, half * GOLAY_CHIPS + i,
				     turns[half % 2 * PHY_CELL_SYNC_CHIPS / 2 + i] - i - 1);
	}
	for (unsigned code = 0; code < PHY_SCH_CODES; code++) {
		phy_sch_code(code, PHY_SCH_CHIPS, turns);
		for (unsigned i = 0; i < PHY_SCH_CHIPS; i++)
			tx_pack_sign(words + TX_SYNC_SCH, code * PHY_SCH_CHIPS + i, turns[i]);
	}
	return rom_print("tx_sync_rom", TX_WORD_SIGNS, 9, words);
}
