// SPDX-License-Identifier: GPL-2.0-or-later
#include "modem/detect.h"

#include <math.h>

#include "util.h"

_Static_assert(PHY_GROUPS_MAX *PHY_LANES == PHY_SIGNATURE_MAX, "a lane for each code");

/* The delays that any detected burst has taps at. */
struct span {
	unsigned first, taps;
};

void phy_detector_init(struct phy_detector *detector, enum phy_cpu cpu)
{
	phy_matrix_init(&detector->kernels, cpu);
}

static struct span span_of(const struct phy_checked_slot *checked, const float *amplitude,
			   const struct phy_channel *channel)
{
	unsigned first = channel->window, end = 0;

	for (unsigned b = 0; b < checked->slot.head.bursts; b++) {
		const struct phy_shift_channel *shift = &channel->shift[checked->place[b]];

		if (amplitude[b] == 0)
			continue;
		first = MIN(first, shift->first);
		end = MAX(end, shift->end);
	}
	return (struct span){ first, end - first };
}

/* The lanes of a group that no code takes stay like this. */
static void clear_group(struct phy_lane_group *group, const struct phy_channel *channel,
			unsigned period)
{
	for (unsigned k = 0; k < PHY_LANES; k++)
		group->taps[k] = channel->taps;
	group->factor = (struct phy_lanes){ 0 };
	memset(group->signs.chip, 0, period * sizeof(group->signs.chip[0]));
}

/*
 * Gives each burst its lanes, and returns how many they are. A signature's chips are in turn along
 * and across its first, so that first chip goes with the taps and leaves only signs.
 */
static unsigned assign(struct phy_detector *d, const struct phy_checked_slot *checked,
		       const float *amplitude, const struct phy_channel *channel, struct span span)
{
	const unsigned period = checked->mode->spreading_factor_max;
	unsigned lanes = 0;

	for (unsigned g = 0; g < period / PHY_LANES; g++)
		clear_group(&d->group[g], channel, period);
	for (unsigned b = 0; b < checked->slot.head.bursts; b++) {
		const struct utraphy_burst *burst = &checked->slot.burst[b];
		uint8_t turns[PHY_SIGNATURE_MAX];

		if (amplitude[b] == 0)
			continue;
		phy_spreading(period, checked->slot.head.cell, burst->spreading_factor, burst->code,
			      turns);

		const float complex gain =
			amplitude[b] * (float)M_SQRT1_2 * (1 + I) * phy_turns_complex(turns[0]);

		d->first_lane[b] = lanes;
		for (unsigned q = 0; q < period; lanes++) {
			struct phy_lane_group *group = &d->group[lanes / PHY_LANES];
			const unsigned k = lanes % PHY_LANES;

			group->taps[k] = phy_channel_tap(channel, checked->place[b], span.first);
			group->factor.re[k] = crealf(gain);
			group->factor.im[k] = cimagf(gain);
			for (const unsigned end = q + burst->spreading_factor; q < end; q++)
				group->signs.chip[q][k] = 1 - ((turns[q] - turns[0]) & 2);
		}
	}
	return lanes;
}

/* Fills in the response of each lane to a symbol of 1. */
static void respond(struct phy_detector *d, unsigned taps, unsigned antennas, unsigned period)
{
	for (unsigned g = 0; g < d->system.groups; g++) {
		const struct phy_lane_group *group = &d->group[g];

		d->kernels.deal(d->taps, group->taps, &group->factor, taps * antennas,
				d->system.width);
		d->kernels.convolve(d->responses[g], d->taps, &group->signs, period, taps, antennas,
				    d->system.width);
	}
}

/* A block of the normal equations: how group `g` overlaps with the one `l` blocks before it. */
static void correlate(struct phy_detector *d, unsigned g, unsigned l, unsigned rows,
		      unsigned period_rows)
{
	struct phy_toeplitz *system = &d->system;
	const unsigned other = (g + l) % system->groups;
	const unsigned skipped = MIN((l + other - g) / system->groups * period_rows, rows);
	/* Of lag 0 the lower triangle will do, so its later columns skip the first lanes. */
	const unsigned step = l ? system->width : PHY_HALF;

	for (unsigned column = 0; column < system->width; column += step)
		d->kernels.product(&(struct phy_product){
			.out = &system->lag[g][l].column[column],
			.lanes = d->responses[g],
			.scalars = phy_scalars_across(d->responses[other] + skipped, column),
			.outs = step,
			.out_step = 1,
			.terms = rows - skipped,
			.first_lane = column,
			.width = system->width,
		});
}

static void match(struct phy_detector *d, unsigned g, const float complex *samples, unsigned rows,
		  unsigned period_rows, struct phy_lanes *out)
{
	d->kernels.product(&(struct phy_product){
		.out = out + g,
		.lanes = d->responses[g],
		.scalars = { (const float *)samples, .to_im = 1, .out_step = 2 * period_rows,
			     .term_step = 2 },
		.outs = d->system.blocks / d->system.groups,
		.out_step = d->system.groups,
		.terms = rows,
		.width = d->system.width,
	});
}

void phy_detect(struct phy_detector *detector, const struct phy_checked_slot *checked,
		const float *amplitude, const struct phy_channel *channel,
		const float complex *samples)
{
	struct phy_toeplitz *system = &detector->system;
	const struct phy_extent *field = checked->shape->field;
	const struct span span = span_of(checked, amplitude, channel);
	const unsigned antennas = channel->antennas, period = checked->mode->spreading_factor_max;
	const unsigned rows = (span.taps + period - 1) * antennas, period_rows = period * antennas;
	const unsigned lanes = assign(detector, checked, amplitude, channel, span);
	const unsigned period_log2 = __builtin_ctz(period);

	system->groups = DIV_ROUND_UP(lanes, PHY_LANES);
	system->width = lanes > PHY_HALF ? PHY_LANES : PHY_HALF;
	system->fields = field[1].chips ? PHY_FIELDS : 1;
	system->blocks = (field[0].chips >> period_log2) * system->groups;
	system->band = (((span.taps + period - 2) >> period_log2) + 1) * system->groups - 1;
	respond(detector, span.taps, antennas, period);
	for (unsigned g = 0; g < system->groups; g++) {
		for (unsigned l = 0; l <= system->band; l++)
			correlate(detector, g, l, rows, period_rows);
		for (unsigned f = 0; f < system->fields; f++)
			match(detector, g, samples + (field[f].start + span.first) * antennas, rows,
			      period_rows, system->symbols + f * system->blocks);
	}
	phy_toeplitz_solve(system, channel->disturbance, &detector->kernels);
}

float phy_detected_symbols(const struct phy_detector *detector,
			   const struct phy_checked_slot *checked, unsigned burst,
			   float complex *symbols)
{
	const struct phy_toeplitz *system = &detector->system;
	const struct phy_lanes *const end = system->symbols + system->fields * system->blocks;
	const size_t lanes = checked->mode->spreading_factor_max >>
			     __builtin_ctz(checked->slot.burst[burst].spreading_factor);
	const size_t groups = system->groups;
	float error = 0;

	for (unsigned i = 0; i < lanes; i++) {
		const unsigned lane = detector->first_lane[burst] + i, k = lane % PHY_LANES;
		float *out = (float *)(symbols + i);

		for (const struct phy_lanes *block = system->symbols + lane / PHY_LANES;
		     block < end; block += groups, out += 2 * lanes) {
			out[0] = block->re[k];
			out[1] = block->im[k];
		}
		error += system->error[lane];
	}
	return error / lanes;
}
