// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/controller.h"

#include <errno.h>
#include <math.h>

#include "error.h"
#include "format/allocation.h"
#include "mux/access.h"
#include "mux/pich.h"
#include "util.h"

enum { BROADCAST_FRAMES = 2, SETUP_TICKS = 8 /* for the FACH to arrive */ };

/*
 * The levels, on one antenna, at which uplink codes first arrive. The Node B's noise is near
 * -108 dBm. With no closed loop, as at 3.84 and 7.68 Mcps, they stay there and need a margin.
 */
enum { CLOSED_LOOP_DBM = -108, OPEN_LOOP_DBM = -102, ADVANCE_STEP_CHIPS = 4 };

static int arrival_dbm(const struct sim_controller *controller)
{
	return phy_access_has_signatures(&controller->config) ? CLOSED_LOOP_DBM : OPEN_LOOP_DBM;
}

static int add_fach(struct sim_controller *controller, struct phy_error *err)
{
	struct phy_cctrch_config fach;
	struct phy_link_config link;

	sim_fach_config(&controller->config, &fach);
	phy_link_defaults(&link, sizeof(link));
	link.kind = PHY_LINK_COMMON;
	link.downlink = &fach;
	link.antennas =
		controller->config.beacon_antennas == PHY_SEND_TSTD ? PHY_SEND_TSTD : PHY_SEND_OMNI;
	link.power_db = link.power_min_db = link.power_max_db = controller->config.common_db;
	controller->fach = phy_cell_add_link(controller->cell, &link, err);
	return controller->fach < 0 ? phy_fail_in(err, controller->fach, "the FACH") : 0;
}

int sim_controller_init(struct sim_controller *controller, struct phy_cell *cell,
			const struct phy_cell_config *config, const struct sim_service *service,
			struct phy_error *err)
{
	memset(controller, 0, sizeof(*controller));
	controller->cell = cell;
	controller->config = *config;
	controller->service = *service;
	controller->end_tick = UINT64_MAX;
	for (unsigned direction = 0; direction < 2; direction++) {
		struct phy_cctrch_config *reference = &controller->reference[direction];
		const char *name = phy_reference_name(service->reference[direction]);

		if (!name || phy_reference_get(name, reference, err))
			return phy_fail(err, -ENOENT, "there is no such reference channel");
		if (reference->direction != direction || reference->mode != config->mode)
			return phy_fail(err, -EINVAL, "%s is no %s channel of this mode", name,
					direction ? "downlink" : "uplink");
		for (unsigned t = 0; t < SIM_TERMINALS_MAX; t++) {
			controller->call[t].link = -1;
			controller->call[t].measurement =
				(struct phy_measurement){ NAN, NAN, NAN, NAN, NAN, NAN, NAN };
			controller->call[t].flow[direction] =
				(struct sim_flow){ t, reference, service->pause_percent };
		}
	}
	return add_fach(controller, err);
}

struct sim_call *sim_controller_find(struct sim_controller *controller, int link)
{
	for (struct sim_call *call = controller->call;
	     link >= 0 && call < controller->call + SIM_TERMINALS_MAX; call++)
		if (call->link == link)
			return call;
	return NULL;
}

/* Tries a CCTrCH as a link of its own: only the cell knows all that can stand in its way. */
static bool fits(struct sim_controller *controller, unsigned carrier,
		 const struct phy_cctrch_config *config)
{
	struct phy_link_config link = controller->service.link;

	link.carrier = carrier;
	link.antennas = PHY_SEND_OMNI;
	*(config->direction == UTRAPHY_UPLINK ? &link.uplink : &link.downlink) = config;

	const int number = phy_cell_add_link(controller->cell, &link, NULL);

	return number >= 0 && !phy_cell_remove_link(controller->cell, number, NULL);
}

/* The leaves that a CCTrCH takes in each slot, from a placement's first. Returns their union. */
static uint32_t leaves_of(const struct phy_cctrch_config *config,
			  uint32_t leaves[PHY_CELL_SLOTS_MAX])
{
	uint32_t all = 0;

	for (const struct phy_phch *phch = config->phch; phch < config->phch + config->phchs;
	     phch++) {
		struct phy_format format = { 0 };

		phy_format_get(config->mode, config->direction, config->modulation,
			       phch->slot_format, &format, NULL);
		all |= phy_code_leaves(format.spreading_factor, phch->code);
		if (leaves)
			leaves[phch->slot] |= phy_code_leaves(format.spreading_factor, phch->code);
	}
	return all;
}

/* Finds room, filling the code tree from its left in all slots alike. The beacon's is left out,
 * unless the HS-DSCH has all the other downlink slots. */
static bool place(struct sim_controller *controller, unsigned carrier, unsigned direction,
		  struct sim_placement *placement, struct phy_cctrch_config *config)
{
	const uint32_t leaves = leaves_of(&controller->reference[direction], NULL);
	const int spare_slots = phy_mode_get(controller->config.mode)->slots -
				__builtin_popcount(controller->config.uplink_slots) -
				(int)controller->service.hspa.slots[UTRAPHY_DOWNLINK];
	unsigned width = PHY_TREE_LEAVES / 8; /* a midamble's worth */

	while (width < PHY_TREE_LEAVES && leaves >> width)
		width *= 2;
	placement->reference = controller->service.reference[direction];
	for (placement->leaf = 0; placement->leaf < PHY_TREE_LEAVES; placement->leaf += width) {
		for (placement->slot = 0;
		     placement->slot < phy_mode_get(controller->config.mode)->slots;
		     placement->slot++) {
			if ((controller->config.uplink_slots >> placement->slot & 1) == direction ||
			    (placement->slot == controller->config.beacon_slot &&
			     spare_slots > 1) ||
			    controller->leaves[carrier][placement->slot] &
				    leaves << placement->leaf)
				continue;
			if (!sim_placement_config(placement, config, NULL) &&
			    fits(controller, carrier, config))
				return true;
		}
	}
	return false;
}

/* Terminals are dealt to the carriers in turn. Returns 0, also where there is no room. */
static int admit(struct sim_controller *controller, unsigned terminal,
		 const struct phy_indication *message, struct phy_error *err)
{
	const uint64_t tick = message->tick;
	struct phy_link_config link = controller->service.link;
	struct sim_call *call = &controller->call[terminal];
	struct phy_cctrch_config config[2];
	struct sim_setup setup = {
		.terminal = terminal,
		.advance_chips = (unsigned)fmaxf(message->measurement.timing_chips, 0) /
				 ADVANCE_STEP_CHIPS * ADVANCE_STEP_CHIPS,
		.timing_step = link.timing_step,
		.timing_ticks = link.timing_ticks,
		.pause_frames = link.pause_frames,
		.power_step_db = link.power_step_db,
		.arrival_below_dbm = -arrival_dbm(controller),
		.sir_target_db = controller->service.downlink_sir_db,
	};

	for (unsigned tries = 0; tries < controller->config.carriers; tries++) {
		link.carrier = setup.carrier = (terminal + tries) % controller->config.carriers;
		if (!place(controller, setup.carrier, 0, &setup.placement[0], &config[0]) ||
		    !place(controller, setup.carrier, 1, &setup.placement[1], &config[1]))
			continue;
		link.uplink = &config[UTRAPHY_UPLINK];
		link.downlink = &config[UTRAPHY_DOWNLINK];
		link.start_tick = tick + SETUP_TICKS;
		setup.start_tick = link.start_tick % PHY_CYCLE_TICKS;
		call->link = phy_cell_add_link(controller->cell, &link, err);
		if (call->link < 0)
			return phy_fail_in(err, call->link, "terminal %u", terminal);
		leaves_of(&config[0], controller->leaves[setup.carrier]);
		leaves_of(&config[1], controller->leaves[setup.carrier]);
		call->setup = setup;
		call->asked_s = 1e-3 * (double)tick * sim_tick_ms(controller->config.mode);
		return 0;
	}
	controller->refused++;
	return 0;
}

/* A terminal asks again where the set-up did not reach it. */
static int take_request(struct sim_controller *controller, const struct phy_indication *message,
			struct phy_error *err)
{
	unsigned terminal;

	if (!message->crc_ok[0] || message->block_bits < SIM_MESSAGE_BITS ||
	    !sim_request_read(message->bits, &terminal) || terminal >= SIM_TERMINALS_MAX) {
		controller->messages_lost++;
		return 0;
	}

	struct sim_call *call = &controller->call[terminal];
	const int ret = call->link < 0 ? admit(controller, terminal, message, err) : 0;

	call->needs_setup = call->link >= 0;
	return ret;
}

int sim_controller_indicate(struct sim_controller *controller,
			    const struct phy_indication *indication, struct phy_error *err)
{
	struct sim_call *call = sim_controller_find(controller, indication->link);

	if (indication->kind == PHY_INDICATION_RACH)
		return take_request(controller, indication, err);
	if (!call)
		return 0;
	if (indication->kind == PHY_INDICATION_DATA)
		sim_flow_check(&call->flow[UTRAPHY_UPLINK], indication,
			       !controller->service.external);
	else if (indication->kind == PHY_INDICATION_MEASUREMENT)
		call->measurement = indication->measurement;
	else
		call->in_sync = indication->kind == PHY_INDICATION_IN_SYNC;
	if (call->in_sync && !call->data_tick)
		call->data_tick =
			ROUND_UP(indication->tick + SIM_SETTLE_TICKS,
				 sim_longest_ticks(&controller->reference[UTRAPHY_DOWNLINK]));
	return 0;
}

static void broadcast(const struct sim_controller *controller, uint64_t tick)
{
	const struct phy_ue_cell info = {
		.config = controller->config,
		.block_tick = tick % PHY_CYCLE_TICKS,
		.beacon_dbm = SIM_TRANSMIT_FULL_SCALE_DBM + controller->config.beacon_db +
			      10 * log10f(controller->config.sch_case ? 1 : 2),
		.signature_dbm = arrival_dbm(controller),
	};
	uint8_t bits[PHY_CELL_BCH_BITS];

	sim_info_write(&info, bits);
	phy_cell_broadcast(controller->cell, bits);
}

/* A frame's paging indicators, and its one FACH message. */
static int signal_frame(struct sim_controller *controller, struct phy_error *err)
{
	const unsigned symbols = controller->config.paging.indicator_symbols;
	uint8_t bits[SIM_MESSAGE_BITS];

	for (unsigned t = 1; t < controller->paged_end && symbols; t += 2)
		if (controller->call[t].link < 0)
			phy_cell_page(controller->cell,
				      t % phy_pich_indicators(controller->config.mode, symbols),
				      NULL);
	for (struct sim_call *call = controller->call; call < controller->call + SIM_TERMINALS_MAX;
	     call++) {
		if (!call->needs_setup)
			continue;
		call->needs_setup = false;
		sim_setup_write(&call->setup, bits);
		return phy_cell_send(controller->cell, controller->fach, 0, 1, bits, err);
	}
	return 0;
}

struct request {
	struct sim_controller *controller;
	int link;
	uint64_t tick;
};

static int send_down(void *context, unsigned trch, unsigned format, const uint8_t *bits,
		     struct phy_error *err)
{
	const struct request *request = context;
	struct sim_controller *controller = request->controller;
	const struct phy_transport_format *size =
		&controller->reference[UTRAPHY_DOWNLINK].trch[trch].format[format];

	if (controller->tap)
		controller->tap(controller->tap_context,
				&(struct phy_indication){ .link = request->link,
							  .tick = request->tick,
							  .trch = trch,
							  .format = format,
							  .blocks = size->blocks,
							  .block_bits = size->block_bits,
							  .stride = size->block_bits,
							  .bits = bits });
	return phy_cell_send(controller->cell, request->link, trch, format, bits, err);
}

int sim_controller_request(struct sim_controller *controller, uint64_t tick, struct phy_error *err)
{
	const unsigned frame_ticks = phy_mode_get(controller->config.mode)->subframes;
	int ret = tick % frame_ticks ? 0 : signal_frame(controller, err);

	if (tick % (BROADCAST_FRAMES * frame_ticks) == 0)
		broadcast(controller, tick);
	if (controller->service.external || tick >= controller->end_tick)
		return ret;
	for (struct sim_call *call = controller->call;
	     call < controller->call + SIM_TERMINALS_MAX && !ret; call++)
		if (call->data_tick && tick >= call->data_tick)
			ret = sim_flow_send(&call->flow[UTRAPHY_DOWNLINK], tick, send_down,
					    &(struct request){ controller, call->link, tick }, err);
	return ret;
}
