// SPDX-License-Identifier: GPL-2.0-or-later
#include "terminal/wide_lock.h"

#include <float.h>

#include "codes/codes.h"
#include "format/subframe.h"
#include "frontend/resampler.h"
#include "util.h"

enum { REACH = 4 /* samples; the outermost only shape the peak */, LAGS = 2 * REACH + 1 };

static double chip_samples(const struct phy_wide_lock *lock)
{
	return lock->period / phy_mode_get(lock->mode)->frame_chips;
}

double phy_wide_time(const struct phy_wide_lock *lock, double chip)
{
	return lock->time + chip * chip_samples(lock);
}

bool phy_wide_in_history(const struct phy_wide_lock *lock)
{
	enum { SPARE_CHIPS = 32 /* that the code can do without */ };
	const struct phy_shape *shape = phy_shape_get(lock->mode, UTRAPHY_BURST_TYPE1);

	return phy_wide_time(lock, SPARE_CHIPS) >= lock->history->start &&
	       phy_wide_time(lock, shape->chips - phy_shape_guard(shape) - SPARE_CHIPS) <=
		       lock->history->end;
}

void phy_wide_sample(const struct phy_wide_lock *lock, double chip, double spacing,
		     float complex *out, size_t count)
{
	const double chip_turns = -lock->freq_hz / phy_mode_get(lock->mode)->chip_rate;

	phy_history_sample(lock->history, phy_wide_time(lock, chip), spacing * chip_samples(lock),
			   out, count);
	lock->history->dsp.rotate(out, chip * chip_turns, spacing * chip_turns, out, count);
}

/* The chips of each power of j are summed first, which leaves four products. */
static float complex correlate(const float complex *samples, const uint8_t *turns, size_t chips)
{
	float complex sums[4] = { 0 };

	for (size_t i = 0; i < chips; i++)
		sums[turns[i]] += samples[i * PHY_CHIP_SAMPLES];
	return sums[0] - sums[2] + I * (sums[3] - sums[1]);
}

struct phy_wide_peak phy_wide_peak(const struct phy_wide_lock *lock)
{
	const struct phy_shape *shape = phy_shape_get(lock->mode, UTRAPHY_BURST_TYPE1);
	const unsigned period = shape->period, prefix = shape->midamble.chips - period;
	const unsigned start = phy_shape_shift_start(shape, PHY_BEACON_KCELL, 1) + prefix;
	const size_t count = period * PHY_CHIP_SAMPLES + LAGS, half = period / 2;
	float complex samples[PHY_PERIOD_MAX * PHY_CHIP_SAMPLES + LAGS], halves[LAGS][2];
	uint8_t steps[PHY_PERIOD_MAX], turns[PHY_PERIOD_MAX];
	float energy = FLT_MIN, power[LAGS];
	unsigned best = REACH;

	phy_training(period, phy_cell_parameter(lock->mode, lock->cell, lock->sfn), false, steps);
	for (unsigned i = 0; i < period; i++)
		turns[i] = steps[(start + i) % period] / (PHY_TURN_STEPS / 4);
	phy_wide_sample(lock, shape->midamble.start + prefix - (double)REACH / PHY_CHIP_SAMPLES,
			1.0 / PHY_CHIP_SAMPLES, samples, count);
	for (size_t n = 0; n < count; n++)
		energy += phy_power(samples[n]) / PHY_CHIP_SAMPLES;
	for (unsigned lag = 0; lag < LAGS; lag++) {
		for (size_t h = 0; h < 2; h++)
			halves[lag][h] = correlate(samples + lag + h * half * PHY_CHIP_SAMPLES,
						   turns + h * half, half) /
					 sqrtf(energy);
		power[lag] = phy_power(halves[lag][0] + halves[lag][1]);
	}
	for (unsigned lag = 1; lag < LAGS - 1; lag++)
		best = power[lag] > power[best] ? lag : best;

	const float before = sqrtf(power[best - 1]), after = sqrtf(power[best + 1]);
	const float bend = fmaxf(2 * sqrtf(power[best]) - before - after, FLT_MIN);

	return (struct phy_wide_peak){
		.contrast = power[best],
		.late = (float)best - REACH + CLAMP((after - before) / (2 * bend), -1, 1),
		.turn = 4 * halves[best][1] * conjf(halves[best][0]),
	};
}
