/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How the turbo interleaver's tables refer to one another. */
#ifndef FIRMWARE_GEN_TURBO_SHAPES_H
#define FIRMWARE_GEN_TURBO_SHAPES_H

#include "fec/turbo.h"
#include "util.h"

/* Which of the four patterns of rows: for 5 rows, for 10, and the two for 20. */
static inline unsigned turbo_pattern(const struct phy_turbo_shape *shape)
{
	const struct phy_turbo_shape usual = phy_turbo_find_shape(PHY_TURBO_BITS_MAX);

	if (shape->rows < PHY_TURBO_ROWS_MAX)
		return shape->rows / 10;
	return memcmp(shape->source, usual.source, sizeof(usual.source)) != 0 ? 3 : 2;
}

/* How many primes there are from 7 to just below the shape's. */
static inline unsigned turbo_prime_index(const struct phy_turbo_shape *shape)
{
	unsigned index = 0;

	for (unsigned n = 7; n < shape->prime; n++) {
		unsigned divisor = 2;

		while (n % divisor)
			divisor++;
		index += divisor == n;
	}
	return index;
}

#endif
