// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The burst types, at address {mode, type}. job_burst_check.sv takes a word apart; it is zero where
 * the mode lacks the type.
 */
#include "format/shape.h"
#include "rom.h"
#include "tables.h"

static uint64_t word_of(const struct phy_mode *mode, const struct phy_shape *shape)
{
	const unsigned rows =
		(shape->field[0].chips + shape->field[1].chips) / mode->spreading_factor_max;
	uint64_t word = shape->kcells >> 1;

	word = word << 2 | shape->directions;
	word = word << 4 | shape->family;
	word = word << 13 | shape->chips;
	word = word << 10 | shape->period;
	word = word << 5 | tx_midamble_word(shape->period);
	return word << 8 | (uint8_t)(rows - 1);
}

int main(void)
{
	uint64_t words[4][16] = { 0 };

	for (unsigned mode = 1; phy_mode_get(mode); mode++)
		for (unsigned type = 0; type < PHY_BURST_TYPES; type++)
			if (phy_shape_get(mode, type))
				words[mode][type] =
					word_of(phy_mode_get(mode), phy_shape_get(mode, type));
	return rom_print("job_shape_rom", 58, 6, (const uint64_t *)words);
}
