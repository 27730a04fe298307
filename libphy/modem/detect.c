// SPDX-License-Identifier: GPL-2.0-or-later
#include "modem/detect.h"

#include <math.h>

#include "util.h"

_Static_assert((int)PHY_LANES == PHY_SF_MAX, "a block is a period of the scrambling code");

/* The delays that any detected burst has taps at. */
struct span {
	unsigned first, taps;
};

void phy_detector_init(struct phy_detector *detector, enum phy_cpu cpu)
{
	phy_matrix_init(&detector->kernels, cpu);
}

static struct span span_of(const struct phy_slot *slot, const float *amplitude,
			   const struct phy_channel *channel)
{
	unsigned first = channel->window, end = 0;

	for (unsigned b = 0; b < slot->head.bursts; b++) {
		const struct phy_shift_channel *shift =
			&channel->shift[slot->burst[b].midamble_shift - 1];

		if (amplitude[b] == 0)
			continue;
		first = MIN(first, shift->first);
		end = MAX(end, shift->end);
	}
	return (struct span){ first, end - first };
}

/*
 * Fills in the response of each lane to a symbol of 1. A signature's chips are in turn along and
 * across its first, so that first chip goes with the taps and leaves only signs.
 */
static void respond(struct phy_detector *d, const struct phy_slot *slot, const float *amplitude,
		    const struct phy_channel *channel, struct span span)
{
	const float complex *taps[PHY_LANES];
	struct phy_lanes factor = { 0 };
	unsigned lanes = 0;

	memset(&d->signs, 0, sizeof(d->signs));
	for (unsigned b = 0; b < slot->head.bursts; b++) {
		const struct utraphy_burst *burst = &slot->burst[b];
		uint8_t turns[PHY_SF_MAX];

		if (amplitude[b] == 0)
			continue;
		phy_signature(slot->head.cell, burst->spreading_factor, burst->code, turns);

		const float complex gain =
			amplitude[b] * (float)M_SQRT1_2 * (1 + I) * phy_turns_complex(turns[0]);

		d->first_lane[b] = lanes;
		for (unsigned q = 0; q < PHY_SF_MAX; lanes++) {
			taps[lanes] =
				phy_channel_tap(channel, burst->midamble_shift - 1, span.first);
			factor.re[lanes] = crealf(gain);
			factor.im[lanes] = cimagf(gain);
			for (const unsigned end = q + burst->spreading_factor; q < end; q++)
				d->signs.chip[q][lanes] = 1 - ((turns[q] - turns[0]) & 2);
		}
	}
	d->system.width = ROUND_UP(lanes, PHY_HALF);
	for (; lanes < d->system.width; lanes++)
		taps[lanes] = channel->taps;
	d->kernels.deal(d->taps, taps, &factor, span.taps * channel->antennas, d->system.width);
	d->kernels.convolve(d->responses, d->taps, &d->signs, span.taps, channel->antennas,
			    d->system.width);
}

/* The blocks of the normal equations: how the responses overlap, 0, 1, 2 ... blocks apart. */
static void correlate(struct phy_detector *d, unsigned rows, unsigned block_rows)
{
	struct phy_toeplitz *system = &d->system;

	system->band = (rows - 1) / block_rows;
	for (unsigned l = 0; l <= system->band; l++) {
		/* Of lag 0 the lower triangle will do, so its later columns skip the first lanes.
		 */
		const unsigned step = l ? system->width : PHY_HALF;

		for (unsigned column = 0; column < system->width; column += step)
			d->kernels.product(&(struct phy_product){
				.out = &system->lag[l].column[column],
				.lanes = d->responses,
				.scalars =
					phy_scalars_across(d->responses + l * block_rows, column),
				.outs = step,
				.out_step = 1,
				.terms = rows - l * block_rows,
				.first_lane = column,
				.width = system->width,
			});
	}
}

static void match(struct phy_detector *d, const float complex *samples, unsigned rows,
		  unsigned block_rows, struct phy_lanes *out)
{
	d->kernels.product(&(struct phy_product){
		.out = out,
		.lanes = d->responses,
		.scalars = { (const float *)samples, .to_im = 1, .out_step = 2 * block_rows,
			     .term_step = 2 },
		.outs = PHY_FIELD_BLOCKS,
		.out_step = 1,
		.terms = rows,
		.width = d->system.width,
	});
}

void phy_detect(struct phy_detector *detector, const struct phy_slot *slot, const float *amplitude,
		const struct phy_channel *channel, const float complex *samples)
{
	const struct span span = span_of(slot, amplitude, channel);
	const unsigned antennas = channel->antennas;
	const unsigned rows = (span.taps + PHY_LANES - 1) * antennas,
		       block_rows = PHY_LANES * antennas;

	respond(detector, slot, amplitude, channel, span);
	correlate(detector, rows, block_rows);
	for (unsigned field = 0; field < PHY_FIELDS; field++)
		match(detector, samples + (field * PHY_FIELD2_START + span.first) * antennas, rows,
		      block_rows, detector->system.symbols[field]);
	phy_toeplitz_solve(&detector->system, channel->disturbance, &detector->kernels);
}

float phy_detected_symbols(const struct phy_detector *detector, const struct phy_slot *slot,
			   unsigned burst, float complex *symbols)
{
	const struct phy_lanes *blocks = (const struct phy_lanes *)detector->system.symbols;
	const unsigned lanes = PHY_LANES / slot->burst[burst].spreading_factor;
	float error = 0;

	for (unsigned i = 0; i < lanes; i++) {
		const unsigned k = detector->first_lane[burst] + i;
		float *out = (float *)(symbols + i);

		for (size_t n = 0; n < (size_t)PHY_FIELDS * PHY_FIELD_BLOCKS;
		     n++, out += 2 * (size_t)lanes) {
			out[0] = blocks[n].re[k];
			out[1] = blocks[n].im[k];
		}
		error += detector->system.error[k];
	}
	return error / lanes;
}
