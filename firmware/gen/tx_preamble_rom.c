// SPDX-License-Identifier: GPL-2.0-or-later
/* The phases of the MBSFN preambles, in 128ths of a turn, at address {code group, chip}. */
#include "codes/codes.h"
#include "rom.h"

int main(void)
{
	static uint64_t words[PHY_CODE_GROUPS][PHY_PREAMBLE_PERIOD];
	uint8_t steps[PHY_PREAMBLE_PERIOD];

	for (unsigned group = 0; group < PHY_CODE_GROUPS; group++) {
		phy_training(PHY_PREAMBLE_PERIOD, group * PHY_CELLS_PER_GROUP, false, steps);
		for (unsigned chip = 0; chip < PHY_PREAMBLE_PERIOD; chip++)
			words[group][chip] = steps[chip];
	}
	return rom_print("tx_preamble_rom", 7, 11, (const uint64_t *)words);
}
