// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/radio_link.h"

#include "mux/control.h"
#include "util.h"

enum { TICKS_PER_FRAME = 2 };

/*
 * Our choices for TS 25.224's Qin and Qout: a link is in sync after two good bursts within 8 ticks,
 * and out of sync after none in 32. A burst is good above this SIR.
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
	link->paused_frames += tick % TICKS_PER_FRAME == 0;
	link->sending = link->pause_frames && (link->paused_frames - 1) % link->pause_frames == 0;
	return 0;
}

static void put_commands(struct phy_radio_link *link, uint64_t tick, unsigned p, uint8_t *bits)
{
	const struct phy_bearer_phch *phch = &link->out.phch[p];
	const struct phy_format *format = phy_cctrch_format(link->out.plan, p);

	for (unsigned i = 0; i < phch->commands && link->in.slots; i++) {
		const unsigned slot = phy_commanded_slot(tick, link->out.commands,
							 phch->first_command + i, link->in.slots);
		const bool down = link->in_sync && link->tpc_command[slot] == PHY_COMMAND_DOWN;

		phy_command_put(bits, format->tpc, link->out.modulation, i,
				down ? PHY_COMMAND_DOWN : PHY_COMMAND_UP);
		phy_command_put(bits, format->ss, link->out.modulation, i, link->ss_command[slot]);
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
	const struct phy_bearer_phch *phch = &link->in.phch[p];
	const struct phy_format *format = phy_cctrch_format(link->in.plan, p);

	for (unsigned i = 0; i < phch->commands && link->out.slots; i++) {
		const unsigned slot = phy_commanded_slot(tick, link->in.commands,
							 phch->first_command + i, link->out.slots);

		link->tpc_votes[slot] += phy_tpc_get(soft, format, link->in.modulation, i);
		link->ss_votes[slot] += phy_ss_get(soft, format, link->in.modulation, i);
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
