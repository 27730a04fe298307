// SPDX-License-Identifier: GPL-2.0-or-later
#include "modem/training.h"

#include <math.h>

#include "codes/constellation.h"
#include "dsp/fft.h"
#include "modem/sparse.h"
#include "util.h"

enum { KEPT_CODES = 8, ROWS_MAX = PHY_PERIOD_MAX * UTRAPHY_ANTENNAS_MAX };

/*
 * Planning takes time, so only the 128 chips of 1.28 Mcps, whose transforms are short, get plans
 * that take all antennas at once.
 */
static const struct size {
	uint16_t period, lanes;
} sizes[] = {
	{ 128, 8 }, { 128, 7 }, { 128, 6 }, { 128, 5 }, { 128, 4 }, { 128, 3 }, { 128, 2 },
	{ 128, 1 }, { 64, 1 },	{ 192, 1 }, { 384, 1 }, { 456, 1 }, { 912, 1 },
};

struct transform {
	fftwf_plan forward, backward;
	unsigned lanes;
};

struct phy_divider {
	struct phy_vector_kernels kernels;
	struct transform transform[ARRAY_SIZE(sizes)];
	struct phy_basic_code code[KEPT_CODES];
	_Alignas(PHY_CACHE_LINE) float complex time[128 * UTRAPHY_ANTENNAS_MAX];
	float complex spectrum[128 * UTRAPHY_ANTENNAS_MAX];
	float complex taps[ROWS_MAX];
	float complex room[KEPT_CODES][2 * PHY_PERIOD_MAX + PHY_MIDAMBLE_CHIPS_MAX];
};

_Static_assert(128 * UTRAPHY_ANTENNAS_MAX >= PHY_PERIOD_MAX, "every transform fits");

struct phy_divider *phy_divider_new(enum phy_cpu cpu)
{
	struct phy_divider *d = phy_sparse_new(sizeof(*d));

	if (!d)
		return NULL;
	phy_vector_init(&d->kernels, cpu);
	for (unsigned i = 0; i < ARRAY_SIZE(sizes); i++) {
		const struct size size = sizes[i];

		d->transform[i] = (struct transform){
			phy_fft_plan(size.period, size.lanes, FFTW_FORWARD, d->time, d->spectrum),
			phy_fft_plan(size.period, size.lanes, FFTW_BACKWARD, d->spectrum, d->time),
			size.lanes,
		};
		if (!d->transform[i].forward || !d->transform[i].backward) {
			phy_divider_free(d);
			return NULL;
		}
	}
	return d;
}

void phy_divider_free(struct phy_divider *divider)
{
	for (unsigned i = 0; divider && i < ARRAY_SIZE(sizes); i++) {
		phy_fft_free(divider->transform[i].forward);
		phy_fft_free(divider->transform[i].backward);
	}
	phy_sparse_free(divider, sizeof(*divider));
}

static const struct transform *transform_for(const struct phy_divider *d, unsigned period,
					     unsigned antennas)
{
	unsigned i = 0;

	while (sizes[i].period != period || sizes[i].lanes > antennas)
		i++;
	return &d->transform[i];
}

static void make_code(struct phy_divider *d, struct phy_basic_code *code,
		      const struct phy_checked_slot *checked)
{
	const struct utraphy_slot *head = &checked->slot.head;
	const unsigned period = code->period, length = checked->shape->midamble.chips;
	uint8_t steps[PHY_PERIOD_MAX];

	phy_training(period, head->cell, head->flags & UTRAPHY_SLOT_REVERSED, steps);
	for (unsigned i = 0; i < period; i++) {
		const struct utraphy_sample point = phy_step_point(steps[i]);

		code->chips[i] = ((float)point.i + I * (float)point.q) / PHY_SYMBOL_ONE;
	}
	for (unsigned i = period; i < period + length; i++)
		code->chips[i] = code->chips[i - period];
	memcpy(d->time, code->chips + length - period, period * sizeof(d->time[0]));
	fftwf_execute(transform_for(d, period, 1)->forward);
	code->noise_gain = 0;
	for (unsigned f = 0; f < period; f++) {
		code->inverse[f] = conjf(d->spectrum[f]) / (period * phy_power(d->spectrum[f]));
		code->noise_gain += period * phy_power(code->inverse[f]);
	}
}

const struct phy_basic_code *phy_divider_code(struct phy_divider *divider,
					      const struct phy_checked_slot *checked)
{
	const struct utraphy_slot *head = &checked->slot.head;
	const struct phy_shape *shape = checked->shape;
	/* Types 2 and 4 share a basic code, but not the length. */
	const unsigned key =
		phy_training_key(shape->period + shape->midamble.chips, head->cell, head->flags);
	/* A cell that cycles, with two burst types, keeps all four of its codes. */
	const unsigned index = (head->cell + 2 * shape->family) % KEPT_CODES;
	struct phy_basic_code *code = &divider->code[index];

	if (code->key != key) {
		*code = (struct phy_basic_code){ key, shape->period,
						 .inverse = divider->room[index],
						 .chips = divider->room[index] + shape->period };
		make_code(divider, code, checked);
	}
	return code;
}

static void divide(struct phy_divider *d, const struct transform *transform,
		   const struct phy_basic_code *code, const float complex *in)
{
	/* It leaves its input alone. */
	fftwf_execute_dft(transform->forward, (float complex *)in, d->spectrum);
	d->kernels.scale_rows(d->spectrum, d->spectrum, code->inverse, code->period,
			      transform->lanes);
	fftwf_execute(transform->backward);
}

const float complex *phy_divide(struct phy_divider *divider, const struct phy_basic_code *code,
				const float complex *samples, unsigned antennas)
{
	const struct transform *transform = transform_for(divider, code->period, antennas);
	const size_t period = code->period;

	if (transform->lanes == antennas) {
		divide(divider, transform, code, samples);
		return divider->time;
	}
	for (unsigned a = 0; a < antennas; a++) {
		for (size_t i = 0; i < period; i++)
			divider->time[i] = samples[i * antennas + a];
		divide(divider, transform, code, divider->time);
		for (size_t i = 0; i < period; i++)
			divider->taps[i * antennas + a] = divider->time[i];
	}
	return divider->taps;
}
