/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A carrier's E-AGCHs, E-PUCHs and E-HICH, and its terminals' soft buffers. hsupa.c runs them;
 * grants.c has the calls that set them up and hand them out.
 */
#ifndef PHY_CELL_HSUPA_H
#define PHY_CELL_HSUPA_H

#include "cell/hspa.h"
#include "mux/edch.h"

enum phy_reception_state { FREE, GRANTED, DECODING, DECODED, TOLD };

struct phy_reception {
	enum phy_reception_state state;
	unsigned control;
	uint64_t control_tick, data_tick, answer_tick;
	struct phy_edch_grant grant;
	struct phy_slot_place place[PHY_CELL_SLOTS_MAX];
	int8_t *soft;
	struct phy_eucch_sum eucch;
	unsigned bursts; /* that were present */
	float sir;
	const uint8_t *block;
	struct phy_hspa_report report;
};

struct phy_edch_terminal {
	uint16_t identity;
	uint8_t retransmission[PHY_EDCH_PROCESSES]; /* the last RSN */
	struct phy_harq_receiver receiver;
};

struct phy_hsupa {
	struct phy_cell_channel channel;
	struct phy_hsupa_config config;
	enum utraphy_mode mode;
	struct phy_signalling agch;
	struct phy_harq_coder *coder;
	struct phy_buf ring;
	struct phy_edch_terminal *terminal;
	/* By the tick of the E-AGCH, then by its number. */
	struct phy_reception all[PHY_HSPA_TICKS * PHY_HSPA_CONTROLS_MAX];
	int8_t room[];
};

#define PHY_EACH_RECEPTION(r, hsupa)                               \
	for (struct phy_reception * (r) = (hsupa)->all;            \
	     (r) < (hsupa)->all + ARRAY_SIZE((hsupa)->all); (r)++) \
		if ((r)->state != FREE)

extern const struct phy_channel_ops phy_hsupa_ops;

#endif
