// SPDX-License-Identifier: GPL-2.0-or-later
#include "frontend/resampler.h"

#include <errno.h>

#include "error.h"
#include "frontend/condition.h"
#include "frontend/pulse.h"
#include "util.h"

enum {
	REACH_CHIPS = 10,
	CHIP_STEPS = 256, /* the timing error that this leaves is 53 dB down */
	BLOCKS_A_SECOND = 200,
	BLOCK_MAX = 1 << 18,
	OUT_SAMPLES = 4096,
};

struct phy_resampler {
	struct phy_resampler_params params;
	struct phy_filter_dsp dsp;
	struct phy_fir fir;
	uint64_t position, step; /* of the next output, within `in` */
	double turns; /* the mixer's phase at the block's start */
	float gain;
	size_t block, filled;
	float complex *in; /* fir.taps samples of the past, the block, and room for a tail */
	float complex out[OUT_SAMPLES];
};

static int check(const struct phy_resampler_params *params, struct phy_error *err)
{
	if (!(params->rate_hz >= params->chip_rate_hz && params->rate_hz <= PHY_RATE_MAX_HZ))
		return phy_fail(
			err, -EINVAL,
			"the sample rate is %.10g Hz; it must be from the chip rate, %.10g Hz, to %.10g Hz",
			params->rate_hz, params->chip_rate_hz, PHY_RATE_MAX_HZ);
	if (!(fabs(params->offset_hz) <= params->rate_hz / 2))
		return phy_fail(
			err, -EINVAL,
			"the carrier's offset is %.10g Hz; the samples reach only +-%.10g Hz",
			params->offset_hz, params->rate_hz / 2);
	return 0;
}

int phy_resampler_new(const struct phy_resampler_params *params, struct phy_resampler **resampler,
		      struct phy_error *err)
{
	*resampler = NULL;
	if (check(params, err))
		return -EINVAL;

	const double chip_samples = params->rate_hz / params->chip_rate_hz;
	struct phy_resampler *new = phy_zalloc(sizeof(*new));

	if (new && !phy_fir_init_rrc(&new->fir, chip_samples, REACH_CHIPS, CHIP_STEPS)) {
		new->block = MIN(params->rate_hz / BLOCKS_A_SECOND, BLOCK_MAX);
		new->in = phy_zalloc((new->block + 2 * new->fir.taps) * sizeof(*new->in));
	}
	if (!new || !new->in) {
		phy_resampler_free(new);
		return phy_fail(err, -ENOMEM, "out of memory");
	}
	phy_filter_dsp_init(&new->dsp, phy_cpu_detect());
	new->params = *params;
	new->position = phy_fir_position(&new->fir, new->fir.taps);
	new->step = llround(chip_samples / PHY_CHIP_SAMPLES * PHY_FIR_ONE);
	new->gain = 1;
	*resampler = new;
	return 0;
}

void phy_resampler_free(struct phy_resampler *resampler)
{
	if (!resampler)
		return;
	phy_fir_free(&resampler->fir);
	free(resampler->in);
	free(resampler);
}

/* Filters the block, followed by `tail` samples of silence. */
static int run_block(struct phy_resampler *self, size_t tail, struct phy_error *err)
{
	const double step_turns = -self->params.offset_hz / self->params.rate_hz;
	const size_t taps = self->fir.taps, length = self->filled + tail;
	const uint64_t end = (uint64_t)(length + 1) << 32;
	float complex *block = self->in + taps;

	phy_condition(block, self->filled, &self->gain);
	if (step_turns)
		self->dsp.rotate(block, self->turns, step_turns, block, self->filled);
	self->turns = fmod(self->turns + step_turns * self->filled, 1);
	memset(block + self->filled, 0, tail * sizeof(*block));
	self->filled = 0;
	while (self->position < end) {
		const size_t count =
			MIN(DIV_ROUND_UP(end - self->position, self->step), OUT_SAMPLES);

		self->dsp.fir(&self->fir, self->in, self->position, self->step, self->out, count);
		self->position += count * self->step;

		const int ret = self->params.sink(self->params.context, self->out, count, err);

		if (ret)
			return ret;
	}
	self->position -= (uint64_t)length << 32;
	memmove(self->in, self->in + length, taps * sizeof(*block));
	return 0;
}

int phy_resampler_feed(struct phy_resampler *resampler, const float complex *samples, size_t count,
		       struct phy_error *err)
{
	int ret = 0;

	for (size_t part; count && !ret; count -= part, samples += part) {
		part = MIN(count, resampler->block - resampler->filled);
		memcpy(resampler->in + resampler->fir.taps + resampler->filled, samples,
		       part * sizeof(*samples));
		resampler->filled += part;
		if (resampler->filled == resampler->block)
			ret = run_block(resampler, 0, err);
	}
	return ret;
}

int phy_resampler_finish(struct phy_resampler *resampler, struct phy_error *err)
{
	return run_block(resampler, resampler->fir.taps / 2, err);
}
