// SPDX-License-Identifier: GPL-2.0-or-later
#include "cell/hsupa.h"

#include "mux/ehich.h"
#include "mux/radio_link.h"

/* The jobs that end() prepares have run before any other operation is called. */
static void settle(struct phy_hsupa *hsupa)
{
	PHY_EACH_RECEPTION(r, hsupa) {
		if (r->state != DECODING)
			continue;
		r->state = DECODED;
		r->block = phy_harq_result(&hsupa->terminal[r->grant.terminal].receiver);
		r->report.answer = r->block ? PHY_HARQ_ACK : PHY_HARQ_NACK;
	}
}

static void send_grant(const struct phy_hsupa *hsupa, const struct phy_reception *r,
		       struct phy_slot_job *job)
{
	const struct phy_message message = phy_eagch_write(hsupa->mode, &hsupa->config, &r->grant);
	const unsigned code = hsupa->config.agch.code + r->control * hsupa->agch.bursts;

	phy_signalling_encode(
		&hsupa->agch, &message, r->grant.identity,
		phy_signalling_add(&hsupa->agch, job, code, hsupa->config.control_db));
}

static void send(struct phy_cell_channel *channel, struct phy_slot_job *job)
{
	struct phy_hsupa *hsupa = (struct phy_hsupa *)channel;
	const struct phy_hsupa_config *config = &hsupa->config;
	struct phy_indicator answer[ARRAY_SIZE(hsupa->all)];
	unsigned answers = 0;

	settle(hsupa);
	PHY_EACH_RECEPTION(r, hsupa) {
		if (r->control_tick == job->tick && job->number == config->agch.slot)
			send_grant(hsupa, r, job);
		if (r->answer_tick == job->tick && job->number == config->hich.slot)
			answer[answers++] =
				(struct phy_indicator){ phy_edch_signature(hsupa->mode, config,
									   &r->grant),
							r->report.answer == PHY_HARQ_ACK };
	}
	if (!answers)
		return;

	const struct phy_hspa_burst burst = phy_ehich_burst(hsupa->mode, answers);

	phy_ehich_encode(hsupa->mode, answer, answers,
			 phy_hspa_add(job, &burst, config->hich.code, config->control_db));
}

static bool is_due(const struct phy_reception *r, const struct phy_slot_job *job)
{
	return r->state == GRANTED && r->data_tick == job->tick &&
	       r->grant.slots >> job->number & 1;
}

static void expect(struct phy_cell_channel *channel, struct phy_slot_job *job)
{
	struct phy_hsupa *hsupa = (struct phy_hsupa *)channel;

	PHY_EACH_RECEPTION(r, hsupa) {
		if (!is_due(r, job))
			continue;

		const struct phy_hspa_burst burst =
			phy_epuch_burst(hsupa->mode, &r->grant, hsupa->config.eucchs, job->number);

		r->place[job->number] = phy_slot_job_end(job);
		phy_hspa_add(job, &burst, r->grant.code, PHY_EXPECTED_DB);
	}
}

static void hear(struct phy_cell_channel *channel, const struct phy_slot_job *job)
{
	struct phy_hsupa *hsupa = (struct phy_hsupa *)channel;
	const unsigned eucchs = hsupa->config.eucchs;

	PHY_EACH_RECEPTION(r, hsupa) {
		if (!is_due(r, job))
			continue;

		const struct phy_slot_place place = r->place[job->number];
		const struct utraphy_burst_report *report = &job->report->burst[place.burst];
		const struct phy_format format =
			phy_epuch_burst(hsupa->mode, &r->grant, eucchs, job->number).format;
		const int8_t *soft = phy_slot_job_soft(job, place.bit);

		if (!(report->flags & UTRAPHY_BURST_PRESENT))
			continue;
		r->bursts++;
		r->sir += phy_report_ratio(report->sir_db);
		phy_eucch_add(hsupa->mode, &r->eucch, &format, soft);
		phy_data_get(r->soft +
				     phy_edch_air_bits(hsupa->mode, &r->grant, eucchs, job->number),
			     &format, soft);
	}
}

/* Returns whether there was a block to decode. */
static bool decode(struct phy_hsupa *hsupa, struct phy_reception *r, uint64_t deadline_ns)
{
	const struct phy_eucch eucch = phy_eucch_decode(hsupa->mode, &r->eucch);
	struct phy_edch_terminal *terminal = &hsupa->terminal[r->grant.terminal];
	struct phy_cell *cell = hsupa->channel.cell;

	if (!eucch.size)
		return false;

	const struct phy_harq_format format =
		phy_edch_harq(hsupa->mode, &r->grant, hsupa->config.eucchs, &eucch);

	if (format.block_bits + PHY_HARQ_CRC_BITS > format.air_bits)
		return false;
	for (unsigned p = 0; p < PHY_EDCH_PROCESSES && terminal->identity != r->grant.identity; p++)
		terminal->receiver.process[p].block_bits = 0;
	terminal->identity = r->grant.identity;
	/* The RSN rises until it stays at its most. Where it does not, the block is a new one. */
	if (eucch.retransmission < MIN(terminal->retransmission[eucch.process] + 1u, PHY_RSN_MAX))
		terminal->receiver.process[eucch.process].block_bits = 0;
	terminal->retransmission[eucch.process] = eucch.retransmission;
	r->report.size = eucch.size;
	r->report.process = eucch.process;
	r->report.retransmission = eucch.retransmission;
	phy_cell_make_room(cell, phy_harq_coding(format.block_bits).code_blocks);
	cell->jobs_out += phy_harq_decode(&terminal->receiver, hsupa->coder, &format, eucch.process,
					  r->soft, phy_channel_tag(&hsupa->channel), deadline_ns);
	return true;
}

static void end(struct phy_cell_channel *channel, uint64_t tick, uint64_t deadline_ns)
{
	struct phy_hsupa *hsupa = (struct phy_hsupa *)channel;

	settle(hsupa);
	PHY_EACH_RECEPTION(r, hsupa) {
		/* A block that nobody has taken is about to be overwritten. */
		if (r->state == DECODED)
			r->state = TOLD;
		if (r->state == GRANTED && r->data_tick <= tick)
			r->state =
				r->data_tick == tick && r->bursts && decode(hsupa, r, deadline_ns) ?
					DECODING :
					DECODED;
	}
}

/* The tag does not tell whose job it was. */
static void fail(struct phy_cell_channel *channel)
{
	struct phy_hsupa *hsupa = (struct phy_hsupa *)channel;

	for (unsigned t = 0; t < hsupa->config.terminals; t++)
		phy_harq_fail(&hsupa->terminal[t].receiver);
}

static bool indicate(struct phy_cell_channel *channel, struct phy_indication *indication)
{
	static const bool good = true;
	struct phy_hsupa *hsupa = (struct phy_hsupa *)channel;

	settle(hsupa);
	PHY_EACH_RECEPTION(r, hsupa) {
		if (r->state != DECODED)
			continue;
		r->state = TOLD;
		indication->kind = PHY_INDICATION_E_DCH;
		indication->tick = r->data_tick;
		indication->hspa = &r->report;
		indication->blocks = r->block != NULL;
		indication->stride = indication->block_bits =
			phy_hspa_block_bits(hsupa->mode, PHY_SIZES_EDCH, r->report.size);
		indication->bits = r->block;
		indication->crc_ok = &good;
		if (r->bursts)
			indication->measurement.sir_db = 10 * log10f(r->sir / r->bursts);
		return true;
	}
	return false;
}

static void release(struct phy_cell_channel *channel)
{
	struct phy_hsupa *hsupa = (struct phy_hsupa *)channel;

	phy_store_put_ring(&channel->cell->store, hsupa->ring);
	free(hsupa->terminal);
	free(hsupa->coder);
}

const struct phy_channel_ops phy_hsupa_ops = { NULL, send, expect,   hear,
					       end,  fail, indicate, release };
