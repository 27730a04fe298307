// SPDX-License-Identifier: GPL-2.0-or-later
/* The beacon: P-CCPCH and DwPCH. TS 25.221 V19, clauses 5A.3.1, 5A.3.5, 5A.4 and 5A.5. */
#include <errno.h>

#include "cell/cell.h"
#include "format/subframe.h"
#include "mux/bch.h"

/* With SCTD the second antenna sends the copy on the next two codes, and midamble 2. Recalled. */
enum { SCTD_FIRST_CODE = 1 + PHY_BCH_CODES };

_Static_assert((int)PHY_CELL_BCH_BITS == PHY_BCH_BLOCK_BITS, "one block size");

struct phy_beacon_channel {
	struct phy_cell_channel channel;
	struct phy_bch bch;
	struct phy_slot_job sync;
	uint8_t block[PHY_BCH_BLOCK_BITS], bits[PHY_BCH_AIR_BITS];
	bool block_is_new;
};

static int begin(struct phy_cell_channel *channel, uint64_t tick, struct phy_error *err)
{
	struct phy_beacon_channel *beacon = (struct phy_beacon_channel *)channel;

	(void)err;
	if (beacon->block_is_new && tick % PHY_BCH_SUBFRAMES == 0) {
		phy_bch_encode(&beacon->bch, beacon->block, beacon->bits);
		beacon->block_is_new = false;
	}
	return 0;
}

static void send(struct phy_cell_channel *channel, struct phy_slot_job *job)
{
	const struct phy_beacon_channel *beacon = (struct phy_beacon_channel *)channel;
	const struct phy_cell_config *config = &channel->cell->config;
	const unsigned copies = config->beacon_antennas == PHY_SEND_SCTD ? 2 : 1;
	const uint8_t *bits = beacon->bits + job->tick % PHY_BCH_SUBFRAMES * PHY_BCH_SUBFRAME_BITS;

	for (unsigned copy = 0; copy < copies; copy++) {
		for (size_t c = 0; c < PHY_BCH_CODES; c++) {
			struct utraphy_burst burst =
				phy_plain_burst(config, 0, (copy ? SCTD_FIRST_CODE : 1) + c);

			burst.gain = phy_gain_of(config->beacon_db - 10 * log10f(copies));
			if (copy)
				phy_fixed_weights(PHY_SEND_TSTD, 1, burst.weights);
			else
				phy_fixed_weights(config->beacon_antennas, job->tick,
						  burst.weights);
			memcpy(phy_slot_job_add(job, &burst, PHY_BCH_BURST_BITS),
			       bits + c * PHY_BCH_BURST_BITS, PHY_BCH_BURST_BITS);
		}
	}
}

struct phy_slot_job *phy_beacon_sync_job(struct phy_beacon_channel *beacon, uint64_t tick)
{
	const struct phy_cell_config *config = &beacon->channel.cell->config;

	phy_slot_job_start(&beacon->sync, config, config->antennas, tick, 0);

	struct utraphy_burst *burst =
		phy_slot_add_sync(beacon->sync.slot, UTRAPHY_BURST_DWPTS, 0,
				  phy_dwpts_s1[tick % PHY_QUADRUPLE_SUBFRAMES]);

	burst->gain = phy_gain_of(config->sync_db);
	phy_fixed_weights(config->beacon_antennas, tick, burst->weights);
	return &beacon->sync;
}

int phy_beacon_open(struct phy_cell *cell, struct phy_error *err)
{
	static const struct phy_channel_ops ops = { .begin = begin, .send = send };
	struct phy_beacon_channel *beacon =
		phy_channel_new(cell, sizeof(*beacon), &ops, "the beacon");

	if (!beacon)
		return phy_fail(err, -ENOMEM, "no memory for the beacon");
	/* Midambles 1 and 2 are the beacon's alone, with or without SCTD. */
	phy_channel_claim_plain(&beacon->channel, 0, 1, 2 * PHY_BCH_CODES, PHY_MIDAMBLE_OWN, NULL);
	phy_channel_attach(&beacon->channel, NULL);
	phy_bch_init(&beacon->bch, UTRAPHY_MODE_TDD128, NULL, NULL);
	phy_bch_encode(&beacon->bch, beacon->block, beacon->bits);
	cell->beacon = beacon;
	if (!phy_slot_job_init(&beacon->sync, cell->queue, 1))
		return phy_fail(err, -ENOMEM, "ring_bytes leaves no room for the beacon");
	return 0;
}

void phy_cell_broadcast(struct phy_cell *cell, const uint8_t bits[PHY_CELL_BCH_BITS])
{
	memcpy(cell->beacon->block, bits, PHY_CELL_BCH_BITS);
	cell->beacon->block_is_new = true;
}
