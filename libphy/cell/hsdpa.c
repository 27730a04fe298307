// SPDX-License-Identifier: GPL-2.0-or-later
/* A carrier's HS-SCCHs, HS-PDSCHs and HS-SICHs. The Node B keeps nothing about a terminal. */
#include <errno.h>

#include "cell/hspa.h"
#include "format/allocation.h"
#include "mux/hsdsch.h"
#include "mux/radio_link.h"

enum state { FREE, ON_AIR, ANSWERED };

struct transmission {
	enum state state;
	unsigned control;
	uint64_t control_tick, data_tick, answer_tick;
	struct phy_hsdsch_format format;
	uint8_t *air;
	struct phy_slot_place sich;
	struct phy_hspa_report report;
};

struct hsdpa {
	struct phy_cell_channel channel;
	struct phy_hsdpa_config config;
	enum utraphy_mode mode;
	struct phy_signalling scch;
	struct phy_harq_coder *coder;
	/* By the tick of the HS-SCCH, then by its number. */
	struct transmission all[PHY_HSPA_TICKS * PHY_HSPA_CONTROLS_MAX];
	uint8_t room[];
};

#define EACH_TRANSMISSION(t, hsdpa, wanted)                        \
	for (struct transmission * (t) = (hsdpa)->all;             \
	     (t) < (hsdpa)->all + ARRAY_SIZE((hsdpa)->all); (t)++) \
		if ((t)->state == (wanted))

static void send_control(const struct hsdpa *hsdpa, const struct transmission *t,
			 struct phy_slot_job *job)
{
	const struct phy_message message = phy_hsscch_write(hsdpa->mode, &t->format);
	const unsigned code = hsdpa->config.scch.code + t->control * hsdpa->scch.bursts;

	phy_signalling_encode(
		&hsdpa->scch, &message, t->format.identity,
		phy_signalling_add(&hsdpa->scch, job, code, hsdpa->config.control_db));
}

static void send(struct phy_cell_channel *channel, struct phy_slot_job *job)
{
	struct hsdpa *hsdpa = (struct hsdpa *)channel;

	EACH_TRANSMISSION(t, hsdpa, ON_AIR) {
		if (t->control_tick == job->tick && job->number == hsdpa->config.scch.slot)
			send_control(hsdpa, t, job);
		if (t->data_tick == job->tick && t->format.slots >> job->number & 1) {
			const struct phy_hsdsch_run run =
				phy_hsdsch_add(job, &t->format, hsdpa->config.data_db);

			memcpy(job->bits + run.place.bit, t->air + run.offset, run.bits);
		}
	}
}

static void expect(struct phy_cell_channel *channel, struct phy_slot_job *job)
{
	struct hsdpa *hsdpa = (struct hsdpa *)channel;
	const struct phy_hspa_burst burst = phy_hssich_burst(hsdpa->mode);

	EACH_TRANSMISSION(t, hsdpa, ON_AIR) {
		if (t->answer_tick != job->tick)
			continue;
		t->sich = phy_slot_job_end(job);
		phy_hspa_add(job, &burst, phy_hssich_code(hsdpa->mode, &hsdpa->config, t->control),
			     PHY_EXPECTED_DB);
	}
}

static void hear(struct phy_cell_channel *channel, const struct phy_slot_job *job)
{
	struct hsdpa *hsdpa = (struct hsdpa *)channel;

	EACH_TRANSMISSION(t, hsdpa, ON_AIR) {
		if (t->answer_tick == job->tick)
			phy_hssich_decode(hsdpa->mode, phy_slot_job_soft(job, t->sich.bit),
					  &t->report);
	}
}

static void end(struct phy_cell_channel *channel, uint64_t tick, uint64_t deadline_ns)
{
	(void)deadline_ns;
	EACH_TRANSMISSION(t, (struct hsdpa *)channel, ON_AIR) {
		if (t->answer_tick <= tick)
			t->state = ANSWERED;
	}
}

static bool indicate(struct phy_cell_channel *channel, struct phy_indication *indication)
{
	EACH_TRANSMISSION(t, (struct hsdpa *)channel, ANSWERED) {
		t->state = FREE;
		indication->kind = PHY_INDICATION_HS_SICH;
		indication->tick = t->control_tick;
		indication->hspa = &t->report;
		return true;
	}
	return false;
}

static void release(struct phy_cell_channel *channel)
{
	free(((struct hsdpa *)channel)->coder);
}

static const struct phy_channel_ops ops = { .send = send,
					    .expect = expect,
					    .hear = hear,
					    .end = end,
					    .indicate = indicate,
					    .free = release };

static int check_config(const struct phy_cell *cell, const struct phy_hsdpa_config *c,
			struct phy_error *err)
{
	const struct phy_hspa_mode *numbers = phy_hspa_mode(cell->config.mode);
	const unsigned first = cell->slots - numbers->hs_slot_bits;

	if (phy_size_check(c, sizeof(*c), "phy_hsdpa_config", err) ||
	    phy_power_check("control_db", c->control_db, err) ||
	    phy_power_check("data_db", c->data_db, err))
		return -EINVAL;
	if (!phy_is_zero(c->reserved0, sizeof(c->reserved0)) ||
	    !phy_is_zero(c->reserved, sizeof(c->reserved)))
		return phy_fail(err, -EINVAL, "a reserved field is not zero");
	if (!c->slots || phy_first_slot(c->slots) < first || !c->codes)
		return phy_fail(
			err, -EINVAL,
			"slots is %#x and codes %u; the HS-PDSCHs need some, from slot %u on",
			c->slots, c->codes, first);
	if (c->controls < 1 || c->controls > PHY_HSPA_CONTROLS_MAX)
		return phy_fail(err, -EINVAL, "controls is %u; it must be from 1 to %d",
				c->controls, PHY_HSPA_CONTROLS_MAX);
	if (phy_hsdsch_timing(cell->config.mode, c, c->slots).data > 1)
		return phy_fail(err, -EINVAL,
				"the HS-SCCH in slot %u is too late for the next frame's slot %u",
				c->scch.slot, phy_first_slot(c->slots));
	return 0;
}

static int claim(struct hsdpa *hsdpa, struct phy_error *err)
{
	const struct phy_hsdpa_config *c = &hsdpa->config;
	int ret = phy_hspa_claim(&hsdpa->channel, "HS-SCCH", c->scch.slot,
				 (struct phy_code_run){ UTRAPHY_DOWNLINK, 0, c->scch.code,
							c->controls * hsdpa->scch.bursts },
				 err);

	for (unsigned i = 0; i < c->controls && !ret; i++)
		ret = phy_hspa_claim(&hsdpa->channel, "HS-SICH", c->sich.slot,
				     (struct phy_code_run){ UTRAPHY_UPLINK, 0,
							    phy_hssich_code(hsdpa->mode, c, i), 1 },
				     err);
	for (unsigned left = c->slots; left && !ret; left &= left - 1)
		ret = phy_hspa_claim(
			&hsdpa->channel, "HS-PDSCH", phy_first_slot(left),
			(struct phy_code_run){ UTRAPHY_DOWNLINK, 0, c->first_code, c->codes }, err);
	return ret;
}

int phy_cell_set_hsdpa(struct phy_cell *cell, unsigned carrier,
		       const struct phy_hsdpa_config *config, struct phy_error *err)
{
	if (phy_hspa_check_carrier(cell, carrier, err) ||
	    (config && check_config(cell, config, err)))
		return -EINVAL;
	if (!config)
		return phy_hspa_replace(cell, carrier, &ops, NULL, err);

	const size_t air_bits = phy_hsdpa_air_bits(cell->config.mode, config);
	struct hsdpa *hsdpa = phy_channel_new(
		cell, sizeof(*hsdpa) + air_bits * PHY_HSPA_TICKS * config->controls, &ops, "HSDPA");

	if (!hsdpa)
		return phy_fail(err, -ENOMEM, "no memory for HSDPA");
	hsdpa->config = *config;
	hsdpa->mode = cell->config.mode;
	hsdpa->coder = phy_harq_coder_new(air_bits, air_bits);
	phy_signalling_init(&hsdpa->scch, hsdpa->mode, PHY_HS_SCCH, phy_hsscch_widths(hsdpa->mode),
			    NULL, NULL);
	for (unsigned i = 0; i < PHY_HSPA_TICKS * config->controls; i++)
		hsdpa->all[i] = (struct transmission){ .control = i % config->controls,
						       .air = hsdpa->room + i * air_bits };

	const int ret =
		hsdpa->coder ? claim(hsdpa, err) : phy_fail(err, -ENOMEM, "no memory for HSDPA");

	if (!ret)
		return phy_hspa_replace(cell, carrier, &ops, &hsdpa->channel, err);
	phy_channel_free(&hsdpa->channel);
	return ret;
}

static bool share_codes(const struct phy_hsdsch_format *a, const struct phy_hsdsch_format *b)
{
	return a->slots & b->slots &&
	       (!a->codes || !b->codes ||
		MAX(a->first_code, b->first_code) <
			MIN(a->first_code + a->codes, b->first_code + b->codes));
}

/* Returns the number of a free HS-SCCH whose HS-SICH is free too, or -EBUSY. */
static int choose_control(struct hsdpa *hsdpa, const struct transmission *wanted,
			  struct phy_error *err)
{
	unsigned taken = 0;

	EACH_TRANSMISSION(t, hsdpa, ON_AIR) {
		const bool together = t->data_tick == wanted->data_tick;

		if (together && t->format.identity == wanted->format.identity)
			return phy_fail(err, -EBUSY, "terminal %#x has a block in that TTI already",
					t->format.identity);
		if (together && share_codes(&t->format, &wanted->format))
			return phy_fail(err, -EBUSY, "terminal %#x has some of those codes",
					t->format.identity);
		if (t->control_tick == wanted->control_tick ||
		    t->answer_tick == wanted->answer_tick)
			taken |= 1u << t->control;
	}
	if (__builtin_ctz(~taken) >= hsdpa->config.controls)
		return phy_fail(err, -EBUSY,
				"every HS-SCCH, or its HS-SICH, is taken in that tick");
	return __builtin_ctz(~taken);
}

int phy_cell_send_hsdsch(struct phy_cell *cell, unsigned carrier, uint64_t tick,
			 const struct phy_hsdsch_format *format, const uint8_t *bits,
			 struct phy_error *err)
{
	struct hsdpa *hsdpa = (struct hsdpa *)phy_hspa_find(cell, carrier, &ops);

	if (!hsdpa)
		return phy_fail(err, -ENOENT, "carrier %u has no HSDPA", carrier);
	if (phy_hspa_check_tick(cell, tick, err) ||
	    phy_hsdsch_check(hsdpa->mode, &hsdpa->config, format, err))
		return -EINVAL;

	const struct phy_hsdsch_timing timing =
		phy_hsdsch_timing(hsdpa->mode, &hsdpa->config, format->slots);
	struct transmission wanted = {
		.state = ON_AIR,
		.control_tick = tick,
		.data_tick = tick + timing.data,
		.answer_tick = tick + timing.answer,
		.format = *format,
		.report = { .identity = format->identity, .process = format->process },
	};
	const int control = choose_control(hsdpa, &wanted, err);

	if (control < 0)
		return control;

	struct transmission *t =
		&hsdpa->all[tick % PHY_HSPA_TICKS * hsdpa->config.controls + control];
	const struct phy_harq_format harq = phy_hsdsch_harq(hsdpa->mode, format);

	wanted.control = control;
	wanted.air = t->air;
	*t = wanted;
	phy_harq_encode(hsdpa->coder, &harq, bits, t->air);
	return 0;
}
