// SPDX-License-Identifier: GPL-2.0-or-later
#include "terminal/beacon.h"

#include <errno.h>
#include <float.h>

#include "frontend/condition.h"
#include "util.h"

enum { PROFILE_SUBFRAMES = 16 /* the memory of the mean */ };

#define POWER_MIN 1e-30f /* of a chip; less is silence */

int phy_beacon_init(struct phy_beacon *beacon, const struct phy_history *history)
{
	uint8_t turns[PHY_BEACON_TAPS];

	beacon->history = history;
	beacon->forward = phy_fft_plan(PHY_BEACON_TAPS, 1, FFTW_FORWARD, beacon->in, beacon->out);
	beacon->backward = phy_fft_plan(PHY_BEACON_TAPS, 1, FFTW_BACKWARD, beacon->in, beacon->out);
	if (!beacon->forward || !beacon->backward)
		return -ENOMEM;
	for (unsigned cell = 0; cell < PHY_CELLS; cell++) {
		phy_midamble(cell, 0, PHY_BEACON_TAPS, turns);
		for (unsigned i = 0; i < PHY_BEACON_TAPS; i++)
			beacon->in[i] = phy_turns_complex(turns[i]);
		fftwf_execute(beacon->forward);
		beacon->tap_noise[cell] = 0;
		for (unsigned i = 0; i < PHY_BEACON_TAPS; i++) {
			beacon->inverse[cell][i] = 1 / (PHY_BEACON_TAPS * beacon->out[i]);
			beacon->tap_noise[cell] +=
				PHY_BEACON_TAPS * phy_power(beacon->inverse[cell][i]);
		}
	}
	for (unsigned group = 0; group < PHY_CODE_GROUPS; group++) {
		phy_sync_dl(group, turns);
		for (unsigned i = 0; i < PHY_SYNC_DL_CHIPS; i++)
			beacon->sync[group][i] = conjf(phy_turns_complex(turns[i]));
	}
	return 0;
}

void phy_beacon_free(struct phy_beacon *beacon)
{
	phy_fft_free(beacon->forward);
	phy_fft_free(beacon->backward);
}

void phy_lock_step(struct phy_lock *lock, int subframes)
{
	lock->time += subframes * lock->period;
	lock->place = (lock->place + subframes) % PHY_QUADRUPLE_SUBFRAMES;
}

void phy_beacon_chips(const struct phy_beacon *beacon, const struct phy_lock *lock, double first,
		      float complex *chips, size_t count)
{
	const double step_turns =
		-lock->freq_hz / PHY_TDD128_CHIP_RATE * lock->period / PHY_SUBFRAME_SAMPLES;

	phy_history_sample(beacon->history, phy_lock_time(lock, first),
			   lock->period / PHY_TDD128_SUBFRAME_CHIPS, chips, count);
	beacon->history->dsp.rotate(chips, first * step_turns, step_turns, chips, count);
}

/* What brings an estimate's noise to 1, where that is `share` of the power of these chips. */
static float scale_for(const float complex *chips, size_t count, float share)
{
	float power = 0;

	for (size_t i = 0; i < count; i++)
		power += phy_power(chips[i]);
	power /= count;
	return power > POWER_MIN ? 1 / sqrtf(power * share) : 0;
}

float phy_beacon_midamble(struct phy_beacon *beacon, const struct phy_lock *lock, double late_chips,
			  float complex taps[PHY_BEACON_TAPS])
{
	const unsigned cell = phy_lock_cell(lock);

	/* At K = 8, the last period of shift 1 is the basic code itself. */
	phy_beacon_chips(beacon, lock, PHY_BEACON_START + late_chips, beacon->in, PHY_BEACON_TAPS);

	const float scale = scale_for(beacon->in, PHY_BEACON_TAPS, beacon->tap_noise[cell]);

	fftwf_execute(beacon->forward);
	for (unsigned i = 0; i < PHY_BEACON_TAPS; i++)
		beacon->in[i] = beacon->out[i] * beacon->inverse[cell][i] * scale;
	fftwf_execute(beacon->backward);
	memcpy(taps, beacon->out, sizeof(beacon->out));
	return scale;
}

void phy_beacon_measure(struct phy_beacon *beacon, const struct phy_lock *lock,
			struct phy_beacon_taps *taps)
{
	const float complex *code = beacon->sync[phy_code_group(lock->cell)];
	float complex chips[PHY_SYNC_DL_CHIPS + PHY_SYNC_TAPS];

	taps->scale = phy_beacon_midamble(beacon, lock, 0, taps->midamble);
	phy_beacon_chips(beacon, lock, PHY_SYNC_START - PHY_SYNC_EARLY, chips, ARRAY_SIZE(chips));

	const float scale = scale_for(chips + PHY_SYNC_EARLY, PHY_SYNC_DL_CHIPS + PHY_BEACON_WINDOW,
				      PHY_SYNC_DL_CHIPS);

	memset(taps->sync, 0, sizeof(taps->sync));
	for (size_t i = 0; i < PHY_SYNC_DL_CHIPS; i++) {
		const float complex factor = code[i] * scale;

		for (size_t delay = 0; delay < PHY_SYNC_TAPS; delay++)
			taps->sync[delay] += factor * chips[i + delay];
	}
}

float complex phy_beacon_phase(const struct phy_beacon_taps *taps,
			       const struct phy_profile *profile)
{
	float complex sum = 0;

	/* With equal weights on all paths, the side lobes of SYNC-DL cancel in the phase. */
	for (unsigned delay = 0; delay < PHY_BEACON_WINDOW; delay++)
		if (profile->midamble[delay] > 2.5f * profile->floor)
			sum += taps->sync[PHY_SYNC_EARLY + delay] * conjf(taps->midamble[delay]);
	return sum;
}

float phy_beacon_median(const float powers[PHY_BEACON_TAPS])
{
	float copy[PHY_BEACON_TAPS];

	memcpy(copy, powers, sizeof(copy));
	return fmaxf(phy_select(copy, PHY_BEACON_TAPS, PHY_BEACON_TAPS / 2), 1e-9f);
}

/*
 * Outside its window, midamble 1 cannot be told from the other shifts, and SYNC-DL has side lobes.
 * A path is what shows in both.
 */
static void find_paths(struct phy_profile *profile)
{
	const float *sync = profile->sync + PHY_SYNC_EARLY;
	unsigned peak = 0;

	profile->floor = phy_beacon_median(profile->midamble);
	for (unsigned delay = 0; delay < PHY_BEACON_WINDOW; delay++)
		if (sync[delay] * profile->midamble[delay] > sync[peak] * profile->midamble[peak])
			peak = delay;
	for (unsigned i = 0; i < PHY_SYNC_TAPS; i++) {
		const float midamble = profile->midamble[(i - PHY_SYNC_EARLY) % PHY_BEACON_TAPS];
		const float above = fmaxf(midamble - 2 * profile->floor, 0);

		profile->path[i] = fminf(above / (profile->midamble[peak] + FLT_EPSILON),
					 profile->sync[i] / (sync[peak] + FLT_EPSILON));
	}
}

void phy_profile_add(struct phy_profile *profile, const struct phy_beacon_taps *taps)
{
	profile->subframes = MIN(profile->subframes + 1, PROFILE_SUBFRAMES);

	const float share = 1.f / profile->subframes;

	for (unsigned i = 0; i < PHY_BEACON_TAPS; i++)
		profile->midamble[i] +=
			share * (phy_power(taps->midamble[i]) - profile->midamble[i]);
	for (unsigned i = 0; i < PHY_SYNC_TAPS; i++)
		profile->sync[i] += share * (phy_power(taps->sync[i]) - profile->sync[i]);
	find_paths(profile);
}

void phy_profile_shift(struct phy_profile *profile, int chips)
{
	const struct phy_profile old = *profile;

	for (unsigned i = 0; i < PHY_BEACON_TAPS; i++)
		profile->midamble[i] = old.midamble[(i + chips) % PHY_BEACON_TAPS];
	for (unsigned i = 0; i < PHY_SYNC_TAPS; i++)
		profile->sync[i] = i + chips < PHY_SYNC_TAPS ? old.sync[i + chips] : 0;
	find_paths(profile);
}
