// SPDX-License-Identifier: GPL-2.0-or-later
#include "modem/noise.h"

#include <math.h>

#include "dsp/vector.h"
#include "util.h"

enum { GROUP_TAPS = 8, ROUNDS_MAX = 6 };

static const float ROUNDING_NOISE = 2 / 12.0f; /* of I and Q */

/* The mean of noise powers has a gamma distribution. This is its quantile, by Wilson and Hilferty.
 */
float phy_noise_quantile(unsigned count, float deviations)
{
	const float root = 1 - 1 / (9.0f * count) + deviations / (3 * sqrtf(count));

	return root * root * root;
}

float phy_noise_rare(unsigned count)
{
	return phy_noise_quantile(count, 2.05f);
}

float phy_noise_never(unsigned count)
{
	return phy_noise_quantile(count, 3.83f);
}

/* The mean of the taps that look like noise, found by climbing from the quietest run of taps. */
static float quiet_tap_power(const float *tap_power, unsigned taps, unsigned antennas)
{
	const float limit = phy_noise_rare(antennas);
	/* Leaving out the top 2% of true noise lowers its mean by this factor. */
	const float trimmed = (1 - 0.02f * phy_noise_quantile(antennas, 2.45f)) / 0.98f;
	float mean = INFINITY, last_count = 0;

	for (unsigned first = 0; first < taps; first += GROUP_TAPS) {
		float sum = 0;

		for (unsigned i = 0; i < GROUP_TAPS; i++)
			sum += tap_power[first + i];
		mean = MIN(mean, sum / GROUP_TAPS);
	}
	for (unsigned round = 0; round < ROUNDS_MAX; round++) {
		float sums[GROUP_TAPS] = { 0 }, counts[GROUP_TAPS] = { 0 }, sum = 0, count = 0;

		for (const float *tap = tap_power; tap < tap_power + taps; tap += GROUP_TAPS) {
			for (size_t i = 0; i < GROUP_TAPS; i++) {
				const float quiet = tap[i] <= limit * mean;

				sums[i] += quiet * tap[i];
				counts[i] += quiet;
			}
		}
		for (unsigned i = 0; i < GROUP_TAPS; i++) {
			sum += sums[i];
			count += counts[i];
		}
		if (count == last_count)
			break;
		last_count = count;
		mean = sum / (count * trimmed);
	}
	return mean;
}

/* How many chips at the end of a run of `chips` no echo reaches; one at least, if it has any. */
static unsigned clear_of_echoes(unsigned chips, unsigned window)
{
	return chips ? chips + 1 - MIN(window, chips) : 0;
}

/*
 * Past the last echo, the guard period holds only noise, and so does the difference between the
 * midamble's first chips and their repetition. Returns their mean power, and how many they are.
 */
static float probe(const float complex *samples, const struct phy_shape *shape, size_t antennas,
		   unsigned window, unsigned *count)
{
	const unsigned prefix_chips = shape->midamble.chips - shape->period;
	const size_t in_guard = clear_of_echoes(phy_shape_guard(shape), window) * antennas;
	const size_t in_prefix = clear_of_echoes(prefix_chips, window) * antennas;
	const float complex *guard = samples + shape->chips * antennas - in_guard;
	const float complex *prefix =
		samples + (shape->midamble.start + prefix_chips) * antennas - in_prefix;
	const float complex *again = prefix + shape->period * antennas;
	float sum = 0;

	for (size_t i = 0; i < in_guard; i++)
		sum += phy_power(guard[i]);
	for (size_t i = 0; i < in_prefix; i++)
		sum += phy_power(prefix[i] - again[i]) / 2;
	*count = in_guard + in_prefix;
	return sum / *count;
}

/*
 * The taps give many samples of the noise, but none when paths fill them all. The probe gives few,
 * but always some. So the taps hold unless the probe all but rules them out, and the further they
 * are above that bound, the more the probe takes over.
 */
float phy_noise_estimate(const float *tap_power, float gain, const float complex *samples,
			 const struct phy_shape *shape, unsigned antennas, unsigned window)
{
	unsigned count;
	const float probed = probe(samples, shape, antennas, window, &count);
	const float bound = probed / phy_noise_quantile(MAX(count, 2), -2.33f);
	float noise = quiet_tap_power(tap_power, shape->period, antennas) / gain;

	if (noise > bound)
		noise = MAX(bound * (bound / noise), probed);
	return MAX(noise, ROUNDING_NOISE);
}
