// SPDX-License-Identifier: GPL-2.0-or-later
/* 32 chips of each channelisation code times its multiplier, at address SF + code - 1. */
#include "codes/codes.h"
#include "rom.h"
#include "tables.h"

int main(void)
{
	uint64_t words[2 * PHY_SIGNATURE_MAX] = { 0 };
	uint8_t scrambling[PHY_SIGNATURE_MAX], turns[PHY_SIGNATURE_MAX];

	phy_spreading(PHY_SIGNATURE_MAX, 0, 1, 1, scrambling);
	for (unsigned sf = 1; sf <= PHY_SIGNATURE_MAX; sf *= 2) {
		for (unsigned code = 1; code <= sf; code++) {
			phy_spreading(PHY_SIGNATURE_MAX, 0, sf, code, turns);
			for (unsigned chip = 0; chip < PHY_SIGNATURE_MAX; chip++)
				turns[chip] -= scrambling[chip];
			tx_pack_turns(&words[sf + code - 1], turns, PHY_SIGNATURE_MAX);
		}
	}
	return rom_print("tx_code_rom", 2 * PHY_SIGNATURE_MAX, 6, words);
}
