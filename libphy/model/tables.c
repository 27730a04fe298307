// SPDX-License-Identifier: GPL-2.0-or-later
#include "model/tables.h"

#include <math.h>

#include "format/burst.h"

enum { PERIOD = PHY_MIDAMBLE_PERIOD, PREFIX_CHIPS = PHY_MIDAMBLE_CHIPS - PERIOD };

/*
 * The filter is the inverse of the periodic midamble. Its transforms are plain sums in double
 * precision, whose error is far too small to move a rounded tap on any machine.
 */
static void invert(const uint8_t *turns, int16_t *filter)
{
	double complex root[PERIOD], inverse[PERIOD];

	for (unsigned i = 0; i < PERIOD; i++)
		root[i] = cexp(2 * M_PI * I * i / PERIOD);
	for (unsigned bin = 0; bin < PERIOD; bin++) {
		double complex sum = 0;

		for (unsigned n = 0; n < PERIOD; n++)
			sum += root[(turns[(n + PREFIX_CHIPS) % PERIOD] * (PERIOD / 4) - bin * n) %
				    PERIOD];
		inverse[bin] = 1 / sum;
	}
	for (unsigned n = 0; n < PERIOD; n++) {
		double complex sum = 0;

		for (unsigned bin = 0; bin < PERIOD; bin++)
			sum += inverse[bin] * root[bin * n % PERIOD];
		filter[n] =
			lround(ldexp(n % 2 ? creal(sum) : cimag(sum), VEC_FILTER_SHIFT) / PERIOD);
	}
}

void phy_vec_cell_init(struct vec_cell *sequences, unsigned cell)
{
	uint8_t turns[VEC_CHIPS];

	phy_midamble(cell, 0, PERIOD, turns);
	/* The only code of factor 1 is all ones, which leaves the scrambling code. */
	phy_signature(cell, 1, 1, turns + PERIOD);
	for (unsigned i = 0; i < VEC_CHIPS; i++)
		sequences->chips[i] = turns[i] < 2 ? 1 : -1;
	invert(turns, sequences->filter);
}

static struct vec_segment segment(double from, double to)
{
	const long start = lround(ldexp(from, VEC_CURVE_SHIFT));

	return (struct vec_segment){ start, lround(ldexp(to, VEC_CURVE_SHIFT)) - start };
}

void phy_vec_curves_init(struct vec_curves *curves)
{
	const double step = 1.0 / (1 << VEC_SEGMENT_BITS);

	for (unsigned i = 0; i < 1 << VEC_SEGMENT_BITS; i++) {
		curves->log[i] = segment(log2(1 + i * step), log2(1 + (i + 1) * step));
		curves->exp[i] = segment(exp2(i * step) - 1, exp2((i + 1) * step) - 1);
	}
}
