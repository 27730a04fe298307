// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A terminal's receiver. It detects every code that a slot may hold, on the default midambles, so
 * that other terminals' bursts are removed; the job finds which of them are there.
 */

#include "format/allocation.h"
#include "terminal/ue_state.h"

static const float BEACON_GAIN = 0.25f, SIR_GAIN = 0.05f; /* of the filters */

/* A slot that has been received. */
struct heard_slot {
	struct phy_slot_place code[PHY_BURSTS_MAX + 1]; /* those that are no link's own */
	float milliwatts; /* at full scale */
};

/* Where the first path is kept: 2.3 us into the window, which leaves room for one that had faded.
 */
static int lead_chips(const struct phy_ue *ue)
{
	return (int)(3 * (ue->mode->chip_rate / PHY_TDD128_CHIP_RATE));
}

static bool listens(const struct phy_ue *ue, const struct phy_ue_link *link, unsigned carrier,
		    unsigned slot)
{
	return link->open && ue->tick >= link->config.start_tick &&
	       link->config.carrier == carrier && phy_bearer_slot(&link->radio.in, slot);
}

static void add_other_codes(struct phy_ue *ue, struct heard_slot *heard)
{
	struct phy_slot_job *job = &ue->job;
	const unsigned factor = ue->mode->spreading_factor_max;
	const unsigned bits = phy_plain_bits(ue->cell.config.mode);
	uint32_t leaves = 0;

	for (const struct utraphy_burst *burst = job->slot->burst;
	     burst < job->slot->burst + job->slot->head.bursts; burst++)
		leaves |= phy_code_leaves(burst->spreading_factor, burst->code);
	for (unsigned code = 1; code <= factor; code++) {
		struct utraphy_burst burst = phy_plain_burst(&ue->cell.config, job->number, code);

		if (leaves & phy_code_leaves(factor, code))
			continue;
		/* Where the P-CCPCH has one code, the next is its copy from a second antenna. */
		if (code == 2 && job->number == ue->cell.config.beacon_slot &&
		    ue->cell.config.sch_case)
			burst.midamble_shift = 2;
		burst.gain = phy_gain_of(PHY_EXPECTED_DB + 10 * log10f(16.0f / factor));
		heard->code[code] = phy_slot_job_end(job);
		phy_slot_job_add(job, &burst, bits);
	}
}

/* Sets the gain so that the slot fills the job's 16 bits. */
static void digitise(struct phy_ue *ue, struct heard_slot *heard)
{
	struct utraphy_sample *samples = ue->samples.data;
	float peak = 1e-30f;

	for (unsigned p = 0; p < ue->mode->slot_chips; p++)
		peak = MAX(peak, MAX(fabsf(crealf(ue->chips[p])), fabsf(cimagf(ue->chips[p]))));

	const float scale = INT16_MAX / peak;

	for (unsigned p = 0; p < ue->mode->slot_chips; p++)
		samples[p] = (struct utraphy_sample){ (int16_t)(scale * crealf(ue->chips[p])),
						      (int16_t)(scale * cimagf(ue->chips[p])) };
	heard->milliwatts = peak * peak;
}

static const struct utraphy_burst_report *report_of(const struct phy_ue *ue,
						    const struct heard_slot *heard, unsigned code)
{
	const struct utraphy_burst_report *found = &ue->job.report->burst[heard->code[code].burst];

	return found->flags & UTRAPHY_BURST_PRESENT ? found : NULL;
}

/* Gives the path loss, and keeps the window on the first path. */
static void measure_beacon(struct phy_ue *ue, const struct heard_slot *heard)
{
	const struct utraphy_burst_report *first = report_of(ue, heard, 1);
	float milliwatts = 0;

	if (!first)
		return;
	for (unsigned code = 1; code <= ue->mode->spreading_factor_max / 4u; code++)
		if (report_of(ue, heard, code))
			milliwatts += heard->milliwatts *
				      phy_report_ratio(report_of(ue, heard, code)->power_db);
	ue->beacon_mw += (ue->beacon_mw > 0 ? BEACON_GAIN : 1) * (milliwatts - ue->beacon_mw);
	ue->beacon_late_chips += BEACON_GAIN * ((float)first->delay / UTRAPHY_FRACTION_ONE -
						lead_chips(ue) - ue->beacon_late_chips);

	const int step = (int)ue->beacon_late_chips;

	ue->window_chips += step;
	ue->beacon_late_chips -= step;
}

static void read_paging(struct phy_ue *ue, const struct heard_slot *heard)
{
	const unsigned first = ue->cell.config.paging.code, half = ue->tick % ue->mode->subframes;

	for (unsigned c = 0; c < ue->pich.codes; c++)
		ue->paging_score +=
			phy_pich_score(&ue->pich, ue->cell.paging_indicator, half, c,
				       phy_slot_job_soft(&ue->job, heard->code[first + c].bit));
	if (half + 1 < ue->mode->subframes)
		return;
	if (ue->paging_score < -4 * UTRAPHY_SOFT_ONE)
		ue->hooks.paged(ue->hooks.context);
	ue->paging_score = 0;
}

static bool has_paging(const struct phy_ue *ue, unsigned slot)
{
	return ue->pich.indicators && slot == ue->cell.config.paging.slot;
}

static bool has_answer(const struct phy_ue *ue, unsigned slot)
{
	return ue->access.state == PHY_UE_AWAITING && slot == ue->cell.config.access.fpach_slot;
}

static int read_common(struct phy_ue *ue, const struct heard_slot *heard, struct phy_error *err)
{
	const unsigned slot = ue->job.number, fpach = ue->cell.config.access.fpach_code;

	if (slot == ue->cell.config.beacon_slot)
		measure_beacon(ue, heard);
	if (has_paging(ue, slot))
		read_paging(ue, heard);
	if (!has_answer(ue, slot) || !report_of(ue, heard, fpach))
		return 0;
	return phy_ue_access_hear(ue, phy_slot_job_soft(&ue->job, heard->code[fpach].bit), err);
}

static int hear_slot(struct phy_ue *ue, unsigned carrier, unsigned slot, struct phy_error *err)
{
	const bool common = !carrier && (slot == ue->cell.config.beacon_slot ||
					 has_paging(ue, slot) || has_answer(ue, slot));
	const unsigned extras =
		carrier == ue->link[PHY_UE_DEDICATED].config.carrier ? PHY_UE_EXTRAS : 0;
	struct heard_slot heard = { 0 };
	bool default_midambles = true;

	phy_slot_job_start(&ue->job, &ue->cell.config, 1, ue->tick, slot);
	for (struct phy_ue_link *link = ue->link; link < ue->link + PHY_UE_LINKS; link++) {
		if (!listens(ue, link, carrier, slot))
			continue;
		phy_radio_link_expect(&link->radio, &ue->job);
		default_midambles &= !link->config.downlink_shift;
	}
	for (unsigned e = 0; e < extras; e++)
		if (ue->extra[e])
			ue->extra[e]->expect(ue, ue->extra[e]);
	if (!common && !ue->job.slot->head.bursts)
		return 0;
	if (common || default_midambles)
		add_other_codes(ue, &heard);
	ue->hooks.hear(ue->hooks.context, carrier,
		       phy_ue_slot_time(ue, slot) + ue->window_chips - lead_chips(ue),
		       ue->mode->slot_chips, ue->chips);
	digitise(ue, &heard);
	phy_slot_job_receive(&ue->job, ue->queue, ue->samples);

	int ret = phy_run(ue->queue, NULL, err);

	for (unsigned e = 0; e < extras && !ret; e++)
		ret = ue->extra[e] ? ue->extra[e]->hear(ue, ue->extra[e], err) : 0;
	if (ret)
		return ret;
	for (struct phy_ue_link *link = ue->link; link < ue->link + PHY_UE_LINKS; link++) {
		if (!listens(ue, link, carrier, slot))
			continue;

		const struct phy_heard own = phy_radio_link_hear(&link->radio, &ue->job);

		if (own.bursts)
			link->sir += (link->sir > 0 ? SIR_GAIN : 1) * (own.sir - link->sir);
	}
	return common ? read_common(ue, &heard, err) : 0;
}

/* The SS commands of M ticks vote on one step. */
static void follow_timing(struct phy_ue_link *link, uint64_t tick)
{
	if ((tick + 1) % PHY_CYCLE_TICKS % link->config.timing_ticks)
		return;
	for (unsigned s = 0; s < link->radio.out.slots; s++) {
		const int votes = link->radio.in_sync ? link->radio.ss_votes[s] : 0;

		link->advance_chips[s] +=
			((votes > 0) - (votes < 0)) * link->config.timing_step / 8.0f;
		link->radio.ss_votes[s] = 0;
	}
}

static int end_tick(struct phy_ue *ue, enum phy_ue_link_id id, struct phy_error *err)
{
	struct phy_ue_link *link = &ue->link[id];
	struct phy_blocks blocks;

	if (!link->radio.demux || ue->tick < link->config.start_tick)
		return 0;
	phy_radio_link_end(&link->radio);
	follow_timing(link, ue->tick);

	int ret = phy_demux_end(link->radio.demux, ue->tick, 0, 0, err);

	if (ret > 0)
		ret = phy_run(ue->queue, NULL, err);
	for (unsigned trch = 0; trch < link->radio.in.trchs && !ret; trch++)
		if (phy_demux_get(link->radio.demux, trch, &blocks) && blocks.blocks)
			ue->hooks.blocks(ue->hooks.context, id, trch,
					 ue->tick + 1 - link->radio.in.tti_ticks[trch], &blocks);
	return ret;
}

int phy_ue_hear_tick(struct phy_ue *ue, struct phy_error *err)
{
	const unsigned own_carrier = ue->link[PHY_UE_DEDICATED].config.carrier;
	int ret = 0;

	for (unsigned slot = 0; slot < ue->mode->slots && !ret; slot++) {
		ret = hear_slot(ue, 0, slot, err);
		if (!ret && own_carrier)
			ret = hear_slot(ue, own_carrier, slot, err);
	}
	for (unsigned id = 0; id < PHY_UE_LINKS && !ret; id++)
		ret = end_tick(ue, id, err);
	return ret;
}
