/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The transmitter's kernels. They are exact, so every version gives the same bits. */
#ifndef PHY_DSP_SPREAD_H
#define PHY_DSP_SPREAD_H

#include <stdint.h>

#include <uapi/utraphy_job.h>

#include "dsp/cpu.h"

enum {
	PHY_SPREAD_OVERREAD = 8, /* symbols past the last that `spread` may load */
	PHY_MIX_SHIFT = 12,
	PHY_MIX_CHIP_MAX = 8191, /* of I and of Q */
	PHY_MIX_STREAMS_MAX = 32,
};

/* A stream of chips, and its factor on each antenna: within +-32767, and zero on unused ones. */
struct phy_stream {
	const struct utraphy_sample *chips;
	struct utraphy_sample factor[UTRAPHY_ANTENNAS_MAX];
};

struct phy_spread_kernels {
	/*
	 * chips[p] = symbols[p / spreading_factor] * j^turns[p % period], for p below `count`,
	 * which is a multiple of the period, 16 or 32.
	 */
	void (*spread)(struct utraphy_sample *chips, const struct utraphy_sample *symbols,
		       unsigned spreading_factor, const uint8_t *turns, unsigned period,
		       unsigned count);
	/*
	 * out[p][a] = the sum over the streams of chips[p] * factor[a], shifted down by
	 * PHY_MIX_SHIFT with halves rounded up, and saturated. `count` is a multiple of 4. Returns
	 * how many parts saturated.
	 */
	unsigned (*mix)(struct utraphy_sample *out, unsigned antennas,
			const struct phy_stream *streams, unsigned stream_count, unsigned count);
};

void phy_spread_init(struct phy_spread_kernels *kernels, enum phy_cpu cpu);
void phy_spread_init_avx2(struct phy_spread_kernels *kernels);

/* The plain `mix`, for a tuned one whose sums would not fit. */
unsigned phy_mix_c(struct utraphy_sample *out, unsigned antennas, const struct phy_stream *streams,
		   unsigned stream_count, unsigned count);

static inline struct utraphy_sample phy_sample_turn(struct utraphy_sample sample, unsigned turns)
{
	const struct utraphy_sample odd = { -sample.q, sample.i };
	const struct utraphy_sample turned = turns & 1 ? odd : sample;

	return turns & 2 ? (struct utraphy_sample){ -turned.i, -turned.q } : turned;
}

#endif
