// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/filter.h"

static void fir_c(const struct phy_fir *fir, const float complex *in, uint64_t position,
		  uint64_t step, float complex *out, size_t count)
{
	for (size_t n = 0; n < count; n++, position += step) {
		const float *row = phy_fir_row(fir, position);
		const float complex *from = in + (position >> 32);
		float complex sum = 0;

		for (unsigned k = 0; k < fir->taps; k++)
			sum += row[2 * k] * from[k];
		out[n] = sum;
	}
}

static void rotate_c(const float complex *in, double turns, double step_turns, float complex *out,
		     size_t count)
{
	const double complex step = phy_phasor(step_turns);
	double complex phasor = phy_phasor(turns);

	for (size_t n = 0; n < count; n++, phasor *= step)
		out[n] = in[n] * (float complex)phasor;
}

static void search_c(const struct phy_search_tile *tile, const uint8_t patterns[PHY_SEARCH_GROUPS],
		     float power[PHY_SEARCH_BINS][PHY_SEARCH_TILE])
{
	float quarter[4][2][PHY_SEARCH_TILE] = { 0 };

	for (unsigned group = 0; group < PHY_SEARCH_GROUPS; group++)
		for (unsigned part = 0; part < 2; part++) {
			const float *sum =
				tile->sum[patterns[group]][part] + group * PHY_SEARCH_GROUP_SAMPLES;

			for (unsigned n = 0; n < PHY_SEARCH_TILE; n++)
				quarter[group / 4][part][n] += sum[n];
		}
	for (unsigned bin = 0; bin < PHY_SEARCH_BINS; bin++) {
		const struct phy_search_turn *turn = &phy_search_turns[bin / 2];
		const float sign = bin % 2 ? -1 : 1;
		const float complex inner = turn->cos_inner + I * sign * turn->sin_inner;
		const float complex outer = turn->cos_outer + I * sign * turn->sin_outer;
		const float complex back[4] = { outer, inner, conjf(inner), conjf(outer) };

		for (unsigned n = 0; n < PHY_SEARCH_TILE; n++) {
			float complex sum = 0;

			for (unsigned q = 0; q < 4; q++)
				sum += back[q] * (quarter[q][0][n] + I * quarter[q][1][n]);
			power[bin][n] += tile->weight[n] * phy_power(sum);
		}
	}
}

void phy_filter_dsp_init(struct phy_filter_dsp *dsp, enum phy_cpu cpu)
{
	*dsp = (struct phy_filter_dsp){ .fir = fir_c, .rotate = rotate_c, .search = search_c };
	PHY_INIT_AVX2(cpu, phy_filter_dsp_init_avx2(dsp));
}
