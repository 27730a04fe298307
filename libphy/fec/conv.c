// SPDX-License-Identifier: GPL-2.0-or-later
#include "fec/conv.h"

/* The code is linear: each 1 adds the impulse response to the outputs still to come. */
static inline void encode(const uint8_t *bits, size_t count, unsigned outputs, uint8_t *coded)
{
	uint32_t response = 0, coming = 0;

	for (unsigned delay = 0; delay <= PHY_CONV_TAIL_BITS; delay++)
		for (unsigned k = 0; k < outputs; k++)
			response |=
				(phy_conv_generator(outputs, k) >> (PHY_CONV_TAIL_BITS - delay) & 1)
				<< (delay * outputs + k);
	for (size_t i = 0; i < count; i++, coded += outputs) {
		coming ^= response & -(bits[i] & 1u);
		coded[0] = coming & 1;
		coded[1] = coming >> 1 & 1;
		if (outputs == 3)
			coded[2] = coming >> 2 & 1;
		coming >>= outputs;
	}
	for (unsigned i = 0; i < PHY_CONV_TAIL_BITS * outputs; i++)
		coded[i] = coming >> i & 1;
}

void phy_conv_encode(const uint8_t *bits, size_t count, unsigned outputs, uint8_t *coded)
{
	if (outputs == 2)
		encode(bits, count, 2, coded);
	else
		encode(bits, count, 3, coded);
}
