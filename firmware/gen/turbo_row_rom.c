// SPDX-License-Identifier: GPL-2.0-or-later
/* The turbo interleaver's stride for each prime and row. */
#include "rom.h"
#include "turbo_shapes.h"

int main(void)
{
	static uint64_t words[64][32];

	for (unsigned count = PHY_TURBO_BITS_MIN; count <= PHY_TURBO_BITS_MAX; count++) {
		const struct phy_turbo_shape shape = phy_turbo_find_shape(count);

		for (unsigned row = 0; row < shape.rows; row++)
			words[turbo_prime_index(&shape)][row] = shape.stride[row];
	}
	return rom_print("turbo_row_rom", 8, 11, (const uint64_t *)words);
}
