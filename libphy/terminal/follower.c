// SPDX-License-Identifier: GPL-2.0-or-later
#include "terminal/follower.h"

#include "util.h"

enum {
	LOST_SUBFRAMES = 40,
	DOUBT_SUBFRAMES = 32, /* the time that a cell has for its first good block */
	REACH_CHIPS = 1024, /* a sub-frame is read when the history has this much of it */
};

#define SAMPLE_RATE_HZ ((double)PHY_TDD128_CHIP_RATE * PHY_CHIP_SAMPLES)
#define BLOCK_S ((double)PHY_BCH_SUBFRAMES * PHY_SUBFRAME_SAMPLES / SAMPLE_RATE_HZ)
#define CONTRAST_EVIDENT 40.f

void phy_follower_start(struct phy_follower *follower, struct phy_follow_context *context,
			const struct phy_acquisition *found)
{
	*follower = (struct phy_follower){
		.active = true,
		.evident = found->contrast >= CONTRAST_EVIDENT,
		.healthy = true,
		.acquired = found->lock.time,
		.first_s = INFINITY,
	};
	phy_track_start(&follower->tracker, &context->beacon, found);
}

static void believe(struct phy_follower *follower, struct phy_follow_context *context)
{
	const struct phy_lock *lock = &follower->tracker.lock;
	struct phy_known_cell *known = context->known;

	while (known < context->known + context->known_count && known->report.code != lock->cell)
		known++;
	if (known == context->known + context->known_count) {
		context->known_count++;
		*known = (struct phy_known_cell){
			.report = { UTRAPHY_MODE_TDD128, lock->cell, .first_s = INFINITY },
			.next_s = -INFINITY,
		};
	}
	follower->known = known;
}

/* Moves what the tracker has measured since the last time into the cell's report. */
static void update_report(struct phy_follower *follower, const struct phy_follow_context *context)
{
	struct phy_track_sums *new = &follower->tracker.sums, *sums = &follower->known->sums;
	struct phy_scan_cell *report = &follower->known->report;

	sums->freq_hz += new->freq_hz;
	sums->freq_weight += new->freq_weight;
	sums->period += new->period;
	sums->period_weight += new->period_weight;
	sums->signal += new->signal;
	sums->noise += new->noise;
	*new = (struct phy_track_sums){ 0 };
	report->cycled = follower->tracker.lock.cycled;
	report->freq_offset_hz = context->params->offset_hz + sums->freq_hz / sums->freq_weight;
	report->clock_ppm = 1e6 * (PHY_SUBFRAME_SAMPLES * sums->period_weight / sums->period - 1);
	report->snr_db = 10 * log10(sums->signal / sums->noise);
	report->first_s = fmin(report->first_s, follower->first_s);
	report->last_s = fmax(report->last_s, follower->last_s);
}

static int emit(struct phy_known_cell *known, const struct phy_follow_context *context,
		const struct phy_held_block *held, bool crc_ok, struct phy_error *err)
{
	const struct phy_scan_block block = { held->time_s, crc_ok, PHY_BCH_BLOCK_BITS,
					      held->bits };

	/* Lost samples can bring two blocks closer than their interval, but not by much. */
	if (block.time_s < known->next_s)
		return 0;
	known->next_s = block.time_s + BLOCK_S / 2;
	known->report.blocks++;
	known->report.blocks_ok += crc_ok;
	return context->params->sink(context->params->context, &known->report, &block, err);
}

/* Reports the bad blocks from before a time, if the cell is real, and forgets all. */
static int release(struct phy_follower *follower, struct phy_follow_context *context,
		   double before_s, struct phy_error *err)
{
	int ret = 0;

	if (follower->evident && !follower->known && isfinite(follower->first_s))
		believe(follower, context);
	if (follower->known)
		update_report(follower, context);
	for (unsigned i = 0; follower->known && i < follower->held_count && !ret; i++)
		if (follower->held[i].time_s < before_s)
			ret = emit(follower->known, context, &follower->held[i], false, err);
	follower->held_count = 0;
	return ret;
}

int phy_follower_stop(struct phy_follower *follower, struct phy_follow_context *context,
		      double before, struct phy_error *err)
{
	follower->active = false;
	return release(follower, context, before / SAMPLE_RATE_HZ - BLOCK_S / 2, err);
}

/* Too few soft bits would decode as zeros, and the CRC of zeros holds. */
static bool has_enough_bits(const int8_t soft[PHY_BCH_AIR_BITS])
{
	unsigned known = 0;

	for (unsigned i = 0; i < PHY_BCH_AIR_BITS; i++)
		known += soft[i] != 0;
	return known > PHY_BCH_BLOCK_BITS + 4 * PHY_BCH_CRC_BITS;
}

static int end_block(struct phy_follower *follower, struct phy_follow_context *context,
		     struct phy_error *err)
{
	struct phy_held_block block = { .time_s = follower->block_s };
	int ret = phy_bch_decode(&context->bch, follower->soft, block.bits, err);

	if (ret < 0)
		return ret;

	const bool good = ret && has_enough_bits(follower->soft);

	if (follower->tracker.lock.time > follower->acquired)
		follower->healthy = good;
	if (good && !follower->known)
		believe(follower, context);
	ret = good || follower->held_count == PHY_FOLLOWER_HELD ?
		      release(follower, context, INFINITY, err) :
		      0;
	if (good)
		return ret ? ret : emit(follower->known, context, &block, true, err);
	/* A block that was not sent, or in which the cell came or went, has not failed. */
	if (follower->tracker.carries_bch && follower->heard == PHY_BCH_SUBFRAMES)
		follower->held[follower->held_count++] = block;
	return ret;
}

static int read_subframe(struct phy_follower *follower, struct phy_follow_context *context,
			 struct phy_error *err)
{
	struct phy_tracker *tracker = &follower->tracker;
	const unsigned place = tracker->lock.place, missed = tracker->missed;
	const double time_s = phy_lock_time(&tracker->lock, PHY_BEACON_DELAY) / SAMPLE_RATE_HZ;

	if (!place) {
		memset(follower->soft, 0, sizeof(follower->soft));
		follower->subframes = follower->heard = 0;
		follower->block_s = time_s;
	}
	follower->subframes++;
	if (phy_track_measure(tracker, &context->beacon)) {
		const int ret =
			phy_pccpch_receive(&context->pccpch, &context->beacon, tracker,
					   follower->soft + place * PHY_BCH_SUBFRAME_BITS, err);

		if (ret)
			return ret;
		follower->heard++;
		if (!missed) {
			follower->first_s = fmin(follower->first_s, fmax(time_s, 0));
			follower->last_s = time_s;
		}
	}
	if (place == PHY_BCH_SUBFRAMES - 1 && follower->subframes == PHY_BCH_SUBFRAMES)
		return end_block(follower, context, err);
	return 0;
}

int phy_follower_run(struct phy_follower *follower, struct phy_follow_context *context, bool final,
		     struct phy_error *err)
{
	const struct phy_history *history = context->beacon.history;
	struct phy_tracker *tracker = &follower->tracker;

	while (phy_lock_time(&tracker->lock, final ? 0 : REACH_CHIPS) <= history->end) {
		const double age = (tracker->lock.time - follower->acquired) / PHY_SUBFRAME_SAMPLES;

		if (tracker->missed >= LOST_SUBFRAMES ||
		    (age > DOUBT_SUBFRAMES && !follower->known && !follower->evident))
			return phy_follower_stop(follower, context, INFINITY, err);
		if (!phy_track_in_history(&tracker->lock, history)) {
			phy_lock_step(&tracker->lock, 1);
			continue;
		}

		const int ret = read_subframe(follower, context, err);

		if (ret)
			return ret;
		phy_track_advance(tracker, &context->beacon);
	}
	return 0;
}
