// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A TDD signal's level changes by tens of decibels from slot to slot, and a recording may begin
 * with rubbish. So a block is measured in segments, and a few odd ones decide nothing.
 */
#include "frontend/condition.h"

#include <math.h>

#include "dsp/filter.h"
#include "util.h"

enum { SEGMENTS = 64, LANES = 16 /* a loop of fixed length is vectorised at -O2 */ };

#define LEVEL_MIN 0x1p-22f
#define LEVEL_MAX 0x1p18f
#define VALUE_MAX 0x1p30f

float phy_select(float *values, unsigned count, unsigned rank)
{
	for (int low = 0, high = count - 1; low < high;) {
		const float pivot = values[rank];
		int i = low, j = high;

		while (i <= j) {
			while (values[i] < pivot)
				i++;
			while (pivot < values[j])
				j--;
			if (i <= j) {
				const float swapped = values[i];

				values[i++] = values[j];
				values[j--] = swapped;
			}
		}
		low = j < (int)rank ? i : low;
		high = (int)rank < i ? j : high;
	}
	return values[rank];
}

static float peak_of(const float *values, size_t count)
{
	float lane[LANES] = { 0 }, peak = 0;
	size_t n = 0;

	for (; n + LANES <= count; n += LANES)
#pragma GCC unroll 16
		for (unsigned i = 0; i < LANES; i++)
			lane[i] = MAX(lane[i], fabsf(values[n + i]));
	for (; n < count; n++)
		peak = MAX(peak, fabsf(values[n]));
	for (unsigned i = 0; i < LANES; i++)
		peak = MAX(peak, lane[i]);
	return peak;
}

static void scale(float complex *samples, size_t count, float *gain)
{
	float peaks[SEGMENTS], *values = (float *)samples;

	for (size_t s = 0; s < SEGMENTS; s++) {
		const size_t start = count * s / SEGMENTS, end = count * (s + 1) / SEGMENTS;

		peaks[s] = peak_of(values + 2 * start, 2 * (end - start));
	}

	/* A cell that sends nothing but its beacon still fills an eighth of the time. */
	const float level = phy_select(peaks, SEGMENTS, SEGMENTS - SEGMENTS / 8);

	if (level && (level * *gain < LEVEL_MIN || level * *gain > LEVEL_MAX))
		*gain = ldexpf(1, CLAMP(-ilogbf(level), -120, 120));
	if (*gain == 1 && peak_of(peaks, SEGMENTS) <= VALUE_MAX)
		return;

	const float factor = *gain;

	for (size_t n = 0; n < 2 * count; n++)
		values[n] = CLAMP(values[n] * factor, -VALUE_MAX, VALUE_MAX);
}

/* Gives the mean and returns the variance, which is exactly zero where nothing changes. */
static float measure(const float complex *samples, size_t count, float complex *mean)
{
	const float *values = (const float *)samples;
	float first[LANES], sums[LANES] = { 0 }, squares[LANES] = { 0 }, square = 0;
	float complex sum = 0;
	size_t n = 0;

	*mean = 0;
	if (!count)
		return 0;
	for (unsigned i = 0; i < LANES; i++)
		first[i] = values[i % 2];
	for (; n + LANES <= 2 * count; n += LANES)
		for (unsigned i = 0; i < LANES; i++) {
			const float value = values[n + i] - first[i];

			sums[i] += value;
			squares[i] += value * value;
		}
	for (unsigned i = 0; i < LANES; i += 2) {
		sum += sums[i] + I * sums[i + 1];
		square += squares[i] + squares[i + 1];
	}
	for (n /= 2; n < count; n++) {
		sum += samples[n] - samples[0];
		square += phy_power(samples[n] - samples[0]);
	}
	*mean = samples[0] + sum / count;
	return square / count - phy_power(sum / count);
}

/* Quiet segments know the offset best. Those that are stuck know nothing. */
static float complex estimate_dc(const float complex *samples, size_t count)
{
	float complex means[SEGMENTS], sum = 0;
	float variances[SEGMENTS], sorted[SEGMENTS], weights = 0;
	unsigned live = 0;

	for (size_t s = 0; s < SEGMENTS; s++) {
		const size_t start = count * s / SEGMENTS, end = count * (s + 1) / SEGMENTS;

		variances[live] = sorted[live] =
			measure(samples + start, end - start, &means[live]);
		live += variances[live] > 0;
	}
	if (!live)
		return samples[0];

	const float quiet = phy_select(sorted, live, live / 8);

	for (unsigned s = 0; s < live; s++) {
		const float weight = quiet / MAX(variances[s], quiet);

		sum += weight * means[s];
		weights += weight;
	}
	return sum / weights;
}

void phy_condition(float complex *samples, size_t count, float *gain)
{
	float *values = (float *)samples, offset[LANES];
	size_t n = 0;

	if (!count)
		return;
	scale(samples, count, gain);

	const float complex dc = estimate_dc(samples, count);

	for (unsigned i = 0; i < LANES; i++)
		offset[i] = i % 2 ? cimagf(dc) : crealf(dc);
	for (; n + LANES <= 2 * count; n += LANES)
		for (unsigned i = 0; i < LANES; i++)
			values[n + i] -= offset[i];
	for (; n < 2 * count; n++)
		values[n] -= offset[n % 2];
}
