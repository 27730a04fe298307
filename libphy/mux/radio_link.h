/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * One end of a radio link, the same in a Node B and in a terminal: a CCTrCH each way, the inner
 * loop of power control, special bursts, and the judgement of being in sync. TR 25.928, clause 10.
 *
 * What is kept for each slot is in the order of its bearer's slots.
 */
#ifndef PHY_MUX_RADIO_LINK_H
#define PHY_MUX_RADIO_LINK_H

#include "mux/bearer.h"

/* The power that a receive job is told. Only the ratios among bursts count. */
#define PHY_EXPECTED_DB (-24.0f)

struct phy_radio_link {
	/* The owner fills in these. A bearer with no plan is absent. */
	struct phy_bearer out, in;
	struct phy_mux *mux;
	struct phy_demux *demux;
	float sir_target; /* linear */
	float step_db, min_db, max_db;
	unsigned pause_frames; /* 0 for no special bursts */
	float power_db[PHY_CELL_SLOTS_MAX]; /* outgoing; TPC commands then move it */
	int8_t ss_command[PHY_CELL_SLOTS_MAX]; /* to send, about each incoming slot */

	int ss_votes[PHY_CELL_SLOTS_MAX]; /* heard, about each outgoing slot; the owner clears them
					   */
	bool in_sync;

	int tpc_votes[PHY_CELL_SLOTS_MAX];
	int8_t tpc_command[PHY_CELL_SLOTS_MAX];
	struct phy_slot_place place[PHY_CELL_SLOTS_MAX];
	unsigned sending; /* physical channels in this tick */
	unsigned paused_frames;
	uint32_t heard_ticks; /* a bit for each of the last 5 ms, the newest lowest */
	bool heard_now;
};

/* What came in one slot: means over the bursts that were present. */
struct phy_heard {
	unsigned bursts;
	float sir, power; /* linear; the power is from full scale */
	float delay_chips;
	unsigned shift; /* of the first of them */
};

/* Starts a tick's sending. Returns 0, or -EINVAL where the blocks given are no combination. */
int phy_radio_link_begin(struct phy_radio_link *link, uint64_t tick, struct phy_error *err);

/* Adds its bursts, `level_db` above its power, with that many antennas' weights. */
void phy_radio_link_send(struct phy_radio_link *link, struct phy_slot_job *job, float level_db,
			 const struct utraphy_sample *weights);

/* Adds the bursts that may come in a slot; and takes them, when the job has run. */
void phy_radio_link_expect(struct phy_radio_link *link, struct phy_slot_job *job);
struct phy_heard phy_radio_link_hear(struct phy_radio_link *link, const struct phy_slot_job *job);

/* Ends a tick's receiving: follows the TPC commands, and judges `in_sync`. */
void phy_radio_link_end(struct phy_radio_link *link);

#endif
