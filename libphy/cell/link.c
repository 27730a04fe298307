// SPDX-License-Identifier: GPL-2.0-or-later
/* What a Node B adds to a radio link: timing control, beams, measurements and indications. */
#include "cell/link.h"

#include "mux/control.h"

static const float TIMING_GAIN = 0.25f; /* the share of each burst in the filtered timing */
static const float TIMING_SLACK_CHIPS =
	1 / 32.0f; /* beyond half a step, so that it comes to rest */

static bool is_on(const struct phy_link_channel *link, uint64_t tick)
{
	for (const struct phy_grant *grant = link->grant; grant < link->grant + PHY_GRANTS_MAX;
	     grant++)
		if (tick >= grant->first && tick < grant->end)
			return true;
	return false;
}

static int begin(struct phy_cell_channel *channel, uint64_t tick, struct phy_error *err)
{
	struct phy_link_channel *link = (struct phy_link_channel *)channel;

	link->radio.sending = 0;
	return link->radio.mux && is_on(link, tick) ?
		       phy_radio_link_begin(&link->radio, tick, err) :
		       0;
}

/*
 * The terminal takes one step in M ticks, so the command holds for that long. The filter is told of
 * the step at once; waiting to measure it would overshoot.
 */
void phy_link_choose_timing(struct phy_link_channel *link, uint64_t tick)
{
	const uint64_t period = tick % PHY_CYCLE_TICKS / link->config.timing_ticks + 1;
	const float step_chips = link->config.timing_step / 8.0f;

	if (period == link->timing_period)
		return;
	link->timing_period = period;
	for (unsigned s = 0; s < link->radio.in.slots; s++) {
		const float late = link->late_chips[s];
		const bool moves =
			link->radio.in_sync && fabsf(late) > step_chips / 2 + TIMING_SLACK_CHIPS;

		link->radio.ss_command[s] = !moves   ? PHY_COMMAND_STAY :
					    late > 0 ? PHY_COMMAND_UP :
						       PHY_COMMAND_DOWN;
		link->late_chips[s] -= link->radio.ss_command[s] * step_chips;
	}
}

static void send(struct phy_cell_channel *channel, struct phy_slot_job *job)
{
	struct phy_link_channel *link = (struct phy_link_channel *)channel;
	struct utraphy_sample fixed[UTRAPHY_ANTENNAS_MAX];

	if (!link->radio.sending)
		return;
	phy_link_choose_timing(link, job->tick);
	phy_fixed_weights(link->config.antennas, job->tick, fixed);
	phy_radio_link_send(&link->radio, job, 0,
			    link->config.antennas == PHY_SEND_BEAM ? link->beam.weights : fixed);
}

static bool needs_taps(const struct phy_link_channel *link)
{
	return link->channel.cell->config.antennas > 1 &&
	       (link->config.antennas == PHY_SEND_BEAM || link->config.measurement_ticks);
}

static void expect(struct phy_cell_channel *channel, struct phy_slot_job *job)
{
	struct phy_link_channel *link = (struct phy_link_channel *)channel;

	if (!is_on(link, job->tick))
		return;
	phy_radio_link_expect(&link->radio, job);
	job->wants_taps |= needs_taps(link);
}

static void hear(struct phy_cell_channel *channel, const struct phy_slot_job *job)
{
	struct phy_link_channel *link = (struct phy_link_channel *)channel;

	if (!is_on(link, job->tick))
		return;

	const struct phy_heard heard = phy_radio_link_hear(&link->radio, job);
	const float late = heard.delay_chips - channel->cell->config.lead_chips;
	float *filtered = &link->late_chips[link->radio.in.place[job->number]];

	if (!heard.bursts)
		return;
	/* One stray estimate, from a tap of noise, should not move the terminal far. */
	*filtered += TIMING_GAIN * CLAMP(late - *filtered, -1, 1);
	if (needs_taps(link))
		phy_beam_update(&link->beam, job, heard.shift);
	link->sums.slots++;
	link->sums.power += heard.power;
	link->sums.noise += phy_report_ratio(job->report->head.noise_db);
	link->sums.sir += heard.sir;
	link->sums.late_chips += late;
}

static void end(struct phy_cell_channel *channel, uint64_t tick, uint64_t deadline_ns)
{
	struct phy_link_channel *link = (struct phy_link_channel *)channel;

	if (!link->radio.demux || !is_on(link, tick))
		return;
	phy_radio_link_end(&link->radio);
	phy_cell_decode(channel, &link->radio.in, link->radio.demux, tick, deadline_ns);
	link->untold_trch = 0;
	link->sums.ticks++;
}

static void fail(struct phy_cell_channel *channel)
{
	phy_demux_fail(((struct phy_link_channel *)channel)->radio.demux);
}

static bool tell_data(struct phy_link_channel *link, struct phy_indication *indication)
{
	struct phy_blocks blocks;

	while (link->untold_trch < link->radio.in.trchs) {
		const unsigned trch = link->untold_trch++;
		size_t heard = 0;

		if (!phy_demux_get(link->radio.demux, trch, &blocks) || !blocks.blocks)
			continue;
		/* Only a good block tells which coded bits were wrong. */
		if (link->config.measurement_ticks && !memchr(blocks.crc_ok, false, blocks.blocks))
			link->sums.wrong_bits += phy_demux_errors(link->radio.demux, trch, &heard);
		link->sums.bits += heard;
		indication->kind = PHY_INDICATION_DATA;
		indication->tick -= link->radio.in.tti_ticks[trch] - 1;
		indication->trch = trch;
		phy_indicate_blocks(indication, &blocks);
		return true;
	}
	return false;
}

static void tell_measurement(struct phy_link_channel *link, struct phy_indication *indication)
{
	struct phy_measurement *m = &indication->measurement;
	const struct phy_link_sums *sums = &link->sums;

	indication->kind = PHY_INDICATION_MEASUREMENT;
	if (sums->slots) {
		m->rscp_db = 10 * log10f(sums->power / sums->slots);
		m->iscp_db = 10 * log10f(sums->noise / sums->slots);
		m->sir_db = 10 * log10f(sums->sir / sums->slots);
		m->timing_chips = sums->late_chips / sums->slots;
	}
	if (sums->bits)
		m->ber = (float)sums->wrong_bits / sums->bits;
	if (link->radio.mux)
		m->power_db = link->radio.power_db[0];
	m->angle_deg = phy_beam_angle(&link->beam);
	link->sums = (struct phy_link_sums){ 0 };
}

static bool indicate(struct phy_cell_channel *channel, struct phy_indication *indication)
{
	struct phy_link_channel *link = (struct phy_link_channel *)channel;

	if (link->radio.in_sync != link->told_in_sync) {
		link->told_in_sync = link->radio.in_sync;
		indication->kind =
			link->told_in_sync ? PHY_INDICATION_IN_SYNC : PHY_INDICATION_OUT_OF_SYNC;
	} else if (!tell_data(link, indication)) {
		if (!link->config.measurement_ticks ||
		    link->sums.ticks < link->config.measurement_ticks)
			return false;
		tell_measurement(link, indication);
	}
	indication->link = link->number;
	return true;
}

static void free_link(struct phy_cell_channel *channel)
{
	struct phy_link_channel *link = (struct phy_link_channel *)channel;
	struct phy_store *store = &channel->cell->store;

	phy_mux_free(link->radio.mux);
	phy_demux_free(link->radio.demux);
	phy_store_put_ring(store, link->ring);
	phy_store_put_plan(store, link->radio.out.plan);
	phy_store_put_plan(store, link->radio.in.plan);
}

const struct phy_channel_ops phy_link_ops = { begin, send, expect,   hear,
					      end,   fail, indicate, free_link };
