// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/handset.h"

#include "error.h"
#include "mux/bearer.h"
#include "mux/pich.h"
#include "sim/controller.h"
#include "terminal/ue_hspa.h"
#include "util.h"

enum { ANSWER_TICKS = 20 /* that it waits for a set-up */ };

static void hear(void *context, unsigned carrier, int64_t time, unsigned count,
		 float complex *chips)
{
	const struct phy_ue_hooks *radio = &((struct sim_handset *)context)->radio;

	radio->hear(radio->context, carrier, time, count, chips);
}

static void send(void *context, unsigned carrier, double time, unsigned count,
		 const float complex *chips)
{
	const struct phy_ue_hooks *radio = &((struct sim_handset *)context)->radio;

	radio->send(radio->context, carrier, time, count, chips);
}

static void take_broadcast(void *context, unsigned mode, unsigned code, const uint8_t *bits)
{
	struct sim_handset *handset = context;
	struct phy_cctrch_config fach;
	struct phy_link_config link;
	struct phy_ue_cell cell;

	sim_info_read(bits, &cell);
	cell.config.mode = mode;
	cell.config.code = code;
	if (cell.config.paging.indicator_symbols)
		cell.paging_indicator =
			handset->number %
			phy_pich_indicators(mode, cell.config.paging.indicator_symbols);
	else
		handset->waits_for_paging = false;
	sim_fach_config(&cell.config, &fach);
	phy_link_defaults(&link, sizeof(link));
	link.downlink = &fach;
	handset->status = phy_ue_camp(handset->ue, &cell, &handset->error);
	if (!handset->status)
		handset->status =
			phy_ue_add_link(handset->ue, PHY_UE_COMMON, &link, &handset->error);
}

static int connect_to(struct sim_handset *handset, const struct sim_setup *setup,
		      struct phy_error *err)
{
	const uint64_t tick = phy_ue_status(handset->ue).tick;
	const unsigned ahead = (setup->start_tick - tick) % PHY_CYCLE_TICKS;
	struct phy_link_config link;

	for (unsigned direction = 0; direction < 2; direction++) {
		const int ret = sim_placement_config(&setup->placement[direction],
						     &handset->config[direction], err);

		if (ret)
			return ret;
		handset->flow[direction] =
			(struct sim_flow){ handset->number, &handset->config[direction],
					   handset->pause_percent };
	}
	phy_link_defaults(&link, sizeof(link));
	link.uplink = &handset->config[UTRAPHY_UPLINK];
	link.downlink = &handset->config[UTRAPHY_DOWNLINK];
	link.start_tick = ahead < PHY_CYCLE_TICKS / 2 ? tick + ahead : tick;
	link.carrier = setup->carrier;
	link.timing_step = setup->timing_step;
	link.timing_ticks = setup->timing_ticks;
	link.pause_frames = setup->pause_frames;
	link.power_step_db = setup->power_step_db;
	link.power_db = -(float)setup->arrival_below_dbm;
	link.sir_target_db = setup->sir_target_db;
	if (handset->config[UTRAPHY_UPLINK].mode != UTRAPHY_MODE_TDD128)
		phy_ue_set_advance(handset->ue, setup->advance_chips);
	handset->connected = true;
	return phy_ue_add_link(handset->ue, PHY_UE_DEDICATED, &link, err);
}

static void take_packet(void *context, const uint8_t *bits, unsigned count)
{
	sim_packet_check(context, bits, count);
}

static bool give_packet(void *context, uint8_t *bits, unsigned count)
{
	struct sim_packets *packets = context;

	sim_packet_make(packets->terminal, packets->sent++, bits, count);
	return true;
}

static int add_hspa(struct sim_handset *handset, const struct sim_hspa_setup *setup,
		    struct phy_error *err)
{
	struct sim_packets *packets = handset->packets;
	const struct phy_ue_hsdpa down = { setup->down, setup->identity, setup->table,
					   &packets[UTRAPHY_DOWNLINK], take_packet };
	const struct phy_ue_hsupa up = {
		setup->up,	    setup->identity,	      setup->transmissions,
		setup->link_sir_db, &packets[UTRAPHY_UPLINK], give_packet
	};
	const int ret = down.config.slots ? phy_ue_add_hsdpa(handset->ue, &down, err) : 0;

	packets[0].terminal = packets[1].terminal = handset->number;
	handset->has_hspa = true;
	return !ret && up.config.slots ? phy_ue_add_hsupa(handset->ue, &up, err) : ret;
}

/* Sends good blocks back, where the uplink has a format like theirs and is free. */
static void echo(struct sim_handset *handset, unsigned trch, const struct phy_blocks *blocks)
{
	const struct phy_trch *up = &handset->config[UTRAPHY_UPLINK].trch[trch];
	uint8_t bits[SIM_BLOCK_BITS_MAX];

	if (memchr(blocks->crc_ok, false, blocks->blocks))
		return;
	for (size_t b = 0; b < blocks->blocks; b++)
		memcpy(bits + b * blocks->block_bits, blocks->bits + b * blocks->stride,
		       blocks->block_bits);
	for (unsigned f = 0; f < up->formats; f++)
		if (up->format[f].blocks == blocks->blocks &&
		    up->format[f].block_bits == blocks->block_bits &&
		    !phy_ue_send(handset->ue, trch, f, bits, NULL))
			handset->flow[UTRAPHY_UPLINK].sent += blocks->blocks;
}

static void take_blocks(void *context, enum phy_ue_link_id link, unsigned trch, uint64_t tick,
			const struct phy_blocks *blocks)
{
	struct sim_handset *handset = context;
	struct sim_hspa_setup hspa;
	struct sim_setup setup;

	if (link == PHY_UE_COMMON) {
		if (blocks->crc_ok[0] && sim_hspa_setup_read(blocks->bits, &hspa) &&
		    hspa.terminal == handset->number && handset->connected && !handset->has_hspa)
			handset->status = add_hspa(handset, &hspa, &handset->error);
		if (blocks->crc_ok[0] && sim_setup_read(blocks->bits, &setup) &&
		    setup.terminal == handset->number && !handset->connected)
			handset->status = connect_to(handset, &setup, &handset->error);
		return;
	}
	sim_flow_check(&handset->flow[UTRAPHY_DOWNLINK],
		       &(struct phy_indication){ .tick = tick,
						 .trch = trch,
						 .blocks = blocks->blocks,
						 .block_bits = blocks->block_bits,
						 .stride = blocks->stride,
						 .bits = blocks->bits,
						 .crc_ok = blocks->crc_ok },
		       !handset->echoes);
	if (handset->echoes)
		echo(handset, trch, blocks);
}

static void take_paging(void *context)
{
	((struct sim_handset *)context)->was_paged = true;
}

int sim_handset_start(struct sim_handset *handset, enum utraphy_mode mode, int64_t now,
		      uint64_t seed, struct phy_error *err)
{
	const struct phy_ue_hooks hooks = { handset,	    hear,	 send,
					    take_broadcast, take_blocks, take_paging };

	return phy_ue_new(&hooks, mode, now, seed, &handset->ue, err);
}

int sim_handset_receive(struct sim_handset *handset, int64_t now, struct phy_error *err)
{
	const int ret = phy_ue_receive(handset->ue, now, err);

	return !ret && handset->status ? phy_fail(err, handset->status, "%s", handset->error.text) :
					 ret;
}

static void ask(struct sim_handset *handset, const struct phy_ue_status *status)
{
	uint8_t bits[512] = { 0 };

	if (status->accessing)
		handset->ask_tick = status->tick + ANSWER_TICKS;
	if (!status->camped || status->tick < handset->ask_tick ||
	    (handset->waits_for_paging && !handset->was_paged))
		return;
	sim_request_write(handset->number, bits);
	phy_ue_access(handset->ue, bits);
}

/* Until its first grant, it asks for one with the message that it asked for its link with. */
static void ask_for_grant(struct sim_handset *handset, const struct phy_ue_status *status)
{
	uint8_t bits[SIM_MESSAGE_BITS];

	if (status->accessing)
		handset->ask_tick = status->tick + ANSWER_TICKS;
	if (status->tick < handset->ask_tick)
		return;
	sim_request_write(handset->number, bits);
	phy_ue_request(handset->ue, bits);
}

static int send_up(void *context, unsigned trch, unsigned format, const uint8_t *bits,
		   struct phy_error *err)
{
	return phy_ue_send(context, trch, format, bits, err);
}

int sim_handset_transmit(struct sim_handset *handset, bool quiet, struct phy_error *err)
{
	const struct phy_ue_status status = phy_ue_status(handset->ue);
	int ret = 0;

	if (!handset->connected)
		ask(handset, &status);
	if (handset->has_hspa && !handset->packets[UTRAPHY_UPLINK].sent)
		ask_for_grant(handset, &status);
	if (status.in_sync && !handset->data_tick)
		handset->data_tick = ROUND_UP(status.tick + SIM_SETTLE_TICKS,
					      sim_longest_ticks(&handset->config[UTRAPHY_UPLINK]));
	if (handset->data_tick && status.tick >= handset->data_tick && !quiet && !handset->echoes)
		ret = sim_flow_send(&handset->flow[UTRAPHY_UPLINK], status.tick, send_up,
				    handset->ue, err);
	return ret ? ret : phy_ue_transmit(handset->ue, err);
}
