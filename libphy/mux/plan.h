/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The inside of a CCTrCH. Two maps meet at the output of transport channel multiplexing: one leads
 * back from each bit there to a coded bit, and the other on to its place in a burst.
 *
 * A "frame" is the unit of rate matching: two sub-frames, or one where the TTIs are 5 ms or
 * the mode has no others.
 */
#ifndef PHY_MUX_PLAN_H
#define PHY_MUX_PLAN_H

#include "mux/cctrch.h"
#include "mux/coding.h"
#include "mux/stages.h"

enum { PHY_TTI_FRAMES_MAX = 8, PHY_TTI_LEVELS = 4 /* 1, 2, 4 and 8 frames */ };

struct phy_plan_trch {
	unsigned frames, formats;
	int empty_format; /* or -1 */
	struct phy_coding format[PHY_TRANSPORT_FORMATS_MAX];
	size_t block_room, coded_room; /* the most that a format needs, in whole cache lines */
	unsigned code_blocks; /* likewise */
};

/* A transport channel's part of a combination's frame. */
struct phy_plan_part {
	uint32_t first, bits;
	phy_label *coded; /* by frame of the TTI, then by bit */
	uint8_t format;
	bool owns_map;
};

struct phy_plan_combination {
	struct phy_plan_part part[PHY_TRCH_MAX];
	unsigned phchs;
	uint64_t tfci_word;
	/* The first combination with the same formats in all TTIs of more than 2^level frames. */
	uint16_t kin[PHY_TTI_LEVELS];
};

struct phy_plan_phch {
	struct phy_format format;
	unsigned slot;
	size_t offset; /* of its burst in a sub-frame's bits */
	size_t data_bits; /* of a frame, in this channel and those before it */
	phy_label *places; /* where it is the last in use: in a frame's bits, with the scrambling */
};

struct phy_cctrch {
	unsigned trchs, phchs, combinations;
	unsigned subframes; /* of a frame */
	unsigned frames; /* of the longest TTI */
	unsigned tfci_word_bits, turbo_iterations;
	size_t subframe_bits; /* all bursts, end to end */
	struct phy_plan_trch trch[PHY_TRCH_MAX];
	struct phy_plan_phch *phch;
	struct phy_plan_combination *combination;
};

/* Checks all that needs no arithmetic, and gives the slot formats. */
int phy_cctrch_check(const struct phy_cctrch_config *config, struct phy_format *formats,
		     struct phy_error *err);

#endif
