/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where a 3.84 or 7.68 Mcps cell's beacon slot lies in the history, and what its midamble tells. */
#ifndef PHY_TERMINAL_WIDE_LOCK_H
#define PHY_TERMINAL_WIDE_LOCK_H

#include "format/shape.h"
#include "terminal/history.h"

struct phy_wide_lock {
	const struct phy_history *history;
	enum utraphy_mode mode;
	double time; /* of the first chip of slot k, by the main path */
	double period; /* samples a frame */
	double freq_hz;
	unsigned cell; /* the parameter of the even frames */
	unsigned sfn; /* only its parity is known */
	unsigned sch_case;
};

/* The lock that many frames on. */
static inline struct phy_wide_lock phy_wide_later(struct phy_wide_lock lock, int frames)
{
	lock.time += frames * lock.period;
	lock.sfn += frames;
	return lock;
}

/* The time of a chip, counted from the start of slot k. */
double phy_wide_time(const struct phy_wide_lock *lock, double chip);

/* Whether the history has the P-CCPCH's burst. */
bool phy_wide_in_history(const struct phy_wide_lock *lock);

/* Samples `spacing` chips apart from a chip on, with the offset in frequency removed. */
void phy_wide_sample(const struct phy_wide_lock *lock, double chip, double spacing,
		     float complex *out, size_t count);

/* The beacon midamble's strongest correlation within a chip and a half of the lock. */
struct phy_wide_peak {
	float contrast; /* its power over that of noise, which gives about 2 */
	float late; /* samples */
	float complex turn; /* from its first half to its second, on the scale of the contrast */
};

struct phy_wide_peak phy_wide_peak(const struct phy_wide_lock *lock);

#endif
