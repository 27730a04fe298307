// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The cases of hybrid ARQ. A trial is one block, which fills two slots at spreading factor 1 and is
 * sent until its CRC holds, four times at most. The control channels are taken to be perfect.
 */
#include <errno.h>

#include "error.h"
#include "mux/edch.h"
#include "mux/hsdsch.h"
#include "sim/tdd_air.h"
#include "util.h"

enum {
	SLOTS = 3 << 2,
	KCELL = 8,
	TRANSMISSIONS = 4,
	ROUND_TRIP_TICKS = 4,
	START_BITS = 42, /* of a trial's time in chips, so that no two trials share a fade */
	AIR_BITS_MAX = 2 * PHY_SLOT_BITS_MAX,
	POWER_DB = -30,
};

enum combining { NONE, CHASE, INCREMENTAL };

struct setup {
	enum utraphy_mode mode;
	enum utraphy_direction direction;
	enum utraphy_modulation modulation;
	enum combining combining;
};

struct link {
	const struct setup *setup;
	struct phy_queue *queue;
	struct sim_tdd_air *air;
	struct phy_harq_coder *coder;
	struct phy_harq_receiver receiver;
	unsigned antennas, size;
	struct phy_hsdsch_format format;
	struct phy_edch_grant grant;
	uint8_t block[AIR_BITS_MAX], sent[AIR_BITS_MAX], burst[PHY_SLOT_BITS_MAX];
	int8_t soft[AIR_BITS_MAX];
};

static void close_link(void *state)
{
	struct link *link = state;

	if (!link)
		return;
	sim_tdd_air_free(link->air);
	free(link->coder);
	free(link);
}

/* The block has a code rate of about 3/4. */
static void choose_block(struct link *link)
{
	const struct setup *setup = link->setup;
	const bool up = setup->direction == UTRAPHY_UPLINK;

	link->grant = (struct phy_edch_grant){
		.slots = SLOTS,
		.spreading_factor = 1,
		.power = setup->modulation == UTRAPHY_QPSK ? 0 : PHY_EDCH_POWER_MAX,
	};
	link->format = (struct phy_hsdsch_format){
		.slots = SLOTS,
		.table = setup->modulation == UTRAPHY_64QAM ? PHY_SIZES_HSDSCH_64QAM :
							      PHY_SIZES_HSDSCH,
		.modulation = setup->modulation,
	};

	const size_t air_bits =
		up ? phy_edch_air_bits(setup->mode, &link->grant, 1, PHY_SLOTS_MAX) :
		     phy_hsdsch_air_bits(setup->mode, &link->format);

	link->format.size = link->size = phy_hspa_size_within(
		setup->mode, up ? PHY_SIZES_EDCH : link->format.table, air_bits * 3 / 4);
}

static int open_link(const struct sim_case *test, const struct sim_link_options *options,
		     struct phy_queue *queue, void **state, struct phy_error *err)
{
	const struct phy_buf ring = phy_queue_alloc(queue, phy_harq_ring_bytes(AIR_BITS_MAX, 1));
	const struct setup *setup = test->setup;
	struct link *link = *state = calloc(1, sizeof(*link));

	if (link)
		link->coder = phy_harq_coder_new(AIR_BITS_MAX, AIR_BITS_MAX);
	if (!link || !link->coder || !ring.data)
		return phy_fail(err, -ENOMEM, "out of memory");
	link->setup = setup;
	link->queue = queue;
	link->antennas = options->antennas		    ? options->antennas :
			 setup->direction == UTRAPHY_UPLINK ? 2 :
							      1;
	choose_block(link);
	phy_harq_receiver_init(&link->receiver, queue, ring.data, AIR_BITS_MAX, 1);

	const struct sim_tdd_air_params params = { .mode = setup->mode,
						   .channel = test->channel,
						   .antennas = link->antennas,
						   .kcell = KCELL,
						   .senders = 1,
						   .share = { 1 } };
	const int ret = sim_tdd_air_new(&params, options, queue, &link->air, err);

	return ret ? ret : 1;
}

static struct phy_harq_format format_of(struct link *link, unsigned transmission)
{
	static const uint8_t versions[TRANSMISSIONS] = { 0, 3, 6, 1 };
	const struct setup *setup = link->setup;
	const unsigned turn = setup->combining == INCREMENTAL ? transmission : 0;

	if (setup->direction == UTRAPHY_UPLINK)
		return phy_edch_harq(setup->mode, &link->grant, 1,
				     &(struct phy_eucch){ link->size, turn });
	link->format.version = versions[turn];
	return phy_hsdsch_harq(setup->mode, &link->format);
}

static int carry(struct link *link, double start_chips, double snr_db, struct sim_random *random,
		 struct phy_error *err)
{
	const struct setup *setup = link->setup;
	const uint8_t *data = link->sent;
	int8_t *heard = link->soft;

	for (unsigned left = SLOTS; left; left &= left - 1) {
		const unsigned slot = phy_first_slot(left);
		const struct phy_hspa_burst burst =
			setup->direction == UTRAPHY_UPLINK ?
				phy_epuch_burst(setup->mode, &link->grant, 1, slot) :
				phy_shared_burst(setup->mode, UTRAPHY_TABLE_HS_PDSCH,
						 setup->modulation, 1, 0);
		struct phy_slot_job job = { .slot = sim_tdd_air_slot(link->air),
					    .bits = link->burst };
		const int8_t *soft;

		phy_slot_init(job.slot, setup->mode, 0, KCELL, link->antennas);
		sim_random_bits(random, link->burst, burst.format.bits);
		data = phy_data_put(phy_hspa_add(&job, &burst, 1, POWER_DB), &burst.format, data);

		const int ret = sim_tdd_air_pass(
			link->air, start_chips + phy_slot_start(setup->mode, slot, NULL), snr_db,
			random, link->burst, burst.format.bits, &soft, err);

		if (ret)
			return ret;
		heard = phy_data_get(heard, &burst.format, soft);
	}
	return 0;
}

static int run_trial(void *state, double snr_db, struct sim_random *random,
		     struct sim_counts *counts, struct phy_error *err)
{
	struct link *link = state;
	const struct phy_mode *mode = phy_mode_get(link->setup->mode);
	const double start_chips = (double)(sim_random_u64(random) >> (64 - START_BITS));
	const size_t block_bits = format_of(link, 0).block_bits;
	const uint8_t *got = NULL;

	sim_random_bits(random, link->block, block_bits);
	for (unsigned t = 0; t < TRANSMISSIONS && !got; t++) {
		const struct phy_harq_format format = format_of(link, t);

		phy_harq_encode(link->coder, &format, link->block, link->sent);

		int ret = carry(link, start_chips + t * ROUND_TRIP_TICKS * mode->subframe_chips,
				snr_db, random, err);

		if (ret)
			return ret;
		if (!t || link->setup->combining == NONE)
			link->receiver.process[0].block_bits = 0;
		phy_harq_decode(&link->receiver, link->coder, &format, 0, link->soft, 0, 0);
		ret = phy_run(link->queue, NULL, err);
		if (ret)
			return ret;
		got = phy_harq_result(&link->receiver);
		counts->air_us += 10000 / mode->subframes;
	}
	sim_count_block(counts, link->block, got, block_bits, got);
	return 0;
}

static const struct sim_link harq_link = { open_link, run_trial, close_link };

/* clang-format off */
#define CASE(rate, name, direction, modulation, channel, step_db, way, combining, start_db) \
	{ "harq" #rate "-" name "-" channel "-" way, \
	  &(const struct setup){ UTRAPHY_MODE_TDD##rate, direction, modulation, combining }, \
	  channel, start_db, step_db }
#define THREE(rate, name, direction, modulation, channel, step_db, none_db, chase_db, ir_db) \
	CASE(rate, name, direction, modulation, channel, step_db, "none", NONE, none_db), \
	CASE(rate, name, direction, modulation, channel, step_db, "chase", CHASE, chase_db), \
	CASE(rate, name, direction, modulation, channel, step_db, "ir", INCREMENTAL, ir_db)

static const struct sim_case cases[] = {
	THREE(128, "hs-qpsk",  UTRAPHY_DOWNLINK, UTRAPHY_QPSK,  "static",      0.25, 3.5, -2, -4),
	THREE(128, "hs-16qam", UTRAPHY_DOWNLINK, UTRAPHY_16QAM, "static",      0.25, 9.5, 4.5, 0.5),
	THREE(128, "hs-64qam", UTRAPHY_DOWNLINK, UTRAPHY_64QAM, "static",      0.25, 15, 10.5, 4),
	THREE(128, "hs-16qam", UTRAPHY_DOWNLINK, UTRAPHY_16QAM, "vehicular-a", 1,    18, 10, 5.5),
	THREE(128, "e-16qam",  UTRAPHY_UPLINK,   UTRAPHY_16QAM, "static",      0.25, 7, 1.5, -2.5),
	THREE(384, "hs-16qam", UTRAPHY_DOWNLINK, UTRAPHY_16QAM, "static",      0.25, 10, 4.5, 1),
	THREE(768, "e-qpsk",   UTRAPHY_UPLINK,   UTRAPHY_QPSK,  "static",      0.25, 0.5, -5, -7),
};
/* clang-format on */

const struct sim_family sim_harq_cases = { &harq_link, "Ior/Ioc", 0, cases, ARRAY_SIZE(cases) };
