// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The slot formats, at address {direction, modulation[1:0], format[6:0]}. A word is {QPSK symbols
 * in a QAM burst[1:0], log2 SF[2:0], bits[12:0]}, and zero where there is no such format.
 */
#include "format/burst.h"
#include "rom.h"

enum { ADDR_BITS = 10 };

int main(void)
{
	static uint64_t words[1 << ADDR_BITS];

	for (unsigned addr = 0; addr < 1 << ADDR_BITS; addr++) {
		const unsigned modulation = addr >> 7 & 3;
		struct phy_format format;

		if (phy_format_get(UTRAPHY_MODE_TDD128, addr >> 9, modulation, addr & 127, &format,
				   NULL))
			continue;
		words[addr] = phy_format_qpsk_symbols(&format, modulation) << 16 |
			      __builtin_ctz(format.spreading_factor) << 13 | format.bits;
	}
	return rom_print("job_format_rom", 18, ADDR_BITS, words);
}
