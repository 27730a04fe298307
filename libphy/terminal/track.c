// SPDX-License-Identifier: GPL-2.0-or-later
#include "terminal/track.h"

#include <float.h>

#include "util.h"

enum {
	TIMINGS_FIRST = 7, /* what the acquisition is worth */
	TIMINGS_MAX = 48,
	QUADRUPLES_MAX = 6,
	REWIND_MISSES = 12,
	SPARE_CHIPS = 16,
};

#define HEARD_MIN 6.f /* noise passes this in one sub-frame of 50, at most */
#define CLEAR_MIN 9.f
#define EARLY_LATE_SLOPE                                                        \
	3.3f /* of a raised cosine's power, half a chip either side of its peak \
	      */

bool phy_track_in_history(const struct phy_lock *lock, const struct phy_history *history)
{
	const unsigned burst_chips = PHY_TDD128_SLOT_CHIPS - PHY_GUARD_CHIPS;

	return phy_lock_time(lock, PHY_BEACON_DELAY + SPARE_CHIPS) >= history->start &&
	       phy_lock_time(lock, PHY_BEACON_DELAY + burst_chips - SPARE_CHIPS) <= history->end;
}

/* The power of the window's taps, each weighted by its path. */
static float path_power(const struct phy_profile *profile, const float complex *taps)
{
	float sum = 0;

	for (unsigned delay = 0; delay < PHY_BEACON_WINDOW; delay++)
		sum += profile->path[PHY_SYNC_EARLY + delay] * phy_power(taps[delay]);
	return sum;
}

/* Whether any delay stands out in both signals, as a path does that the profile has yet to learn.
 */
static bool has_clear_path(const struct phy_tracker *tracker)
{
	for (unsigned delay = 0; delay < PHY_BEACON_WINDOW; delay++)
		if (phy_power(tracker->taps.midamble[delay]) > CLEAR_MIN * tracker->tap_noise &&
		    phy_power(tracker->taps.sync[PHY_SYNC_EARLY + delay]) > CLEAR_MIN)
			return true;
	return false;
}

bool phy_track_measure(struct phy_tracker *tracker, struct phy_beacon *beacon)
{
	const struct phy_profile *profile = &tracker->profile;
	const struct phy_beacon_taps *taps = &tracker->taps;
	float noise = 0, weights = FLT_MIN;
	unsigned empty = 0;

	phy_beacon_measure(beacon, &tracker->lock, &tracker->taps);
	for (unsigned i = 0; i < PHY_BEACON_TAPS; i++)
		if (profile->midamble[i] <= 1.5f * profile->floor) {
			noise += phy_power(taps->midamble[i]);
			empty++;
		}
	for (unsigned delay = 0; delay < PHY_BEACON_WINDOW; delay++)
		weights += profile->path[PHY_SYNC_EARLY + delay];
	tracker->tap_noise = noise / MAX(empty, 1) + 1e-6f;

	/* The taps' own scale counts the cell's traffic as noise, and the empty taps may be stale.
	 */
	const float midamble = path_power(profile, taps->midamble) / fminf(tracker->tap_noise, 1);
	const float sync = path_power(profile, taps->sync + PHY_SYNC_EARLY);
	const bool heard =
		midamble + sync > (2 + (HEARD_MIN - 2) / sqrtf(fmaxf(weights, 1))) * weights ||
		has_clear_path(tracker);

	tracker->missed = heard ? 0 : tracker->missed + 1;
	return heard;
}

/* Samples by which the paths lie later than the taps. */
static double timing_error(struct phy_tracker *tracker, struct phy_beacon *beacon)
{
	const struct phy_profile *profile = &tracker->profile;
	float complex early[PHY_BEACON_TAPS], late[PHY_BEACON_TAPS];
	float usual = FLT_MIN;

	phy_beacon_midamble(beacon, &tracker->lock, -0.5, early);
	phy_beacon_midamble(beacon, &tracker->lock, 0.5, late);
	for (unsigned delay = 0; delay < PHY_BEACON_WINDOW; delay++)
		usual += profile->path[PHY_SYNC_EARLY + delay] * profile->midamble[delay];

	/* A sub-frame in a fade has less of a say. */
	const float chips =
		(path_power(profile, late) - path_power(profile, early)) /
		(EARLY_LATE_SLOPE * fmaxf(usual, path_power(profile, tracker->taps.midamble)));

	return CLAMP(chips, -0.5f, 0.5f) * PHY_CHIP_SAMPLES;
}

/* The paths that the window would hold if it were later; the more so, the nearer to its middle. */
static float window_worth(const struct phy_profile *profile, int later)
{
	float worth = 0;

	for (int delay = 0; delay < PHY_BEACON_WINDOW; delay++) {
		const int off = delay - PHY_BEACON_DELAY;

		worth += profile->path[PHY_SYNC_EARLY + later + delay] * (1 - 0.002f * off * off);
	}
	return worth;
}

static void centre_window(struct phy_tracker *tracker)
{
	float most = 1.015f * window_worth(&tracker->profile, 0);
	int best = 0;

	for (int later = -PHY_SYNC_EARLY; later <= PHY_SYNC_EARLY; later++) {
		const float worth = window_worth(&tracker->profile, later);

		if (worth > most) {
			most = worth;
			best = later;
		}
	}
	if (!best)
		return;
	tracker->lock.time = phy_lock_time(&tracker->lock, best);
	phy_profile_shift(&tracker->profile, best);
}

/* The gains are those of a straight line fitted to the last `timings` sub-frames. */
static void follow_paths(struct phy_tracker *tracker, struct phy_beacon *beacon, int direction)
{
	const double error = timing_error(tracker, beacon), n = tracker->timings;
	const double period = tracker->lock.period + direction * error * 6 / (n * (n + 1));

	tracker->lock.time += error * (4 * n - 2) / (n * (n + 1));
	tracker->lock.period = CLAMP(period, PHY_SUBFRAME_SAMPLES - 4, PHY_SUBFRAME_SAMPLES + 4);
	tracker->timings = MIN(tracker->timings + 1, TIMINGS_MAX);
	tracker->sums.period += n * n * tracker->lock.period;
	tracker->sums.period_weight += n * n;
	phy_profile_add(&tracker->profile, &tracker->taps);
	centre_window(tracker);
}

static void follow_frequency(struct phy_tracker *tracker)
{
	/* Four phases tell the patterns apart at any offset; fewer need the lock's help. */
	const bool is_s1 = tracker->phases == PHY_QUADRUPLE_SUBFRAMES ?
				   phy_power(tracker->s1) >= phy_power(tracker->s2) :
				   crealf(tracker->s1) >= crealf(tracker->s2);
	const float complex sum = is_s1 ? tracker->s1 : tracker->s2;
	const double error_hz = cargf(sum) / (2 * M_PI) * PHY_BEACON_TURN_HZ, weight = cabsf(sum);

	tracker->carries_bch = is_s1;
	if (tracker->phases >= 2 && weight) {
		tracker->sums.freq_hz += weight * (tracker->lock.freq_hz + error_hz);
		tracker->sums.freq_weight += weight;
		tracker->quadruples = MIN(tracker->quadruples + 1, QUADRUPLES_MAX);
		tracker->lock.freq_hz += error_hz / (tracker->quadruples + 1);
	}
	tracker->s1 = tracker->s2 = 0;
	tracker->phases = 0;
}

static void add_measurement(struct phy_tracker *tracker, const struct phy_beacon *beacon)
{
	const float complex phase = phy_beacon_phase(&tracker->taps, &tracker->profile);
	const unsigned place = tracker->lock.place;

	tracker->s1 += phase * conjf(phy_eighths(phy_dwpts_s1[place]));
	tracker->s2 += phase * conjf(phy_eighths(phy_dwpts_s2[place]));
	tracker->phases++;
	for (unsigned delay = 0; delay < PHY_BEACON_WINDOW; delay++)
		tracker->sums.signal +=
			phy_power(tracker->taps.midamble[delay]) - tracker->tap_noise;
	tracker->sums.noise +=
		tracker->tap_noise / beacon->tap_noise[phy_lock_cell(&tracker->lock)];
}

void phy_track_advance(struct phy_tracker *tracker, struct phy_beacon *beacon)
{
	if (!tracker->missed) {
		add_measurement(tracker, beacon);
		follow_paths(tracker, beacon, 1);
	}
	if (tracker->lock.place == PHY_QUADRUPLE_SUBFRAMES - 1)
		follow_frequency(tracker);
	phy_lock_step(&tracker->lock, 1);
}

void phy_track_start(struct phy_tracker *tracker, struct phy_beacon *beacon,
		     const struct phy_acquisition *found)
{
	*tracker = (struct phy_tracker){
		.lock = found->lock,
		.profile = found->profile,
		.timings = TIMINGS_FIRST,
		.carries_bch = true,
		/* The acquisition's figures stand until there are better ones. */
		.sums = { found->lock.freq_hz, 1, found->lock.period, 1, 0, 0 },
	};
	centre_window(tracker);

	struct phy_tracker earliest = *tracker;

	while (tracker->missed < REWIND_MISSES &&
	       phy_track_in_history(&tracker->lock, beacon->history)) {
		const unsigned missed = tracker->missed;

		if (phy_track_measure(tracker, beacon)) {
			follow_paths(tracker, beacon, -1);
			/* Noise passes for the cell now and then, but seldom twice running. */
			if (!missed)
				earliest = *tracker;
		}
		phy_lock_step(&tracker->lock, -1);
	}
	*tracker = earliest;
	phy_lock_step(&tracker->lock, -(int)tracker->lock.place);
}
