// SPDX-License-Identifier: GPL-2.0-or-later
/* A terminal watches the E-AGCHs, uses each grant for a block, and reads the E-HICH's answer. */
#include <errno.h>

#include "format/burst.h"
#include "mux/edch.h"
#include "mux/ehich.h"
#include "terminal/ue_extra.h"

/* An ACK must stand this many deviations of noise above silence. */
static const float ACK_DEVIATIONS = 2;

struct process {
	unsigned size; /* of its block; 0 where it has none */
	unsigned transmissions;
	bool waiting; /* for the E-HICH */
	uint64_t answer_tick;
	unsigned signature;
	uint8_t *block;
};

struct assignment {
	uint64_t tick;
	unsigned eucchs;
	struct phy_edch_grant grant; /* with no slots, where there is none */
};

struct hsupa {
	struct phy_ue_extra extra;
	struct phy_ue_hsupa params;
	enum utraphy_mode mode;
	struct phy_signalling agch;
	const uint8_t *agch_bits[PHY_HSPA_CONTROLS_MAX], *hich_bits;
	struct phy_harq_coder *coder;
	struct process process[PHY_EDCH_PROCESSES];
	struct assignment assignment[PHY_UE_PENDING_TICKS]; /* by the tick of the E-PUCH */
	uint8_t air[];
};

static void expect(struct phy_ue *ue, struct phy_ue_extra *extra)
{
	struct hsupa *hsupa = (struct hsupa *)extra;
	const struct phy_hsupa_config *config = &hsupa->params.config;

	for (unsigned c = 0; c < config->controls && ue->job.number == config->agch.slot; c++)
		hsupa->agch_bits[c] = phy_signalling_add(&hsupa->agch, &ue->job,
							 config->agch.code + c * hsupa->agch.bursts,
							 phy_ue_expected_db(ue));
	if (ue->job.number == config->hich.slot) {
		const struct phy_hspa_burst burst = phy_ehich_burst(hsupa->mode, 1);

		hsupa->hich_bits =
			phy_hspa_add(&ue->job, &burst, config->hich.code, phy_ue_expected_db(ue));
	}
}

static int read_grant(struct phy_ue *ue, struct hsupa *hsupa, unsigned control,
		      struct phy_error *err)
{
	const struct phy_hsupa_config *config = &hsupa->params.config;
	struct assignment read = { .grant.identity = hsupa->params.identity };
	struct phy_message message;
	const int ret =
		phy_signalling_decode(&hsupa->agch, (const int8_t *)hsupa->agch_bits[control],
				      hsupa->params.identity, &message, err);

	if (ret <= 0)
		return ret;
	read.eucchs = phy_eagch_read(hsupa->mode, config, &message, &read.grant);
	if (read.eucchs != config->eucchs || phy_edch_check(hsupa->mode, config, &read.grant, NULL))
		return 0;
	read.tick = ue->tick + phy_edch_timing(hsupa->mode, config, read.grant.slots).data;
	hsupa->assignment[read.tick % PHY_UE_PENDING_TICKS] = read;
	return 0;
}

static void read_answers(const struct phy_ue *ue, struct hsupa *hsupa)
{
	const float threshold = ACK_DEVIATIONS / sqrtf(phy_ehich_signatures(hsupa->mode));

	for (struct process *p = hsupa->process; p < hsupa->process + PHY_EDCH_PROCESSES; p++) {
		if (!p->waiting || p->answer_tick != ue->tick)
			continue;
		p->waiting = false;
		if (p->transmissions >= hsupa->params.transmissions ||
		    phy_ehich_score(hsupa->mode, p->signature, (const int8_t *)hsupa->hich_bits) >
			    threshold)
			p->size = 0;
	}
}

static int hear(struct phy_ue *ue, struct phy_ue_extra *extra, struct phy_error *err)
{
	struct hsupa *hsupa = (struct hsupa *)extra;
	const struct phy_hsupa_config *config = &hsupa->params.config;
	int ret = 0;

	if (ue->job.number == config->hich.slot)
		read_answers(ue, hsupa);
	for (unsigned c = 0; c < config->controls && ue->job.number == config->agch.slot && !ret;
	     c++)
		ret = read_grant(ue, hsupa, c, err);
	return ret;
}

/* The oldest block to send again that fits; or a new one, as large as the power allows; or NULL. */
static struct process *choose(struct hsupa *hsupa, const struct assignment *now, float sir_db)
{
	const enum utraphy_modulation modulation = phy_edch_modulation(&now->grant);
	const size_t air_bits =
		phy_edch_air_bits(hsupa->mode, &now->grant, now->eucchs, PHY_SLOTS_MAX);
	const size_t symbols = air_bits / phy_modulation_bits(modulation);
	const unsigned largest = phy_hspa_size_within(hsupa->mode, PHY_SIZES_EDCH, air_bits);
	struct process *again = NULL, *idle = NULL;

	for (struct process *p = hsupa->process; p < hsupa->process + PHY_EDCH_PROCESSES; p++) {
		if (!p->size)
			idle = p;
		else if (!p->waiting && p->size <= largest &&
			 (!again || p->answer_tick < again->answer_tick))
			again = p;
	}
	if (again || !idle)
		return again;

	const unsigned size = MAX(
		phy_hspa_size_within(hsupa->mode, PHY_SIZES_EDCH,
				     symbols * phy_hspa_efficiency(sir_db, modulation).symbol_bits),
		1);

	if (!hsupa->params.give(hsupa->params.context, idle->block,
				phy_hspa_block_bits(hsupa->mode, PHY_SIZES_EDCH, size)))
		return NULL;
	*idle = (struct process){ .size = size, .block = idle->block };
	return idle;
}

static int transmit(struct phy_ue *ue, struct phy_ue_extra *extra, struct phy_error *err)
{
	struct hsupa *hsupa = (struct hsupa *)extra;
	const struct assignment *now = &hsupa->assignment[ue->tick % PHY_UE_PENDING_TICKS];
	const struct phy_edch_grant *grant = &now->grant;

	if (!grant->slots || now->tick != ue->tick)
		return 0;

	const float zero_dbm =
		phy_ue_like_link_dbm(ue, grant->spreading_factor) - hsupa->params.link_sir_db;
	const float sir_db =
		fminf((float)grant->power - PHY_EDCH_POWER_0_DB, PHY_UE_POWER_MAX_DBM - zero_dbm);
	struct process *process = choose(hsupa, now, sir_db);

	if (!process)
		return 0;

	const struct phy_edch_timing timing =
		phy_edch_timing(hsupa->mode, &hsupa->params.config, grant->slots);
	const struct phy_eucch eucch = { process->size, MIN(process->transmissions, PHY_RSN_MAX),
					 process - hsupa->process };
	const struct phy_harq_format format =
		phy_edch_harq(hsupa->mode, grant, now->eucchs, &eucch);
	const uint8_t *data = hsupa->air;
	int ret = 0;

	process->transmissions++;
	process->waiting = true;
	process->answer_tick = ue->tick + timing.answer - timing.data;
	process->signature = phy_edch_signature(hsupa->mode, &hsupa->params.config, grant);
	phy_harq_encode(hsupa->coder, &format, process->block, hsupa->air);
	for (unsigned left = grant->slots; left && !ret; left &= left - 1) {
		const unsigned slot = phy_first_slot(left);
		const struct phy_hspa_burst burst =
			phy_epuch_burst(hsupa->mode, grant, now->eucchs, slot);
		uint8_t *bits = phy_ue_start_burst(ue, slot, &burst, grant->code);

		data = phy_data_put(bits, &burst.format, data);
		phy_eucch_put(hsupa->mode, &eucch, &burst.format, bits);
		ret = phy_ue_send_burst(ue, zero_dbm + sir_db, err);
	}
	return ret;
}

static void release(struct phy_ue_extra *extra)
{
	free(((struct hsupa *)extra)->coder);
	free(extra);
}

int phy_ue_add_hsupa(struct phy_ue *ue, const struct phy_ue_hsupa *params, struct phy_error *err)
{
	const enum utraphy_mode mode = ue->cell.config.mode;
	const size_t air_bits = phy_hsupa_air_bits(mode, &params->config);
	struct hsupa *hsupa = calloc(1, sizeof(*hsupa) + (1 + PHY_EDCH_PROCESSES) * air_bits);

	if (!hsupa)
		return phy_fail(err, -ENOMEM, "no memory for the E-DCH");
	hsupa->extra = (struct phy_ue_extra){ expect, hear, transmit, release };
	hsupa->params = *params;
	hsupa->mode = mode;
	hsupa->coder = phy_harq_coder_new(air_bits, air_bits);
	for (unsigned p = 0; p < PHY_EDCH_PROCESSES; p++)
		hsupa->process[p].block = hsupa->air + (1 + p) * air_bits;
	if (!hsupa->coder ||
	    phy_signalling_init(&hsupa->agch, mode, PHY_E_AGCH,
				phy_eagch_widths(mode, &params->config), ue->queue, NULL)) {
		release(&hsupa->extra);
		return phy_fail(err, -ENOMEM, "no memory for the E-DCH");
	}
	ue->extra[PHY_UE_HSUPA] = &hsupa->extra;
	return 0;
}
