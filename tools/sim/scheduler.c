// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/scheduler.h"

#include <errno.h>
#include <math.h>

#include "error.h"
#include "mux/edch.h"
#include "util.h"

enum {
	FIRST_IDENTITY = 0x4000,
	SETUP_TICKS = 4, /* for the FACH to arrive */
	REPEAT_TICKS = 40, /* until the set-up is sent again */
	DRAIN_TICKS = 16, /* at the end, for the blocks on their way */
	HICH_SLOTS = 4,
};

/* The highest `count` of a mask's slots, or 0 where it has fewer. */
static unsigned last_slots(unsigned slots, unsigned count)
{
	while ((unsigned)__builtin_popcount(slots) > count)
		slots &= slots - 1;
	return (unsigned)__builtin_popcount(slots) == count ? slots : 0;
}

/*
 * The shared channels take whole slots, the last of each direction. Their control channels take the
 * right of the code tree, in the last downlink slot that is left; or else beside the beacon.
 */
static int lay_out(struct sim_scheduler *scheduler, struct phy_error *err)
{
	const struct phy_cell_config *cell = &scheduler->controller->config;
	const struct sim_hspa_service *service = &scheduler->controller->service.hspa;
	const struct phy_mode *mode = phy_mode_get(cell->mode);
	const unsigned eighth = mode->spreading_factor_max / 8;
	const unsigned up = cell->uplink_slots & ~(1u << cell->access.prach_slot);
	const unsigned beacons = (cell->sch_case == 2 ? 0x101u : 1u) << cell->beacon_slot;
	const unsigned down = ((1u << mode->slots) - 1) & ~cell->uplink_slots & ~beacons;
	const unsigned hs_slots = last_slots(down, service->slots[UTRAPHY_DOWNLINK]);
	const unsigned e_slots = last_slots(up, service->slots[UTRAPHY_UPLINK]);
	const bool crowded = down == hs_slots;
	const unsigned control_slot = crowded ? cell->beacon_slot : phy_last_slot(down & ~hs_slots);
	const unsigned sich_slot =
		cell->sch_case && up ? phy_first_slot(up) : cell->access.prach_slot;

	if (!hs_slots != !service->slots[UTRAPHY_DOWNLINK] ||
	    !e_slots != !service->slots[UTRAPHY_UPLINK])
		return phy_fail(
			err, -EINVAL,
			"the cell has %d downlink slots beside the beacon's, and %d uplink slots beside the PRACH's",
			__builtin_popcount(down), __builtin_popcount(up));
	scheduler->setup = (struct sim_hspa_setup){
		.down = { .size = sizeof(struct phy_hsdpa_config),
			  .slots = hs_slots,
			  .first_code = 1,
			  .codes = mode->spreading_factor_max,
			  .controls = service->shares,
			  .scch = { control_slot, (8 - 2 * service->shares) * eighth + 1 },
			  .sich = { sich_slot, (6 - service->shares) * eighth + 1 },
			  .control_db = cell->common_db,
			  .data_db = service->data_db },
		.up = { .size = sizeof(struct phy_hsupa_config),
			.slots = e_slots,
			.spreading_factor = 1,
			.code = 1,
			.controls = service->shares,
			.eucchs = 4,
			.hich_slots = HICH_SLOTS,
			.terminals = CLAMP(service->terminals, 1, UINT8_MAX),
			.agch = { control_slot, (8 - service->shares) * eighth + 1 },
			.hich = { control_slot, crowded ? 3 * eighth : 3 * eighth + 1 },
			.control_db = cell->common_db },
		.table = service->table,
		.transmissions = service->transmissions,
	};
	/* An emulated terminal sends a tick's uplink before it hears its downlink. */
	if (e_slots && !phy_edch_timing(cell->mode, &scheduler->setup.up, e_slots).data)
		return phy_fail(
			err, -EINVAL,
			"a grant in slot %u would be for slot %u of the same frame, which emulated terminals cannot follow",
			control_slot, phy_first_slot(e_slots));
	return 0;
}

int sim_scheduler_new(struct sim_controller *controller, struct sim_scheduler **scheduler,
		      struct phy_error *err)
{
	const enum utraphy_mode mode = controller->config.mode;
	const struct phy_sizes *sizes = &phy_hspa_mode(mode)->sizes[controller->service.hspa.table];
	struct sim_scheduler *made = *scheduler = calloc(1, sizeof(*made) + sizes->most_bits);

	if (!made)
		return phy_fail(err, -ENOMEM, "no memory for a scheduler");
	if (!sizes->most_bits)
		return phy_fail(err, -EINVAL, "%s has no 64QAM", phy_mode_get(mode)->name);
	made->controller = controller;
	for (unsigned t = 0; t < SIM_TERMINALS_MAX; t++)
		made->customer[t].packets[UTRAPHY_UPLINK].terminal = t;

	int ret = lay_out(made, err);

	for (unsigned c = 0; c < controller->config.carriers && !ret; c++) {
		if (made->setup.down.slots)
			ret = phy_cell_set_hsdpa(controller->cell, c, &made->setup.down, err);
		if (made->setup.up.slots && !ret)
			ret = phy_cell_set_hsupa(controller->cell, c, &made->setup.up, err);
	}
	return ret;
}

/* Sends one set-up, where the FACH is free. A terminal is told again until it is heard. */
static void tell(struct sim_scheduler *scheduler, uint64_t tick)
{
	const struct sim_controller *controller = scheduler->controller;

	for (unsigned t = 0; t < SIM_TERMINALS_MAX; t++) {
		const struct sim_call *call = &controller->call[t];
		struct sim_customer *customer = &scheduler->customer[t];
		/* With no closed loop there is no target, so the link's SIR must be measured. */
		const float sir_db = controller->config.sch_case ?
					     call->measurement.sir_db :
					     controller->service.link.sir_target_db;

		if (!call->data_tick || tick < call->data_tick || isnan(sir_db) ||
		    customer->answers ||
		    (customer->told_tick && tick < customer->told_tick + REPEAT_TICKS))
			continue;

		struct sim_hspa_setup setup = scheduler->setup;
		uint8_t bits[SIM_MESSAGE_BITS];

		setup.terminal = t;
		setup.identity = FIRST_IDENTITY + t;
		setup.link_sir_db = lrintf(CLAMP(sir_db, 0, 63));
		sim_hspa_setup_write(&setup, bits);
		if (phy_cell_send(controller->cell, controller->fach, 0, 1, bits, NULL))
			return;
		customer->told_tick = tick;
		if (!customer->first_tick)
			customer->first_tick = tick + SETUP_TICKS;
	}
}

/* The terminal's advice, made safe; before there is any, QPSK at rate 1/3. */
static void choose_format(enum utraphy_mode mode, const struct phy_hspa_report *advice,
			  struct phy_hsdsch_format *format)
{
	format->modulation = UTRAPHY_QPSK;

	const size_t qpsk_bits = phy_hsdsch_air_bits(mode, format);

	if (!advice->answer) {
		format->size = MAX(phy_hspa_size_within(mode, format->table, qpsk_bits / 3), 1);
		return;
	}
	format->modulation = advice->modulation;
	if (advice->modulation == UTRAPHY_QPSK && format->table == PHY_SIZES_HSDSCH_64QAM &&
	    advice->size > phy_hspa_size_within(mode, format->table, qpsk_bits))
		format->modulation = UTRAPHY_64QAM;

	const unsigned largest =
		phy_hspa_size_within(mode, format->table, phy_hsdsch_air_bits(mode, format));

	format->size = CLAMP(advice->size, 1, largest);
}

/* A block to send again, or else a free process with a new block; or NULL. */
static struct sim_hs_process *choose_process(struct sim_scheduler *scheduler, unsigned terminal,
					     bool draining)
{
	struct sim_customer *customer = &scheduler->customer[terminal];
	const unsigned shares = scheduler->controller->service.hspa.shares;
	struct sim_hs_process *idle = NULL;

	for (struct sim_hs_process *p = customer->process;
	     p < customer->process + PHY_HSDSCH_PROCESSES; p++) {
		if (p->transmissions && !p->waiting)
			return p;
		if (!p->transmissions && !idle)
			idle = p;
	}
	if (!idle || draining)
		return NULL;
	*idle = (struct sim_hs_process){
		.format = { .identity = FIRST_IDENTITY + terminal,
			    .slots = scheduler->setup.down.slots,
			    .table = scheduler->setup.table,
			    .codes = shares > 1 ? scheduler->setup.down.codes / shares : 0,
			    .process = idle - customer->process,
			    .new_data = !idle->format.new_data },
		.number = customer->packets[UTRAPHY_DOWNLINK].sent++,
	};
	choose_format(scheduler->controller->config.mode, &customer->quality, &idle->format);
	return idle;
}

/* A terminal's turn, on one of the equal parts of the code tree. */
struct turn {
	unsigned terminal, share;
	uint64_t tick;
	bool draining;
};

/* Both return 1 where they have served the terminal, 0, or an error. */
static int send_down(struct sim_scheduler *scheduler, const struct turn *turn,
		     struct phy_error *err)
{
	const unsigned terminal = turn->terminal;
	/* Systematic and parity bits in turn, in QPSK as in QAM. */
	static const uint8_t versions[] = { 0, 3, 6, 1 };
	const struct sim_controller *controller = scheduler->controller;
	struct sim_hs_process *process = choose_process(scheduler, terminal, turn->draining);

	if (!process)
		return 0;

	struct phy_hsdsch_format *format = &process->format;

	format->first_code = format->codes ? 1 + turn->share * format->codes : 0;
	format->version = controller->service.hspa.chase ?
				  0 :
				  versions[process->heard % ARRAY_SIZE(versions)];
	format->sequence = scheduler->customer[terminal].sequence[UTRAPHY_DOWNLINK]++ % 8;
	scheduler->counts[UTRAPHY_DOWNLINK].retransmissions += process->transmissions++ > 0;
	process->waiting = true;
	sim_packet_make(terminal, process->number, scheduler->block,
			phy_hspa_block_bits(controller->config.mode, format->table, format->size));

	const int ret =
		phy_cell_send_hsdsch(controller->cell, controller->call[terminal].setup.carrier,
				     turn->tick, format, scheduler->block, err);

	return ret ? ret : 1;
}

static int grant_up(struct sim_scheduler *scheduler, const struct turn *turn, struct phy_error *err)
{
	const unsigned terminal = turn->terminal;
	const struct sim_controller *controller = scheduler->controller;
	struct sim_customer *customer = &scheduler->customer[terminal];

	if (terminal >= scheduler->setup.up.terminals || (turn->draining && !customer->owed))
		return 0;
	if (controller->config.access.erucch && !customer->has_asked)
		return 0;
	customer->owed -= customer->owed > 0;

	const struct phy_edch_grant grant = {
		.identity = FIRST_IDENTITY + terminal,
		.slots = scheduler->setup.up.slots,
		.terminal = terminal,
		.spreading_factor = controller->service.hspa.shares,
		.code = 1 + turn->share,
		.power = controller->service.hspa.grant_sir_db + PHY_EDCH_POWER_0_DB,
		.sequence = customer->sequence[UTRAPHY_UPLINK]++ % 8,
	};
	const int ret =
		phy_cell_grant_edch(controller->cell, controller->call[terminal].setup.carrier,
				    turn->tick, &grant, err);

	return ret ? ret : 1;
}

static int serve(struct sim_scheduler *scheduler, unsigned carrier,
		 enum utraphy_direction direction, uint64_t tick, struct phy_error *err)
{
	const struct sim_controller *controller = scheduler->controller;
	struct sim_harq_counts *counts = &scheduler->counts[direction];
	unsigned *last = &scheduler->turn[carrier][direction];
	struct turn turn = { .tick = tick, .draining = tick + DRAIN_TICKS >= controller->end_tick };

	for (unsigned tries = 0;
	     tries < SIM_TERMINALS_MAX && turn.share < controller->service.hspa.shares; tries++) {
		const unsigned t = turn.terminal = *last = (*last + 1) % SIM_TERMINALS_MAX;
		const uint64_t first_tick = scheduler->customer[t].first_tick;

		if (!first_tick || tick < first_tick || !controller->call[t].in_sync ||
		    controller->call[t].setup.carrier != carrier)
			continue;

		const int ret =
			(direction == UTRAPHY_UPLINK ? grant_up : send_down)(scheduler, &turn, err);

		if (ret < 0)
			return ret;
		turn.share += ret;
	}
	if (!turn.share)
		return 0;
	if (!counts->transmissions)
		counts->first_tick = tick;
	counts->transmissions += turn.share;
	counts->end_tick = tick + 1;
	return 0;
}

int sim_scheduler_request(struct sim_scheduler *scheduler, uint64_t tick, struct phy_error *err)
{
	const struct phy_cell_config *cell = &scheduler->controller->config;
	int ret = 0;

	if (tick % phy_mode_get(cell->mode)->subframes == 0)
		tell(scheduler, tick);
	for (unsigned c = 0; c < cell->carriers && !ret; c++) {
		if (scheduler->setup.down.slots)
			ret = serve(scheduler, c, UTRAPHY_DOWNLINK, tick, err);
		if (scheduler->setup.up.slots && !ret)
			ret = serve(scheduler, c, UTRAPHY_UPLINK, tick, err);
	}
	return ret;
}

/* Returns the bits that were acknowledged. */
static unsigned take_answer(struct sim_scheduler *scheduler, struct sim_customer *customer,
			    const struct phy_hspa_report *report)
{
	struct sim_hs_process *process = &customer->process[report->process];

	process->waiting = false;
	if (report->answer != PHY_HARQ_SILENT) {
		process->heard++;
		customer->quality = *report;
	}
	if (report->answer == PHY_HARQ_ACK ||
	    process->transmissions >= scheduler->setup.transmissions)
		process->transmissions = 0;
	return report->answer != PHY_HARQ_ACK ?
		       0 :
		       phy_hspa_block_bits(scheduler->controller->config.mode,
					   process->format.table, process->format.size);
}

static unsigned take_block(struct sim_scheduler *scheduler, struct sim_customer *customer,
			   const struct phy_indication *indication)
{
	const struct phy_hspa_report *report = indication->hspa;

	scheduler->counts[UTRAPHY_UPLINK].retransmissions += report->retransmission > 0;
	if (!indication->blocks) {
		customer->owed = MIN(customer->owed + 1, PHY_EDCH_PROCESSES);
		return 0;
	}
	sim_packet_check(&customer->packets[UTRAPHY_UPLINK], indication->bits,
			 indication->block_bits);
	return indication->block_bits;
}

void sim_scheduler_indicate(struct sim_scheduler *scheduler,
			    const struct phy_indication *indication)
{
	const struct phy_hspa_report *report = indication->hspa;
	unsigned terminal;

	if (indication->kind == PHY_INDICATION_E_RUCCH &&
	    sim_request_read(indication->bits, &terminal) && terminal < SIM_TERMINALS_MAX) {
		scheduler->customer[terminal].has_asked = true;
		scheduler->requests++;
	}
	if (!report)
		return;

	const bool up = indication->kind == PHY_INDICATION_E_DCH;
	struct sim_customer *customer = &scheduler->customer[report->identity - FIRST_IDENTITY];
	struct sim_harq_counts *counts = &scheduler->counts[up ? UTRAPHY_UPLINK : UTRAPHY_DOWNLINK];

	customer->answers |= report->answer == PHY_HARQ_ACK;
	counts->unanswered += report->answer == PHY_HARQ_SILENT;
	if (counts->window != indication->tick / SIM_PEAK_TICKS)
		counts->window_bits = 0;
	counts->window = indication->tick / SIM_PEAK_TICKS;
	counts->window_bits += up ? take_block(scheduler, customer, indication) :
				    take_answer(scheduler, customer, report);
	counts->peak_bits = MAX(counts->peak_bits, counts->window_bits);
}
