/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * From a radio's samples, at any rate, to one carrier at two samples a chip: conditioning,
 * frequency shift, matched filter and resampling, as a stream. Output n is the instant n / 2 chips
 * after the first input sample, and does not depend on how the input is cut up.
 */
#ifndef PHY_FRONTEND_RESAMPLER_H
#define PHY_FRONTEND_RESAMPLER_H

#include <complex.h>
#include <stddef.h>

#include <phy/error.h>

#define PHY_RATE_MAX_HZ 1e9

enum { PHY_CHIP_SAMPLES = 2 };

struct phy_resampler;

/* Takes at most 5 ms of output. Whatever it returns but 0 ends the call that fed it. */
typedef int phy_sample_sink(void *context, const float complex *samples, size_t count,
			    struct phy_error *err);

struct phy_resampler_params {
	double rate_hz;
	double chip_rate_hz;
	double offset_hz; /* of the carrier from the centre of the input */
	phy_sample_sink *sink;
	void *context;
};

/* Returns 0, -EINVAL or -ENOMEM. */
int phy_resampler_new(const struct phy_resampler_params *params, struct phy_resampler **resampler,
		      struct phy_error *err);
void phy_resampler_free(struct phy_resampler *resampler);

/* The samples must be finite. Both return 0 or the sink's error. */
int phy_resampler_feed(struct phy_resampler *resampler, const float complex *samples, size_t count,
		       struct phy_error *err);

/* Gives the output up to the end of the input. Nothing may be fed afterwards. */
int phy_resampler_finish(struct phy_resampler *resampler, struct phy_error *err);

#endif
