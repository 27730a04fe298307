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
	PHY_TURBO_WINDOW = 160, /* steps; the last window has the rest */
	PHY_TURBO_WINDOWS = 32, /* at most */
	PHY_TURBO_ROOM = PHY_TURBO_WINDOWS * PHY_TURBO_WINDOW,
	PHY_TURBO_SOFT_ROOM = 3 * PHY_TURBO_ROOM,
	PHY_TURBO_SOFT_MAX = 40,
	PHY_TURBO_COST_MAX = 255,
	PHY_TURBO_LEVEL_STEPS = 4,
	PHY_TURBO_SURE = 24, /* decoding may stop when no bit's soft value is smaller */
	PHY_TURBO_ITERATIONS_MIN = 2, /* but not before the windows know their edges */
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

/* Extrinsic values are trusted more and more: by these sixteenths, in iterations counted from 1. */
static inline int phy_turbo_trust(unsigned iteration)
{
	return iteration < 6 ? 8 + (int)iteration : 14;
}

static inline int phy_turbo_scale(int extrinsic, int trust)
{
	return (trust * extrinsic + 8) >> 4;
}

/* The cost of going from each state to state 0 along an encoder's six tail bits. */
void phy_turbo_tail_costs(const int8_t *tail, uint8_t costs[PHY_TURBO_STATES]);

/* What the plain C decoder keeps. */
struct phy_turbo_plain {
	int8_t soft[PHY_TURBO_SOFT_ROOM];
	int8_t input[PHY_TURBO_BITS_MAX];
};

/* What the AVX2 decoder keeps. Step t of window w is at place 32 t + w. */
struct phy_turbo_lanes {
	alignas(64) int8_t soft[PHY_TURBO_SOFT_ROOM];
	int8_t input[2][PHY_TURBO_ROOM + 64]; /* of each decoder; then a place for what is unused */
	int8_t output[2][PHY_TURBO_ROOM + 128];
	uint16_t target[2][PHY_TURBO_ROOM + 128]; /* a decoder's places, as the other's */
	uint8_t forward[PHY_TURBO_WINDOW][PHY_TURBO_STATES][PHY_TURBO_WINDOWS];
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
