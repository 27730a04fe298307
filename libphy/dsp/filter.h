/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The kernels in front of the modem: polyphase filtering, mixing, and the cell search's sums. */
#ifndef PHY_DSP_FILTER_H
#define PHY_DSP_FILTER_H

#include <complex.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>

#include "dsp/cpu.h"
#include "dsp/power.h"

#define PHY_FIR_ONE 0x1p32 /* a position of one input sample */

enum {
	PHY_FIR_TAP_STEP = 4,
	/* The search takes 64 chips of +-1, at two samples a chip, in groups of four. */
	PHY_SEARCH_GROUPS = 16,
	PHY_SEARCH_PATTERNS = 16,
	PHY_SEARCH_GROUP_SAMPLES = 8,
	PHY_SEARCH_TILE = 128, /* positions a call */
	PHY_SEARCH_SPAN = PHY_SEARCH_TILE + (PHY_SEARCH_GROUPS - 1) * PHY_SEARCH_GROUP_SAMPLES,
	PHY_SEARCH_BINS = 4,
};

/* A real filter at 2^phase_bits offsets within a sample. */
struct phy_fir {
	float *rows; /* by phase, then by tap; each tap twice, for I and Q; aligned to 32 bytes */
	unsigned taps; /* a multiple of PHY_FIR_TAP_STEP */
	unsigned phase_bits; /* at most 16 */
};

/* What all codes share at the positions of one tile. Align it to 32 bytes. */
struct phy_search_tile {
	/* I and Q of four chips' sum, with chip k negated where bit k of the pattern is set. */
	float sum[PHY_SEARCH_PATTERNS][2][PHY_SEARCH_SPAN];
	float weight[PHY_SEARCH_TILE];
};

/*
 * Bins 0 to 3 turn by +1, -1, +3 and -3 sixteenths from one quarter of the code to the next. These
 * are the cosines and sines for the inner and outer quarters, seen from the code's middle.
 */
static const struct phy_search_turn {
	float cos_inner, cos_outer, sin_inner, sin_outer;
} phy_search_turns[PHY_SEARCH_BINS / 2] = {
	{ 0.98078528f, 0.83146961f, 0.19509032f, 0.55557023f },
	{ 0.83146961f, -0.19509032f, 0.55557023f, 0.98078528f },
};

struct phy_filter_dsp {
	/*
	 * Output n is the product of a row with the samples from p = position + n * step on. The
	 * upper 32 bits of p are the sample, and the next ones the row.
	 */
	void (*fir)(const struct phy_fir *fir, const float complex *in, uint64_t position,
		    uint64_t step, float complex *out, size_t count);
	/* Turns sample n by turns + n * step_turns. `out` may be `in`. */
	void (*rotate)(const float complex *in, double turns, double step_turns, float complex *out,
		       size_t count);
	/* Adds one code's weighted correlation power, in each bin, to the aligned `power`. */
	void (*search)(const struct phy_search_tile *tile,
		       const uint8_t patterns[PHY_SEARCH_GROUPS],
		       float power[PHY_SEARCH_BINS][PHY_SEARCH_TILE]);
};

void phy_filter_dsp_init(struct phy_filter_dsp *dsp, enum phy_cpu cpu);
void phy_filter_dsp_init_avx2(struct phy_filter_dsp *dsp);

static inline const float *phy_fir_row(const struct phy_fir *fir, uint64_t position)
{
	return fir->rows + ((position & UINT32_MAX) >> (32 - fir->phase_bits)) * 2 * fir->taps;
}

static inline double complex phy_phasor(double turns)
{
	return cexp(2 * M_PI * I * (turns - floor(turns)));
}

#endif
