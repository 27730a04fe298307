// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/radio_link.h"

#include "mux/control.h"
#include "util.h"

/*
 * Our choices for TS 25.224's Qin and Qout: a link is in sync after good bursts in 10 ms of 40,
 * and out of sync after none in 160 ms. A burst is good above this SIR.
 */
static const float GOOD_SIR = 1;
enum { IN_SYNC_WINDOW = 0xff, IN_SYNC_BURSTS = 2 };

int phy_radio_link_begin(struct phy_radio_link *link, uint64_t tick, struct phy_error *err)
{
	const int phchs = phy_mux_start(link->mux, tick, err);

	if (phchs) {
		link->paused_frames = 0;
		link->sending = MAX(phchs, 0);
		return MIN(phchs, 0);
	}
	/* A pause has a special burst in its first frame, and then at intervals. */
	link->paused_frames += tick % link->out.frame_ticks == 0;
	link->sending = link->pause_frames && (link->paused_frames - 1) % link->pause_frames == 0;
	return 0;
}

/*
 * The places among `slots` that a command is about. At 1.28 Mcps, whose bursts have SS, each slot
 * has a loop of its own. At the other rates one loop serves them all.
 */
static uint32_t commanded(const struct phy_bearer *bearer, uint64_t tick, unsigned p,
			  unsigned index, unsigned slots)
{
	if (!phy_cctrch_format(bearer->plan, p)->ss.bits)
		return (1u << slots) - 1;
	return 1u << phy_commanded_slot(tick, bearer->commands,
					bearer->phch[p].first_command + index, slots);
}

static void put_commands(struct phy_radio_link *link, uint64_t tick, unsigned p, uint8_t *bits)
{
	const struct phy_format *format = phy_cctrch_format(link->out.plan, p);

	for (unsigned i = 0; i < link->out.phch[p].commands && link->in.slots; i++) {
		const uint32_t slots = commanded(&link->out, tick, p, i, link->in.slots);
		bool down = link->in_sync;

		for (uint32_t left = slots; left; left &= left - 1)
			down &= link->tpc_command[__builtin_ctz(left)] == PHY_COMMAND_DOWN;
		phy_command_put(bits, format->tpc, link->out.modulation, i,
				down ? PHY_COMMAND_DOWN : PHY_COMMAND_UP);
		if (format->ss.bits)
			phy_command_put(bits, format->ss, link->out.modulation, i,
					link->ss_command[__builtin_ctz(slots)]);
	}
}

void phy_radio_link_send(struct phy_radio_link *link, struct phy_slot_job *job, float level_db,
			 const struct utraphy_sample *weights)
{
	const struct phy_bearer_slot *slot = phy_bearer_slot(&link->out, job->number);

	for (unsigned p = slot ? slot->first : 0; slot && p < MIN(slot->end, link->sending); p++) {
		struct utraphy_burst burst = phy_bearer_burst(
			&link->out, p, link->power_db[slot - link->out.slot] + level_db);

		memcpy(burst.weights, weights, job->slot->head.antennas * sizeof(*weights));

		uint8_t *bits =
			phy_slot_job_add(job, &burst, phy_cctrch_format(link->out.plan, p)->bits);

		phy_mux_burst(link->mux, p, bits);
		put_commands(link, job->tick, p, bits);
	}
}

void phy_radio_link_expect(struct phy_radio_link *link, struct phy_slot_job *job)
{
	const struct phy_bearer_slot *slot = phy_bearer_slot(&link->in, job->number);

	if (!slot)
		return;
	link->place[slot - link->in.slot] = phy_slot_job_end(job);
	for (unsigned p = slot->first; p < slot->end; p++) {
		const struct utraphy_burst burst = phy_bearer_burst(&link->in, p, PHY_EXPECTED_DB);

		phy_slot_job_add(job, &burst, phy_cctrch_format(link->in.plan, p)->bits);
	}
}

static void take_commands(struct phy_radio_link *link, uint64_t tick, unsigned p,
			  const int8_t *soft)
{
	const struct phy_format *format = phy_cctrch_format(link->in.plan, p);

	for (unsigned i = 0; i < link->in.phch[p].commands && link->out.slots; i++) {
		for (uint32_t left = commanded(&link->in, tick, p, i, link->out.slots); left;
		     left &= left - 1) {
			const unsigned slot = __builtin_ctz(left);

			link->tpc_votes[slot] += phy_tpc_get(soft, format, link->in.modulation, i);
			if (format->ss.bits)
				link->ss_votes[slot] +=
					phy_ss_get(soft, format, link->in.modulation, i);
		}
	}
}

struct phy_heard phy_radio_link_hear(struct phy_radio_link *link, const struct phy_slot_job *job)
{
	const struct phy_bearer_slot *slot = phy_bearer_slot(&link->in, job->number);
	struct phy_heard heard = { 0 };

	if (!slot)
		return heard;

	const unsigned place = slot - link->in.slot;
	const struct utraphy_burst_report *found = &job->report->burst[link->place[place].burst];
	const int8_t *soft = phy_slot_job_soft(job, link->place[place].bit);

	for (unsigned p = slot->first; p < slot->end; p++, found++) {
		if (found->flags & UTRAPHY_BURST_PRESENT) {
			phy_demux_burst(link->demux, job->tick, p, soft);
			take_commands(link, job->tick, p, soft);
			heard.sir += phy_report_ratio(found->sir_db);
			heard.power += phy_report_ratio(found->power_db);
			heard.delay_chips += (float)found->delay / UTRAPHY_FRACTION_ONE;
			if (!heard.bursts++)
				heard.shift = link->in.phch[p].shift;
		}
		soft += phy_cctrch_format(link->in.plan, p)->bits;
	}
	/* With no news of a slot its commands alternate, which holds its power. */
	if (!heard.bursts) {
		link->tpc_command[place] =
			link->tpc_command[place] < 0 ? PHY_COMMAND_UP : PHY_COMMAND_DOWN;
		return heard;
	}
	heard.sir /= heard.bursts;
	heard.power /= heard.bursts;
	heard.delay_chips /= heard.bursts;
	link->tpc_command[place] = heard.sir > link->sir_target ? PHY_COMMAND_DOWN : PHY_COMMAND_UP;
	link->heard_now |= heard.sir > GOOD_SIR;
	return heard;
}

void phy_radio_link_end(struct phy_radio_link *link)
{
	for (unsigned half = 0; half < 2; half += link->in.frame_ticks)
		link->heard_ticks = link->heard_ticks << 1 | link->heard_now;
	link->heard_now = false;
	if (__builtin_popcount(link->heard_ticks & IN_SYNC_WINDOW) >= IN_SYNC_BURSTS)
		link->in_sync = true;
	else if (!link->heard_ticks)
		link->in_sync = false;
	for (unsigned s = 0; s < link->out.slots; s++) {
		const int votes = link->in_sync ? link->tpc_votes[s] : 0;
		const float power_db =
			link->power_db[s] + link->step_db * ((votes > 0) - (votes < 0));

		link->power_db[s] = CLAMP(power_db, link->min_db, link->max_db);
		link->tpc_votes[s] = 0;
	}
}
