// SPDX-License-Identifier: GPL-2.0-or-later
#include "modem/noise.h"

#include <math.h>

#include "codes/codes.h"
#include "dsp/vector.h"
#include "format/burst.h"
#include "util.h"

enum { GROUP_TAPS = 8, ROUNDS_MAX = 6, PREFIX_CHIPS = PHY_MIDAMBLE_CHIPS - PHY_MIDAMBLE_PERIOD };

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
static float quiet_tap_power(const float *tap_power, unsigned antennas)
{
	const float limit = phy_noise_rare(antennas);
	/* Leaving out the top 2% of true noise lowers its mean by this factor. */
	const float trimmed = (1 - 0.02f * phy_noise_quantile(antennas, 2.45f)) / 0.98f;
	float mean = INFINITY, last_count = 0;

	for (unsigned first = 0; first < PHY_MIDAMBLE_PERIOD; first += GROUP_TAPS) {
		float sum = 0;

		for (unsigned i = 0; i < GROUP_TAPS; i++)
			sum += tap_power[first + i];
		mean = MIN(mean, sum / GROUP_TAPS);
	}
	for (unsigned round = 0; round < ROUNDS_MAX; round++) {
		float sums[GROUP_TAPS] = { 0 }, counts[GROUP_TAPS] = { 0 }, sum = 0, count = 0;

		for (const float *tap = tap_power; tap < tap_power + PHY_MIDAMBLE_PERIOD;
		     tap += GROUP_TAPS) {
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

/*
 * Past the last echo, the guard period holds only noise, and so does the difference between the
 * midamble's first chips and their repetition. `rows` is how many chips of each that leaves.
 */
static float probe(const float complex *samples, unsigned antennas, unsigned rows)
{
	const float complex *guard = samples + (PHY_TDD128_SLOT_CHIPS - rows) * antennas;
	const float complex *prefix = samples + (PHY_FIELD_CHIPS + PREFIX_CHIPS - rows) * antennas;
	const float complex *again = prefix + PHY_MIDAMBLE_PERIOD * antennas;
	float sum = 0;

	for (unsigned i = 0; i < rows * antennas; i++)
		sum += phy_power(guard[i]) + phy_power(prefix[i] - again[i]) / 2;
	return sum / (2.0f * rows * antennas);
}

/*
 * The taps give many samples of the noise, but none when paths fill them all. The probe gives few,
 * but always some. So the taps hold unless the probe all but rules them out, and the further they
 * are above that bound, the more the probe takes over.
 */
float phy_noise_estimate(const float *tap_power, float gain, const float complex *samples,
			 unsigned antennas, unsigned window)
{
	const unsigned rows = PREFIX_CHIPS + 1 - MIN(window, PREFIX_CHIPS);
	const float probed = probe(samples, antennas, rows);
	const float bound = probed / phy_noise_quantile(2 * rows * antennas, -2.33f);
	float noise = quiet_tap_power(tap_power, antennas) / gain;

	if (noise > bound)
		noise = MAX(bound * (bound / noise), probed);
	return MAX(noise, ROUNDING_NOISE);
}
