// SPDX-License-Identifier: GPL-2.0-or-later
#include "analyze/tally.h"

#include "util.h"

#define ACTIVE_MIN 0.2 /* of the slots; noise passes for a channel now and then */

static void add_channel(struct an_tally *tally, const struct an_slot *slot, unsigned n)
{
	const struct an_tree *tree = &slot->tree;
	const struct an_node *node = &tree->node[n];
	const float complex *symbols = tree->symbols[an_node_level(n)] + an_node_place(tree, n);
	const double power = node->power * phy_power(slot->gain);
	/* TDD's constellations stand on a corner. */
	const float complex scale =
		phy_phasor(tree->mode == AN_FDD ? 0 : 0.125) / node->unit[node->choice];
	struct an_node_tally *sum = &tally->node[n];

	sum->slots++;
	sum->modulation[node->choice == AN_GATED ? AN_QPSK : node->choice]++;
	sum->shift[slot->shift[n]]++;
	sum->power += power;
	sum->error += node->miss[node->choice] / tree->chips / node->power;
	tally->power += power;
	for (unsigned i = 0; i < an_node_symbols(tree, n) && sum->points < AN_POINTS; i++)
		sum->point[sum->points++] = symbols[i] * scale;
}

void an_tally_add(struct an_tally *tally, struct an_slot *slot, const struct an_cell *cell,
		  const struct an_timing *timing, double chip)
{
	const struct an_tree *tree = &slot->tree;
	const unsigned from = slot->from, count = slot->to - from;
	const double energy = an_energy(slot->reference + from, count);
	const double error = an_energy(slot->error + from, count) / energy;
	const double chip_gap = chip - tally->chip, tap_energy = an_energy(slot->taps, AN_TAPS);

	tally->slots++;
	tally->kcell[cell->kcell]++;
	tally->level += an_energy(slot->measured + from, count) / count;
	tally->error += error;
	tally->worst_error = fmax(tally->worst_error, error);
	for (unsigned i = from; i < slot->to; i++)
		tally->equalised_error +=
			phy_power(slot->equalised[i] - slot->reference[i]) / energy;
	tally->freq_hz += timing->freq_hz;
	tally->offset += slot->offset / sqrt(energy / count);
	tally->image += slot->image;
	tally->chip += chip_gap / tally->slots;
	tally->sample += (timing->start - tally->sample) / tally->slots;
	tally->chip_chip += chip_gap * (chip - tally->chip);
	tally->chip_sample += chip_gap * (timing->start - tally->sample);
	tally->power += slot->sch_power * phy_power(slot->gain);
	for (unsigned t = 0; t < AN_TAPS; t++)
		tally->taps[t] += phy_power(slot->taps[t]) / tap_energy;
	for (unsigned c = 0; c < tree->channels; c++)
		add_channel(tally, slot, tree->channel[c]);
	for (unsigned k = 0; k < tree->leaves; k++)
		tally->code_power[k] += tree->node[tree->leaves + k].energy / tree->node[1].energy;
	an_slot_despread(slot, slot->error);
	for (unsigned k = 0; k < tree->leaves; k++)
		tally->code_error[k] +=
			tree->node[tree->leaves + k].energy / tree->chips / (energy / count);
}

static unsigned commonest(const uint64_t *votes, unsigned count)
{
	unsigned best = 0;

	for (unsigned i = 0; i < count; i++)
		best = votes[i] > votes[best] ? i : best;
	return best;
}

/* In the order of the code tree. */
static void list_channels(const struct an_tally *tally, unsigned n, double full_scale,
			  struct an_result *result)
{
	const struct an_node_tally *sum = &tally->node[n];
	const unsigned factor = 1u << an_node_level(n);

	if (sum->slots >= ACTIVE_MIN * tally->slots) {
		struct an_channel *channel = &result->channel[result->channels++];

		*channel = (struct an_channel){
			.spreading_factor = factor,
			.code = n - factor + (result->mode != AN_FDD),
			.shift = commonest(sum->shift, ARRAY_SIZE(sum->shift)),
			.modulation = commonest(sum->modulation, ARRAY_SIZE(sum->modulation)),
			.power_db = an_db(sum->power / sum->slots / (tally->power / tally->slots)),
			.power_dbfs = an_db(sum->power / sum->slots / full_scale),
			.evm_percent = 100 * sqrt(sum->error / sum->slots),
			.active_percent = 100.0 * sum->slots / tally->slots,
			.points = sum->points,
		};
		memcpy(channel->point, sum->point, sizeof(sum->point));
	}
	for (unsigned child = 2 * n; child < MIN(2 * n + 2, AN_NODES); child++)
		list_channels(tally, child, full_scale, result);
}

static void draw(struct an_trace *trace, double first, const double *sums, unsigned count,
		 double slots)
{
	*trace = (struct an_trace){ count, first, 1 };
	for (unsigned i = 0; i < count; i++)
		trace->value[i] = an_db(sums[i] / slots);
}

void an_tally_finish(const struct an_tally *tally, const struct an_capture *capture,
		     const struct an_cell *cell, unsigned leaves, struct an_result *result)
{
	const double slots = tally->slots, full_scale = capture->gain * capture->gain;
	/* An image of c takes the I axis to 1 + c, and the Q axis to j (1 - c). */
	const double complex axes = (slots + tally->image) / (slots - tally->image);
	unsigned first = 0, end = AN_TAPS;

	result->slots = tally->slots;
	result->kcell = commonest(tally->kcell, ARRAY_SIZE(tally->kcell));
	result->power_dbfs = an_db(tally->level / slots / full_scale);
	result->evm_percent = 100 * sqrt(tally->error / slots);
	result->evm_peak_percent = 100 * sqrt(tally->worst_error);
	result->equalised_evm_percent = 100 * sqrt(tally->equalised_error / slots);
	result->freq_offset_hz = tally->freq_hz / slots;
	result->clock_ppm =
		1e6 * (capture->rate_hz / cell->chip_rate_hz / an_tally_step(tally) - 1);
	result->iq_offset_db = an_db(phy_power(tally->offset / slots));
	result->iq_gain_db = an_db(phy_power(axes));
	result->iq_phase_deg = -carg(axes) * 180 / M_PI;
	draw(&result->code_power, cell->mode != AN_FDD, tally->code_power, leaves, slots);
	draw(&result->code_error, cell->mode != AN_FDD, tally->code_error, leaves, slots);
	result->peak_code_error_db = -INFINITY;
	for (unsigned k = 0; k < leaves; k++)
		result->peak_code_error_db =
			fmax(result->peak_code_error_db, result->code_error.value[k]);
	while (first < AN_TAP_LEAD && !tally->taps[first])
		first++;
	while (end > AN_TAP_LEAD + 1 && !tally->taps[end - 1])
		end--;
	draw(&result->response, (double)first - AN_TAP_LEAD, tally->taps + first, end - first,
	     slots);
	list_channels(tally, 1, full_scale, result);
}
