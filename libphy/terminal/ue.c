// SPDX-License-Identifier: GPL-2.0-or-later
/* A terminal: finding its cell, its links, and sending. */
#include <errno.h>

#include "terminal/ue_state.h"

/* The samples that are still to come by the time that the caller names. */
enum { SCAN_MARGIN_CHIPS = 1024 };
enum { RING_BYTES = 2 << 20, RING_CHIP_BYTES = 2048 };

static int take_block(void *context, const struct phy_scan_cell *cell,
		      const struct phy_scan_block *block, struct phy_error *err)
{
	struct phy_ue *ue = context;

	(void)err;
	if (!block->crc_ok || ue->camped)
		return 0;
	ue->block_time = ue->scan_start + llround(block->time_s * ue->mode->chip_rate);
	ue->hooks.broadcast(ue->hooks.context, cell->mode, cell->code, block->bits);
	return 0;
}

static int start(struct phy_ue *ue, enum utraphy_mode mode, struct phy_error *err)
{
	/* The ring has room for the soft buffers of an HS-DSCH in every slot. */
	const struct phy_queue_params params = {
		.size = sizeof(params),
		.ring_bytes = RING_BYTES + RING_CHIP_BYTES * ue->mode->slot_chips,
		.engine = PHY_ENGINE_SOFT
	};
	const int ret = phy_queue_open(&params, &ue->queue, err);

	if (ret)
		return ret;
	ue->samples =
		phy_queue_alloc(ue->queue, ue->mode->slot_chips * sizeof(struct utraphy_sample));
	phy_slot_job_init(&ue->job, ue->queue, mode, 1);
	return phy_scanner_new(&(struct phy_scan_params){ .mode = mode,
							  .rate_hz = ue->mode->chip_rate,
							  .queue = ue->queue,
							  .sink = take_block,
							  .context = ue },
			       &ue->scanner, err);
}

int phy_ue_new(const struct phy_ue_hooks *hooks, enum utraphy_mode mode, int64_t now, uint64_t seed,
	       struct phy_ue **ue, struct phy_error *err)
{
	struct phy_ue *made = calloc(1, sizeof(*made));

	*ue = NULL;
	if (!made)
		return phy_fail(err, -ENOMEM, "no memory for a terminal");
	made->hooks = *hooks;
	made->mode = phy_mode_get(mode);
	made->scan_start = made->scanned_to = now;
	memcpy(made->random, &seed, sizeof(made->random));

	const int ret = start(made, mode, err);

	if (ret)
		phy_ue_free(made);
	else
		*ue = made;
	return ret;
}

static void close_link(struct phy_ue_link *link)
{
	phy_mux_free(link->radio.mux);
	phy_demux_free(link->radio.demux);
	phy_cctrch_free(link->plan[UTRAPHY_UPLINK]);
	phy_cctrch_free(link->plan[UTRAPHY_DOWNLINK]);
	memset(link, 0, sizeof(*link));
}

void phy_ue_free(struct phy_ue *ue)
{
	if (!ue)
		return;
	for (unsigned id = 0; id < PHY_UE_LINKS; id++)
		close_link(&ue->link[id]);
	for (unsigned e = 0; e < PHY_UE_EXTRAS; e++)
		if (ue->extra[e])
			ue->extra[e]->free(ue->extra[e]);
	phy_mux_free(ue->access.radio.mux);
	phy_cctrch_free(ue->access.plan);
	phy_scanner_free(ue->scanner);
	phy_queue_close(ue->queue);
	free(ue);
}

int phy_ue_camp(struct phy_ue *ue, const struct phy_ue_cell *cell, struct phy_error *err)
{
	ue->cell = *cell;
	ue->origin = ue->block_time -
		     phy_slot_start(cell->config.mode, cell->config.beacon_slot, NULL) -
		     (int64_t)cell->block_tick * ue->mode->subframe_chips;
	ue->camped = true;
	if (cell->config.paging.indicator_symbols)
		phy_pich_init(&ue->pich, cell->config.mode, cell->config.paging.indicator_symbols);
	return cell->config.access.prachs ? phy_ue_access_init(ue, err) : 0;
}

static int search(struct phy_ue *ue, int64_t now, struct phy_error *err)
{
	while (ue->scanned_to < now - SCAN_MARGIN_CHIPS) {
		const unsigned count = MIN(now - SCAN_MARGIN_CHIPS - ue->scanned_to,
					   (int64_t)ARRAY_SIZE(ue->chips));

		ue->hooks.hear(ue->hooks.context, 0, ue->scanned_to, count, ue->chips);
		ue->scanned_to += count;

		const int ret = phy_scanner_feed(ue->scanner, ue->chips, count, err);

		if (ret)
			return ret;
	}
	if (ue->camped) {
		phy_scanner_free(ue->scanner);
		ue->scanner = NULL;
		ue->tick = (now - ue->origin) / ue->mode->subframe_chips;
	}
	return 0;
}

int phy_ue_receive(struct phy_ue *ue, int64_t now, struct phy_error *err)
{
	int ret = ue->scanner ? search(ue, now, err) : 0;

	for (; !ret && !ue->scanner && phy_ue_time(ue, ue->mode->subframe_chips) <= now; ue->tick++)
		ret = phy_ue_hear_tick(ue, err);
	return ret;
}

static int add_bearer(struct phy_ue *ue, struct phy_ue_link *link,
		      const struct phy_cctrch_config *config, struct phy_error *err)
{
	const bool up = config->direction == UTRAPHY_UPLINK;
	struct phy_cctrch **plan = &link->plan[!up];
	int ret = phy_cctrch_new(config, plan, err);

	if (!ret)
		ret = phy_bearer_init(
			up ? &link->radio.out : &link->radio.in, *plan, config, &ue->cell.config,
			up ? link->config.uplink_shift : link->config.downlink_shift, err);
	if (ret)
		return ret;
	if (!up)
		return phy_demux_new(*plan, ue->queue,
				     phy_queue_alloc(ue->queue, phy_cctrch_ring_bytes(*plan)),
				     &link->radio.demux, err);
	link->radio.mux = phy_mux_new(*plan);
	return link->radio.mux ? 0 : phy_fail(err, -ENOMEM, "no memory for a link");
}

static void open_loop(const struct phy_ue *ue, struct phy_ue_link *link)
{
	for (unsigned s = 0; s < link->radio.out.slots; s++)
		link->radio.power_db[s] =
			MIN(link->config.power_db + phy_ue_path_loss_db(ue), link->radio.max_db);
}

void phy_ue_set_advance(struct phy_ue *ue, float chips)
{
	ue->access.advance_chips = chips;
}

int phy_ue_add_link(struct phy_ue *ue, enum phy_ue_link_id id, const struct phy_link_config *config,
		    struct phy_error *err)
{
	struct phy_ue_link *link = &ue->link[id];
	struct phy_radio_link *radio = &link->radio;

	close_link(link);
	link->config = *config;

	int ret = config->uplink ? add_bearer(ue, link, config->uplink, err) : 0;

	if (!ret && config->downlink)
		ret = add_bearer(ue, link, config->downlink, err);
	if (ret)
		return ret;

	const unsigned longest = MAX(radio->in.longest_ticks, radio->out.longest_ticks);

	link->config.start_tick = ROUND_UP(MAX(config->start_tick, ue->tick + 1), MAX(longest, 1));
	radio->sir_target = powf(10, config->sir_target_db / 10);
	radio->step_db = config->power_step_db;
	radio->pause_frames = config->pause_frames;
	radio->min_db = PHY_UE_POWER_MIN_DBM;
	radio->max_db = PHY_UE_POWER_MAX_DBM - radio->out.phch[0].boost_db;
	open_loop(ue, link);
	for (unsigned s = 0; s < radio->out.slots; s++)
		link->advance_chips[s] = ue->access.advance_chips;
	link->open = true;
	return 0;
}

int phy_ue_send(struct phy_ue *ue, unsigned trch, unsigned format, const uint8_t *bits,
		struct phy_error *err)
{
	struct phy_mux *mux = ue->link[PHY_UE_DEDICATED].radio.mux;

	return mux ? phy_mux_put(mux, trch, format, bits, err) :
		     phy_fail(err, -EINVAL, "the terminal has no uplink");
}

int phy_ue_radiate(struct phy_ue *ue, unsigned carrier, double time, float power_dbm,
		   struct phy_error *err)
{
	const float scale = powf(10, (power_dbm - PHY_UE_JOB_DB) / 20) / 32768;
	const struct utraphy_sample *samples = ue->samples.data;
	struct phy_slot_sizes sizes;
	int ret = phy_slot_check(ue->job.slot, UTRAPHY_OP_TRANSMIT, &sizes, err);

	if (ret)
		return ret;
	phy_slot_job_transmit(&ue->job, ue->queue, ue->samples);
	ret = phy_run(ue->queue, NULL, err);
	if (ret)
		return ret;
	for (size_t p = 0; p < sizes.chips; p++)
		ue->chips[p] = scale * ((float)samples[p].i + I * (float)samples[p].q);
	ue->hooks.send(ue->hooks.context, carrier, time, sizes.chips, ue->chips);
	return 0;
}

int phy_ue_send_slot(struct phy_ue *ue, struct phy_radio_link *radio, unsigned carrier,
		     unsigned place, float advance_chips, struct phy_error *err)
{
	static const struct utraphy_sample whole = { UTRAPHY_WEIGHT_ONE, 0 };
	const unsigned number = radio->out.slot[place].number;

	phy_slot_job_start(&ue->job, &ue->cell.config, 1, ue->tick, number);
	phy_radio_link_send(radio, &ue->job, PHY_UE_JOB_DB - radio->power_db[place], &whole);
	if (!ue->job.slot->head.bursts)
		return 0;
	return phy_ue_radiate(ue, carrier, (double)phy_ue_slot_time(ue, number) - advance_chips,
			      radio->power_db[place], err);
}

int phy_ue_transmit(struct phy_ue *ue, struct phy_error *err)
{
	struct phy_ue_link *link = &ue->link[PHY_UE_DEDICATED];

	if (ue->scanner)
		return 0;

	int ret = phy_ue_access_transmit(ue, err);

	if (ret || !link->radio.mux || ue->tick < link->config.start_tick)
		return ret;
	if (!link->radio.in.commands)
		open_loop(ue, link);
	ret = phy_radio_link_begin(&link->radio, ue->tick, err);
	for (unsigned s = 0; s < link->radio.out.slots && !ret; s++)
		ret = phy_ue_send_slot(ue, &link->radio, link->config.carrier, s,
				       link->advance_chips[s], err);
	for (unsigned e = 0; e < PHY_UE_EXTRAS && !ret; e++)
		ret = ue->extra[e] ? ue->extra[e]->transmit(ue, ue->extra[e], err) : 0;
	return ret;
}

struct phy_ue_status phy_ue_status(const struct phy_ue *ue)
{
	const struct phy_ue_link *link = &ue->link[PHY_UE_DEDICATED];

	return (struct phy_ue_status){
		.camped = !ue->scanner && ue->beacon_mw > 0,
		.accessing = ue->access.state != PHY_UE_IDLE,
		.in_sync = link->radio.in_sync,
		.tick = ue->tick,
		.path_loss_db = phy_ue_path_loss_db(ue),
		.power_dbm = link->radio.power_db[0] + link->radio.out.phch[0].boost_db,
		.advance_chips = link->advance_chips[0],
		.sir_db = 10 * log10f(link->sir),
		.signatures = ue->access.signatures_sent,
	};
}
