// SPDX-License-Identifier: GPL-2.0-or-later
#include "codes/fdd.h"

#include <math.h>

enum { DEGREE = 18 };

/*
 * Bit n of a register is the sequence n chips ahead. Q is the sequence 131072 chips ahead, which is
 * a sum of those bits too.
 */
static void generate(uint8_t *out, unsigned count, uint32_t state, uint32_t feedback,
		     uint32_t ahead)
{
	for (unsigned i = 0; i < count; i++) {
		out[i] = (state & 1) | __builtin_parity(state & ahead) << 1;
		state = state >> 1 | __builtin_parity(state & feedback) << (DEGREE - 1);
	}
}

void phy_fdd_codes_init(struct phy_fdd_codes *codes)
{
	generate(codes->x, sizeof(codes->x), 1, 1 << 7 | 1, 1 << 4 | 1 << 6 | 1 << 15);
	generate(codes->y, sizeof(codes->y), (1 << DEGREE) - 1, 1 << 10 | 1 << 7 | 1 << 5 | 1,
		 0xff60);
}

void phy_fdd_scrambling(const struct phy_fdd_codes *codes, unsigned number,
			float complex chips[PHY_FDD_FRAME_CHIPS])
{
	const float part = (float)M_SQRT1_2;
	const float complex values[] = { part + I * part, -part + I * part, part - I * part,
					 -part - I * part };

	for (unsigned i = 0; i < PHY_FDD_FRAME_CHIPS; i++)
		chips[i] = values[codes->x[i + number] ^ codes->y[i]];
}
