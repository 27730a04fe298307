// SPDX-License-Identifier: GPL-2.0-or-later
#include "model/demap.h"

#include "format/burst.h"

static int32_t ramp(int32_t x)
{
	return MAX(x, 0);
}

/* Halves round away from zero, so that neither bit is favoured. */
static int8_t soft_bit(int32_t value, bool negate)
{
	const int32_t size = (abs(value) + (1 << (VEC_SOFT_SHIFT - 1))) >> VEC_SOFT_SHIFT;
	const int32_t limited = MIN(size, UTRAPHY_SOFT_MAX);

	return (value < 0) != negate ? -limited : limited;
}

/* One axis of a square constellation has every second bit. */
static void demap_axis(int32_t x, int32_t level, enum utraphy_modulation modulation, bool control,
		       int8_t *soft)
{
	const int32_t size = abs(x);
	const int32_t past2 = size - 2 * level, past4 = size - 4 * level, past6 = size - 6 * level;

	if (control) {
		soft[0] = soft_bit(2 * size + (size >> 2), x < 0); /* its level is the root of 5 */
	} else if (modulation == UTRAPHY_QPSK) {
		soft[0] = soft_bit(size, x < 0);
	} else if (modulation == UTRAPHY_16QAM) {
		soft[0] = soft_bit(size + ramp(past2), x < 0);
		soft[2] = soft_bit(past2, true);
	} else {
		soft[0] = soft_bit(size + ramp(past2) + ramp(past4) + ramp(past6), x < 0);
		soft[2] = soft_bit(past4 - ramp(-past2) + ramp(past6), true);
		soft[4] = soft_bit(past4 < 0 ? past2 : -past6, false);
	}
}

unsigned phy_vec_demap(struct vec_word symbol, int32_t level, enum utraphy_modulation modulation,
		       bool control, int8_t *soft)
{
	if (modulation == UTRAPHY_8PSK) {
		const int32_t size_i = abs(symbol.i), size_q = abs(symbol.q), gap = size_i - size_q;
		/* (cos - sin) / (2 sin) of 22.5 degrees is nearly 23/32. */
		const int32_t lead = gap - (gap >> 2) - (gap >> 5);

		soft[0] = soft_bit(size_i + ramp(lead), symbol.i >= 0);
		soft[1] = soft_bit(size_q + ramp(-lead), symbol.q >= 0);
		soft[2] = soft_bit(lead, true);
	} else {
		demap_axis(symbol.i, level, modulation, control, soft);
		demap_axis(symbol.q, level, modulation, control, soft + 1);
	}
	return phy_modulation_bits(control ? UTRAPHY_QPSK : modulation);
}
