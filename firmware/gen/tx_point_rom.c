// SPDX-License-Identifier: GPL-2.0-or-later
/* Every constellation point times every power of j, at address 4 x point + turns. Q is above I. */
#include "codes/codes.h"
#include "codes/constellation.h"
#include "format/burst.h"
#include "rom.h"
#include "tables.h"

enum { PART_BITS = PHY_SYMBOL_SHIFT + 2, PART_MASK = (1 << PART_BITS) - 1 };

static void put(uint64_t *words, unsigned number, struct utraphy_sample point)
{
	for (unsigned turns = 0; turns < 4; turns++) {
		words[4 * number + turns] =
			(point.q & PART_MASK) << PART_BITS | (point.i & PART_MASK);
		point = (struct utraphy_sample){ -point.q, point.i };
	}
}

int main(void)
{
	static uint64_t words[4 * PHY_MODULATIONS * PHY_POINTS_MAX];

	for (unsigned modulation = 0; modulation < PHY_MODULATIONS; modulation++)
		for (unsigned bits = 0; bits < 1u << phy_modulation_bits(modulation); bits++)
			put(words, modulation * PHY_POINTS_MAX + bits,
			    phy_constellation_point(modulation, bits));
	for (unsigned step = 0; step < PHY_TURN_STEPS / 4; step++)
		put(words, TX_POINT_CIRCLE + step, phy_step_point(step));
	return rom_print("tx_point_rom", 2 * PART_BITS, 10, words);
}
