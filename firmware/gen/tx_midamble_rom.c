// SPDX-License-Identifier: GPL-2.0-or-later
/* The basic midambles of 3.84 and 7.68 Mcps, less their factors j^i, at address {cell, word}. */
#include "codes/codes.h"
#include "rom.h"
#include "tables.h"
#include "util.h"

int main(void)
{
	static uint64_t words[PHY_CELLS][TX_CELL_WORDS];
	uint8_t steps[PHY_PERIOD_MAX];

	for (unsigned cell = 0; cell < PHY_CELLS; cell++) {
		for (const unsigned *p = tx_periods; p < tx_periods + ARRAY_SIZE(tx_periods); p++) {
			phy_training(*p, cell, false, steps);
			for (unsigned i = 0; i < *p; i++)
				tx_pack_sign(words[cell] + tx_midamble_word(*p), i,
					     steps[i] / (PHY_TURN_STEPS / 4) - i - 1);
		}
	}
	return rom_print("tx_midamble_rom", TX_WORD_SIGNS, 12, (const uint64_t *)words);
}
