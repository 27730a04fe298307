// SPDX-License-Identifier: GPL-2.0-or-later
/* The turbo interleaver's shapes, by rising block size. turbo_interleaver unpacks the words. */
#include "rom.h"
#include "turbo_shapes.h"

int main(void)
{
	static uint64_t words[256];
	struct phy_turbo_shape before = { 0 };
	unsigned entries = 0;

	for (unsigned count = PHY_TURBO_BITS_MIN; count <= PHY_TURBO_BITS_MAX; count++) {
		const struct phy_turbo_shape shape = phy_turbo_find_shape(count);

		entries += memcmp(&shape, &before, sizeof(shape)) != 0;
		before = shape;

		uint64_t word = count;

		word = word << 2 | turbo_pattern(&shape);
		word = word << 5 | shape.rows;
		word = word << 9 | shape.columns;
		word = word << 9 | shape.prime;
		word = word << 6 | turbo_prime_index(&shape);
		words[entries - 1] = word << 5 | shape.root;
	}
	return rom_print("turbo_shape_rom", 49, 8, words);
}
