/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One 1.28 Mcps cell while it lasts: tracks it, decodes its BCH, and decides whether it is real. */
#ifndef PHY_TERMINAL_FOLLOWER_H
#define PHY_TERMINAL_FOLLOWER_H

#include "terminal/pccpch.h"
#include "terminal/scanner.h"

enum { PHY_FOLLOWER_HELD = 24 /* more blocks than the history has */ };

/* A cell that is real. It outlives its followers. */
struct phy_known_cell {
	struct phy_scan_cell report;
	struct phy_track_sums sums;
	double next_s; /* no block before this time is news */
};

/* What all followers share. Align it to a cache line. */
struct phy_follow_context {
	struct phy_beacon beacon;
	struct phy_pccpch pccpch;
	struct phy_bch bch;
	const struct phy_scan_params *params;
	struct phy_known_cell known[PHY_CELLS];
	unsigned known_count;
};

struct phy_follower {
	bool active;
	bool evident; /* so clear that it needs no CRC to be believed */
	bool healthy; /* its last block was good, or none has been tried since it was acquired */
	struct phy_known_cell *known; /* NULL while in doubt */
	struct phy_tracker tracker;
	double acquired; /* the time of that */
	double first_s, last_s; /* when it was heard */
	/* The block being collected. */
	int8_t soft[PHY_BCH_AIR_BITS];
	unsigned subframes, heard;
	double block_s;
	/* Bad blocks wait here: the cell may not be real, or a new follower may do better. */
	struct phy_held_block {
		double time_s;
		uint8_t bits[PHY_BCH_BLOCK_BITS];
	} held[PHY_FOLLOWER_HELD];
	unsigned held_count;
};

void phy_follower_start(struct phy_follower *follower, struct phy_follow_context *context,
			const struct phy_acquisition *found);

/* Catches up with the history, and stops by itself if the cell is lost. Returns 0 or an error. */
int phy_follower_run(struct phy_follower *follower, struct phy_follow_context *context, bool final,
		     struct phy_error *err);

/* Stops, and gives up the bad blocks from before a time in the history. */
int phy_follower_stop(struct phy_follower *follower, struct phy_follow_context *context,
		      double before, struct phy_error *err);

#endif
