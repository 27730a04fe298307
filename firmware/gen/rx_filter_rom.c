// SPDX-License-Identifier: GPL-2.0-or-later
/* Every cell's channel estimator, four taps a word. */
#include "model/tables.h"
#include "rom.h"

int main(void)
{
	static uint64_t words[PHY_CELLS][PHY_MIDAMBLE_PERIOD / 4];

	for (unsigned cell = 0; cell < PHY_CELLS; cell++) {
		struct vec_cell sequences;

		phy_vec_cell_init(&sequences, cell);
		for (unsigned tap = 0; tap < PHY_MIDAMBLE_PERIOD; tap++)
			words[cell][tap / 4] |= (uint64_t)(uint16_t)sequences.filter[tap]
						<< tap % 4 * 16;
	}
	return rom_print("rx_filter_rom", 64, 12, (const uint64_t *)words);
}
