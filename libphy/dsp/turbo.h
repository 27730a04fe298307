/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Turbo decoding, max-log-MAP with scaled extrinsic values: TS 25.212, clause 4.2.3.2.
 *
 * docs/coding.md fixes the arithmetic, so every version, the card's too, gives the same bits.
 */
#ifndef PHY_DSP_TURBO_H
#define PHY_DSP_TURBO_H

#include <stdalign.h>
#include <stdbool.h>
#include <stdint.h>

#include "dsp/cpu.h"

enum {
	PHY_TURBO_BITS_MIN = 40,
	PHY_TURBO_BITS_MAX = 5114,
	PHY_TURBO_TAIL_BITS = 12,
	PHY_TURBO_STATES = 8,
	PHY_TURBO_WINDOWS = 16, /* at most */
	PHY_TURBO_WINDOW_MIN = 128,
	PHY_TURBO_WINDOW_MAX = 320,
	PHY_TURBO_ROOM = PHY_TURBO_WINDOWS * PHY_TURBO_WINDOW_MAX,
	PHY_TURBO_SOFT_ROOM = 3 * PHY_TURBO_ROOM,
	PHY_TURBO_EXTRINSIC_MAX = 511,
	PHY_TURBO_START_PENALTY = 1024, /* of the states in which an encoder does not start */
};

/*
 * The trellis. A state is the last three bits fed into the register, the newest in bit 0. A branch
 * is named by its state and the bit that it feeds in, which is 0 throughout the tail.
 */
static inline unsigned phy_turbo_next(unsigned state, unsigned fed)
{
	return (state << 1 | fed) % PHY_TURBO_STATES;
}

static inline unsigned phy_turbo_input(unsigned state, unsigned fed)
{
	return (fed ^ state >> 1 ^ state >> 2) & 1;
}

static inline unsigned phy_turbo_parity(unsigned state, unsigned fed)
{
	return (fed ^ state ^ state >> 2) & 1;
}

/* Steps in each window but the last, which has the rest. */
static inline unsigned phy_turbo_window(unsigned count)
{
	const unsigned share = (count + PHY_TURBO_WINDOWS - 1) / PHY_TURBO_WINDOWS;

	return share > PHY_TURBO_WINDOW_MIN ? share : PHY_TURBO_WINDOW_MIN;
}

/* The cost of going from `state` to state 0 along an encoder's six tail bits. */
int phy_turbo_tail_cost(const int8_t *tail, unsigned state);

/* What the plain C decoder keeps. */
struct phy_turbo_plain {
	int16_t extrinsic[PHY_TURBO_BITS_MAX];
	int32_t forward[PHY_TURBO_WINDOW_MAX + 1][PHY_TURBO_STATES];
};

/* What the AVX2 decoder keeps. Step t of window w is at place 16 t + w. */
struct phy_turbo_lanes {
	alignas(64) int16_t soft[PHY_TURBO_SOFT_ROOM];
	int16_t interleaved[PHY_TURBO_ROOM + 32]; /* the systematic bits */
	int16_t input[2]
		     [PHY_TURBO_ROOM + 32]; /* of each decoder; then a place for what is unused */
	int16_t output[PHY_TURBO_ROOM];
	int16_t total[PHY_TURBO_ROOM];
	uint16_t target[2][PHY_TURBO_ROOM]; /* a decoder's places, as the other's */
	int16_t forward[PHY_TURBO_WINDOW_MAX][PHY_TURBO_STATES][PHY_TURBO_WINDOWS];
};

struct phy_turbo_work {
	unsigned count;
	uint16_t order[PHY_TURBO_BITS_MAX]; /* the caller's to fill: the interleaver */
	union {
		struct phy_turbo_plain plain;
		struct phy_turbo_lanes lanes;
	};
};

struct phy_turbo_dsp {
	/* Readies `work`, whose `order` is filled, for any number of blocks of `count` bits. */
	void (*prepare)(struct phy_turbo_work *work, unsigned count);
	/*
	 * Decodes 3 * count + 12 soft bits within +-127, and returns the iterations that ran. All
	 * PHY_TURBO_SOFT_ROOM bytes of `soft` must be readable.
	 */
	unsigned (*decode)(struct phy_turbo_work *work, const int8_t *soft, unsigned iterations,
			   bool may_stop, uint8_t *bits);
};

void phy_turbo_dsp_init(struct phy_turbo_dsp *dsp, enum phy_cpu cpu);
void phy_turbo_dsp_init_avx2(struct phy_turbo_dsp *dsp);

#endif
