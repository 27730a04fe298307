/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Measuring what a 1.28 Mcps cell sends in every sub-frame: the midambles of slot 0 (TS 25.221 V19,
 * 5A.5), and SYNC-DL after it.
 *
 * Channel taps are scaled by the power of the chips that they came from, so that noise alone gives
 * a tap a mean power of about 1, and no sub-frame can outshout the others.
 */
#ifndef PHY_TERMINAL_BEACON_H
#define PHY_TERMINAL_BEACON_H

#include <stdbool.h>

#include "dsp/fft.h"
#include "format/burst.h"
#include "format/subframe.h"
#include "terminal/dwpts.h"

enum {
	PHY_BEACON_TAPS =
		PHY_MIDAMBLE_PERIOD, /* those of shift 1 first, then of the other shifts */
	PHY_BEACON_WINDOW = PHY_MIDAMBLE_PERIOD / PHY_BEACON_KCELL, /* W */
	PHY_BEACON_DELAY = 6, /* where in the window a lone path is put */
	PHY_SYNC_EARLY = 8, /* SYNC-DL is measured this far beyond either end of the window */
	PHY_SYNC_TAPS = PHY_BEACON_WINDOW + 2 * PHY_SYNC_EARLY,
	/* Chips from the start of the sub-frame. */
	PHY_BEACON_START = PHY_FIELD2_START - PHY_MIDAMBLE_PERIOD, /* the midamble's last period */
	PHY_SYNC_START = PHY_TDD128_DWPTS_START + PHY_DWPTS_GUARD_CHIPS,
};

/* The offset in frequency that turns SYNC-DL by a whole turn against the midamble: 2.6 kHz. */
#define PHY_BEACON_TURN_HZ                           \
	(PHY_TDD128_CHIP_RATE /                      \
	 (PHY_SYNC_START + PHY_SYNC_DL_CHIPS / 2.0 - \
	  (PHY_BEACON_START + PHY_MIDAMBLE_PERIOD / 2.0 - PHY_BEACON_DELAY)))

/* Where one sub-frame of a cell lies. */
struct phy_lock {
	double time; /* in the history: the start of slot 0, by a path of delay 0 */
	double period; /* samples a sub-frame */
	double freq_hz;
	unsigned cell; /* at even frames */
	bool cycled;
	unsigned place; /* in the quadruple of sub-frames */
};

struct phy_beacon_taps {
	float complex midamble[PHY_BEACON_TAPS];
	float complex sync[PHY_SYNC_TAPS]; /* from a delay of -PHY_SYNC_EARLY */
	float scale; /* what the midamble's taps were multiplied by */
};

/* The mean powers of taps over the last sub-frames, and what follows from them. */
struct phy_profile {
	float midamble[PHY_BEACON_TAPS], sync[PHY_SYNC_TAPS];
	unsigned subframes;
	float floor; /* the median of the midamble's taps */
	float path[PHY_SYNC_TAPS]; /* what both signals agree on, about 1 for the strongest */
};

/* Tables and scratch space that all cells share. Align it to a cache line. */
struct phy_beacon {
	float complex in[PHY_BEACON_TAPS], out[PHY_BEACON_TAPS];
	float complex inverse[PHY_CELLS][PHY_BEACON_TAPS]; /* of each midamble's spectrum */
	float complex sync[PHY_CODE_GROUPS][PHY_SYNC_DL_CHIPS]; /* conjugated */
	float tap_noise[PHY_CELLS]; /* a tap's share of a chip's noise power */
	fftwf_plan forward, backward;
	const struct phy_history *history;
};

/* Returns 0 or -ENOMEM. Free it either way. */
int phy_beacon_init(struct phy_beacon *beacon, const struct phy_history *history);
void phy_beacon_free(struct phy_beacon *beacon);

/* Moves on, or back, by whole sub-frames. */
void phy_lock_step(struct phy_lock *lock, int subframes);

/* The time of a chip of the sub-frame. */
static inline double phy_lock_time(const struct phy_lock *lock, double chip)
{
	return lock->time + chip * lock->period / PHY_TDD128_SUBFRAME_CHIPS;
}

/* A parameter that cycles changes to its neighbour in odd frames. */
static inline unsigned phy_cell_at(unsigned cell, bool cycled, uint64_t subframe)
{
	return cell ^ (cycled && subframe / PHY_SUBFRAMES_PER_FRAME % 2);
}

static inline unsigned phy_lock_cell(const struct phy_lock *lock)
{
	return phy_cell_at(lock->cell, lock->cycled, lock->place);
}

/* The sub-frame's chips from `first` on, with the offset in frequency taken out. */
void phy_beacon_chips(const struct phy_beacon *beacon, const struct phy_lock *lock, double first,
		      float complex *chips, size_t count);

/* The midambles' taps, `late_chips` later than the lock says. Returns their scale. */
float phy_beacon_midamble(struct phy_beacon *beacon, const struct phy_lock *lock, double late_chips,
			  float complex taps[PHY_BEACON_TAPS]);

void phy_beacon_measure(struct phy_beacon *beacon, const struct phy_lock *lock,
			struct phy_beacon_taps *taps);

/* SYNC-DL against midamble 1, over all paths. */
float complex phy_beacon_phase(const struct phy_beacon_taps *taps,
			       const struct phy_profile *profile);

void phy_profile_add(struct phy_profile *profile, const struct phy_beacon_taps *taps);

/* Follows a lock that is moved later by whole chips. */
void phy_profile_shift(struct phy_profile *profile, int chips);

float phy_beacon_median(const float powers[PHY_BEACON_TAPS]);

static inline float complex phy_eighths(unsigned eighths)
{
	return phy_turns_complex(eighths / 2) * (eighths % 2 ? (float)M_SQRT1_2 * (1 + I) : 1);
}

#endif
