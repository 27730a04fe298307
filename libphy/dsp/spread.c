// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/spread.h"

#include "util.h"

static void spread(struct utraphy_sample *chips, const struct utraphy_sample *symbols,
		   unsigned spreading_factor, const uint8_t *turns, unsigned period, unsigned count)
{
	for (unsigned p = 0; p < count; p++)
		chips[p] = phy_sample_turn(symbols[p / spreading_factor], turns[p % period]);
}

static int16_t narrow(int64_t sum, unsigned *saturated)
{
	const int64_t rounded = (sum + (1 << (PHY_MIX_SHIFT - 1))) >> PHY_MIX_SHIFT;
	const int16_t limited = CLAMP(rounded, INT16_MIN, INT16_MAX);

	*saturated += limited != rounded;
	return limited;
}

unsigned phy_mix_c(struct utraphy_sample *out, unsigned antennas, const struct phy_stream *streams,
		   unsigned stream_count, unsigned count)
{
	unsigned saturated = 0;

	for (unsigned p = 0; p < count; p++) {
		for (unsigned a = 0; a < antennas; a++, out++) {
			int64_t i = 0, q = 0;

			for (unsigned s = 0; s < stream_count; s++) {
				const struct utraphy_sample chip = streams[s].chips[p];
				const struct utraphy_sample factor = streams[s].factor[a];

				i += chip.i * factor.i - chip.q * factor.q;
				q += chip.i * factor.q + chip.q * factor.i;
			}
			out->i = narrow(i, &saturated);
			out->q = narrow(q, &saturated);
		}
	}
	return saturated;
}

void phy_spread_init(struct phy_spread_kernels *kernels, enum phy_cpu cpu)
{
	*kernels = (struct phy_spread_kernels){ .spread = spread, .mix = phy_mix_c };
	PHY_INIT_AVX2(cpu, phy_spread_init_avx2(kernels));
}
