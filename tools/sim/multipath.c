// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/multipath.h"

#include <math.h>

#include "dsp/vector.h"
#include "util.h"

void sim_multipath_draw(struct sim_multipath *channel, struct sim_random *random,
			const float *profile, unsigned delays, unsigned antennas, float gain)
{
	float power = 0;

	*channel = (struct sim_multipath){ .antennas = antennas, .delays = delays };
	for (unsigned w = 0; w < delays; w++) {
		for (unsigned a = 0; a < antennas; a++) {
			const float complex tap = sim_random_gauss(random);

			if (profile[w] > 0)
				channel->tap[w][a] = sqrtf(profile[w]) * tap;
			power += phy_power(channel->tap[w][a]);
		}
	}
	for (unsigned w = 0; w < delays; w++)
		for (unsigned a = 0; a < antennas; a++)
			channel->tap[w][a] *= sqrtf(gain * antennas / power);
}

enum { RUN_CHIPS = 32 /* divides every slot */ };

/* Adds a run of chips. Real and imaginary parts lie apart, so that the loops are vectorised. */
static void add_run(const struct sim_multipath *channel, const uint8_t *delays, unsigned paths,
		    const float *re, const float *im, float complex *air)
{
	for (unsigned a = 0; a < channel->antennas; a++) {
		float sum_re[RUN_CHIPS] = { 0 }, sum_im[RUN_CHIPS] = { 0 };

		for (const uint8_t *w = delays; w < delays + paths; w++) {
			const float tap_re = crealf(channel->tap[*w][a]),
				    tap_im = cimagf(channel->tap[*w][a]);
			const float *x_re = re - *w, *x_im = im - *w;

			for (size_t p = 0; p < RUN_CHIPS; p++) {
				sum_re[p] += tap_re * x_re[p] - tap_im * x_im[p];
				sum_im[p] += tap_re * x_im[p] + tap_im * x_re[p];
			}
		}
		for (unsigned p = 0; p < RUN_CHIPS; p++)
			air[p * channel->antennas + a] += sum_re[p] + I * sum_im[p];
	}
}

void sim_multipath_add(const struct sim_multipath *channel, enum utraphy_mode mode,
		       const struct phy_shape *shape, const struct utraphy_sample *chips,
		       float complex *air)
{
	const unsigned received = phy_shape_received_chips(shape);
	const double radians_per_chip = 2 * M_PI * channel->freq_hz / phy_mode_get(mode)->chip_rate;
	const double complex step = cexp(I * radians_per_chip);
	double complex phasor =
		cexp(-I * radians_per_chip * (shape->midamble.start + shape->midamble.chips / 2.0));
	float re[SIM_DELAYS_MAX + PHY_SLOT_CHIPS_MAX], im[ARRAY_SIZE(re)];
	uint8_t delays[SIM_DELAYS_MAX];
	unsigned paths = 0;

	memset(re, 0, (SIM_DELAYS_MAX + received) * sizeof(re[0]));
	memset(im, 0, (SIM_DELAYS_MAX + received) * sizeof(im[0]));
	for (unsigned p = 0; p < shape->chips; p++, phasor *= step) {
		const double complex chip = phasor * (chips[p].i + I * (double)chips[p].q);

		re[SIM_DELAYS_MAX + p] = creal(chip);
		im[SIM_DELAYS_MAX + p] = cimag(chip);
	}
	for (unsigned w = 0; w < channel->delays; w++)
		if (!phy_is_zero(channel->tap[w], sizeof(channel->tap[w])))
			delays[paths++] = w;
	for (size_t p = 0; p < received; p += RUN_CHIPS)
		add_run(channel, delays, paths, re + SIM_DELAYS_MAX + p, im + SIM_DELAYS_MAX + p,
			air + p * channel->antennas);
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
