// SPDX-License-Identifier: GPL-2.0-or-later
/* Where each midamble shift starts, at address {mode, burst type 2, kcell - 1, shift - 1}. */
#include "format/shape.h"
#include "rom.h"

static void put(uint64_t words[][PHY_SHIFTS_MAX], const struct phy_shape *shape)
{
	for (unsigned kcell = 2; shape && kcell <= PHY_SHIFTS_MAX; kcell++) {
		for (unsigned place = 0; place < kcell && shape->kcells >> kcell & 1; place++) {
			const unsigned shift = phy_shape_shift(shape, kcell, place);

			words[kcell - 1][shift - 1] = phy_shape_shift_start(shape, kcell, shift);
		}
	}
}

int main(void)
{
	static uint64_t words[4][2][PHY_SHIFTS_MAX][PHY_SHIFTS_MAX];

	for (unsigned mode = 1; phy_mode_get(mode); mode++) {
		put(words[mode][0], phy_shape_get(mode, phy_mode_get(mode)->burst_type));
		put(words[mode][1], phy_shape_get(mode, UTRAPHY_BURST_TYPE2));
	}
	return rom_print("tx_start_rom", 10, 11, (const uint64_t *)words);
}
