// SPDX-License-Identifier: GPL-2.0-or-later
/* The signs of every cell's basic midamble and scrambling code, four chips a word. */
#include "model/tables.h"
#include "rom.h"

int main(void)
{
	static uint64_t words[PHY_CELLS][64];

	for (unsigned cell = 0; cell < PHY_CELLS; cell++) {
		struct vec_cell sequences;

		phy_vec_cell_init(&sequences, cell);
		for (unsigned chip = 0; chip < VEC_CHIPS; chip++)
			words[cell][chip / 4] |= (sequences.chips[chip] < 0) << chip % 4;
	}
	return rom_print("rx_chip_rom", 4, 13, (const uint64_t *)words);
}
