// SPDX-License-Identifier: GPL-2.0-or-later
/* Scanning at 1.28 Mcps: when to search, and which of the cells that it finds to follow. */
#include <errno.h>

#include "error.h"
#include "terminal/follower.h"
#include "terminal/mode.h"
#include "util.h"

enum {
	FOLLOWERS = 8,
	HISTORY_SUBFRAMES = 64,
	/* From one search to the next. The history is long enough that neither loses a block. */
	EAGER_SUBFRAMES = 8,
	CALM_SUBFRAMES = 32,
	NEAR_CHIPS = 128, /* within this, one cell's DwPTS and midamble overlap another's */
};

/* Next to a louder cell, less than this may be that cell's own signal seen through wrong codes. */
#define CONTRAST_NEAR 20.f

struct scan {
	struct phy_follow_context context;
	struct phy_dwpts_search search __attribute__((aligned(PHY_CACHE_LINE)));
	struct phy_follower follower[FOLLOWERS];
	int64_t searched; /* where the last search began */
};

static int scan_open(void **state, const struct phy_scan_params *params,
		     const struct phy_history *history, struct phy_error *err)
{
	struct scan *scan = *state = phy_zalloc(sizeof(*scan));

	if (!scan || phy_beacon_init(&scan->context.beacon, history))
		return phy_fail(err, -ENOMEM, "out of memory");
	scan->context.params = params;
	scan->searched = -EAGER_SUBFRAMES * PHY_SUBFRAME_SAMPLES;
	phy_dwpts_init(&scan->search);

	const int ret = phy_pccpch_init(&scan->context.pccpch, params->queue, err);

	return ret ? ret :
		     phy_bch_init(&scan->context.bch, UTRAPHY_MODE_TDD128, params->queue, err);
}

static void scan_close(void *state)
{
	struct scan *scan = state;

	if (scan)
		phy_beacon_free(&scan->context.beacon);
	free(scan);
}

/* Chips between a time and the nearest that is whole sub-frames from a lock's `chip`. */
static double distance_chips(const struct phy_lock *lock, double chip, double time)
{
	return fabs(remainder(time - phy_lock_time(lock, chip), lock->period)) / PHY_CHIP_SAMPLES;
}

static bool is_followed(const struct scan *scan, const struct phy_dwpts_candidate *candidate)
{
	for (const struct phy_follower *f = scan->follower; f < scan->follower + FOLLOWERS; f++)
		if (f->active && f->healthy &&
		    phy_code_group(f->tracker.lock.cell) == candidate->group &&
		    distance_chips(&f->tracker.lock, PHY_SYNC_START, candidate->time) < NEAR_CHIPS)
			return true;
	return false;
}

static bool is_same_lock(const struct phy_lock *old, const struct phy_lock *new)
{
	const int subframes = lround((new->time - old->time) / old->period);

	return old->cell == new->cell && old->cycled == new->cycled &&
	       (old->place + subframes) % PHY_QUADRUPLE_SUBFRAMES ==
		       new->place &&distance_chips(old, 0, new->time) < PHY_BEACON_WINDOW / 2.0 &&
	       fabs(old->freq_hz - new->freq_hz) < PHY_BEACON_TURN_HZ / 8;
}

/* The follower for a cell just acquired: an idle one, or one that has gone astray on it; or NULL.
 */
static struct phy_follower *choose_follower(struct scan *scan, const struct phy_acquisition *found)
{
	struct phy_follower *idle = NULL, *astray = NULL;

	for (struct phy_follower *f = scan->follower; f < scan->follower + FOLLOWERS; f++) {
		const struct phy_lock *lock = &f->tracker.lock;
		const bool near =
			f->active && distance_chips(lock, 0, found->lock.time) < NEAR_CHIPS;
		const unsigned differ = lock->cell ^ found->lock.cell;

		if (!f->active)
			idle = f;
		else if (!differ || (differ == 1 && near))
			astray = f;
		else if (near && found->contrast < CONTRAST_NEAR)
			return NULL;
	}
	if (!astray)
		return idle;
	if (astray->healthy ||
	    (!astray->tracker.missed && is_same_lock(&astray->tracker.lock, &found->lock)))
		return NULL;
	return astray;
}

static int search(struct scan *scan, int64_t start, bool final, struct phy_error *err)
{
	struct phy_follow_context *context = &scan->context;
	struct phy_acquisition found;
	int ret = 0;

	scan->searched = start;
	phy_dwpts_run(&scan->search, context->beacon.history, start);
	for (unsigned i = 0; i < scan->search.candidates && !ret; i++) {
		const struct phy_dwpts_candidate *candidate = &scan->search.candidate[i];

		if (is_followed(scan, candidate) ||
		    !phy_acquire(&context->beacon, candidate, &found))
			continue;

		struct phy_follower *follower = choose_follower(scan, &found), new;

		if (!follower)
			continue;
		phy_follower_start(&new, context, &found);
		if (follower->active)
			ret = phy_follower_stop(follower, context, new.tracker.lock.time, err);
		*follower = new;
	}
	for (unsigned i = 0; i < FOLLOWERS && !ret; i++)
		if (scan->follower[i].active)
			ret = phy_follower_run(&scan->follower[i], context, final, err);
	return ret;
}

/* Searching costs most of the time, so it slows down while there are cells and all is well. */
static int64_t next_search(const struct scan *scan)
{
	bool any = false, all_well = true;

	for (const struct phy_follower *f = scan->follower; f < scan->follower + FOLLOWERS; f++) {
		any |= f->active;
		all_well &= !f->active || f->healthy;
	}
	return scan->searched +
	       (any && all_well ? CALM_SUBFRAMES : EAGER_SUBFRAMES) * PHY_SUBFRAME_SAMPLES;
}

static int finish(struct scan *scan, struct phy_error *err)
{
	const int64_t end = scan->context.beacon.history->end;
	const int64_t last = MAX(end - (PHY_DWPTS_SUBFRAMES + 1) * PHY_SUBFRAME_SAMPLES, 0);
	int ret = next_search(scan) < last ? search(scan, next_search(scan), true, err) : 0;

	if (!ret)
		ret = search(scan, last, true, err);
	for (unsigned i = 0; i < FOLLOWERS && !ret; i++)
		if (scan->follower[i].active)
			ret = phy_follower_stop(&scan->follower[i], &scan->context, INFINITY, err);
	return ret;
}

static int scan_run(void *state, bool final, struct phy_error *err)
{
	struct scan *scan = state;
	const int64_t latest = scan->context.beacon.history->end -
			       PHY_ACQUIRE_SUBFRAMES * PHY_SUBFRAME_SAMPLES -
			       2 * NEAR_CHIPS * PHY_CHIP_SAMPLES;
	int ret = 0;

	for (unsigned i = 0; i < FOLLOWERS && !ret; i++)
		if (scan->follower[i].active)
			ret = phy_follower_run(&scan->follower[i], &scan->context, final, err);
	/* After a calm spell, what is overdue is skipped: the newest samples tell the most. */
	if (!ret && next_search(scan) <= latest)
		ret = search(scan, MAX(next_search(scan), latest - PHY_SUBFRAME_SAMPLES), final,
			     err);
	return final && !ret ? finish(scan, err) : ret;
}

static const struct phy_scan_cell *scan_cell(const void *state, unsigned index)
{
	const struct scan *scan = state;

	return index < scan->context.known_count ? &scan->context.known[index].report : NULL;
}

const struct phy_scan_mode phy_scan_tdd128 = {
	.mode = UTRAPHY_MODE_TDD128,
	.chip_rate_hz = PHY_TDD128_CHIP_RATE,
	.history_samples = HISTORY_SUBFRAMES * PHY_SUBFRAME_SAMPLES,
	.open = scan_open,
	.close = scan_close,
	.run = scan_run,
	.cell = scan_cell,
};
