// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/multipath.h"

#include <math.h>

#include "dsp/vector.h"
#include "format/burst.h"
#include "util.h"

void sim_multipath_draw(struct sim_multipath *channel, struct sim_random *random,
			const float *profile, unsigned delays, unsigned antennas, float gain)
{
	float power = 0;

	*channel = (struct sim_multipath){ .antennas = antennas, .delays = delays };
	for (unsigned w = 0; w < delays; w++) {
		for (unsigned a = 0; a < antennas; a++) {
			channel->tap[w][a] = sqrtf(profile[w]) * sim_random_gauss(random);
			power += phy_power(channel->tap[w][a]);
		}
	}
	for (unsigned w = 0; w < delays; w++)
		for (unsigned a = 0; a < antennas; a++)
			channel->tap[w][a] *= sqrtf(gain * antennas / power);
}

void sim_multipath_add(const struct sim_multipath *channel, const struct utraphy_sample *chips,
		       float complex *air)
{
	enum { CHIPS = PHY_TDD128_SLOT_CHIPS, CENTRE = PHY_FIELD_CHIPS + PHY_MIDAMBLE_CHIPS / 2 };
	const double radians_per_chip = 2 * M_PI * channel->freq_hz / PHY_TDD128_CHIP_RATE;
	const double complex step = cexp(I * radians_per_chip);
	double complex phasor = cexp(-I * radians_per_chip * CENTRE);
	/* Real and imaginary parts lie apart, and zeros lead, so that the loops are vectorised. */
	float re[SIM_DELAYS_MAX + CHIPS] = { 0 }, im[SIM_DELAYS_MAX + CHIPS] = { 0 };

	for (unsigned p = 0; p < CHIPS; p++, phasor *= step) {
		const double complex chip = phasor * (chips[p].i + I * (double)chips[p].q);

		re[SIM_DELAYS_MAX + p] = creal(chip);
		im[SIM_DELAYS_MAX + p] = cimag(chip);
	}
	for (unsigned a = 0; a < channel->antennas; a++) {
		float sum_re[CHIPS] = { 0 }, sum_im[CHIPS] = { 0 };

		for (unsigned w = 0; w < channel->delays; w++) {
			const float tap_re = crealf(channel->tap[w][a]),
				    tap_im = cimagf(channel->tap[w][a]);
			const float *x_re = re + SIM_DELAYS_MAX - w,
				    *x_im = im + SIM_DELAYS_MAX - w;

			if (channel->tap[w][a] == 0)
				continue;
			for (size_t p = 0; p < CHIPS; p++) {
				sum_re[p] += tap_re * x_re[p] - tap_im * x_im[p];
				sum_im[p] += tap_re * x_im[p] + tap_im * x_re[p];
			}
		}
		for (unsigned p = 0; p < CHIPS; p++)
			air[p * channel->antennas + a] += sum_re[p] + I * sum_im[p];
	}
}

static int16_t to_16_bits(float value)
{
	return (int16_t)lrintf(CLAMP(value, INT16_MIN, INT16_MAX));
}

void sim_digitise(struct sim_random *random, const float complex *air, float noise_power,
		  struct utraphy_sample *samples, size_t count)
{
	const float deviation = sqrtf(noise_power);

	for (size_t i = 0; i < count; i++) {
		const float complex sum = air[i] + deviation * sim_random_gauss(random);

		samples[i] =
			(struct utraphy_sample){ to_16_bits(crealf(sum)), to_16_bits(cimagf(sum)) };
	}
}
