/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where one CCTrCH lies in a cell: its slots, codes and midambles, and its layer 1 commands. */
#ifndef PHY_MUX_BEARER_H
#define PHY_MUX_BEARER_H

#include "mux/cctrch.h"
#include "mux/slot_job.h"

enum { PHY_CYCLE_TICKS = 8192 /* SFN' wraps with the SFN */ };

struct phy_bearer {
	const struct phy_cctrch *plan;
	uint8_t direction, modulation, frame_ticks;
	uint8_t trchs, tti_ticks[PHY_TRCH_MAX], longest_ticks;
	uint16_t slot_mask;
	uint8_t slots, place[PHY_CELL_SLOTS_MAX]; /* each slot's place in `slot` */
	unsigned commands; /* TPC symbols in a tick; 1.28 Mcps has as many SS symbols */
	struct phy_bearer_slot {
		uint8_t number, first, end; /* of its physical channels */
	} slot[PHY_CELL_SLOTS_MAX];
	struct phy_bearer_phch {
		uint8_t slot_format, type, shift, spreading_factor, code;
		uint16_t first_command, commands;
		float boost_db; /* a shorter code has more power, for the same energy in a symbol */
	} phch[PHY_PHCH_MAX];
};

/*
 * `plan` was made from `config`. A `shift` of 0 asks for the default midambles. Returns 0, or
 * -EINVAL where the cell cannot carry it so.
 */
int phy_bearer_init(struct phy_bearer *bearer, const struct phy_cctrch *plan,
		    const struct phy_cctrch_config *config, const struct phy_cell_config *cell,
		    unsigned shift, struct phy_error *err);

/* Its part of a slot, or NULL. */
static inline const struct phy_bearer_slot *phy_bearer_slot(const struct phy_bearer *bearer,
							    unsigned number)
{
	return bearer->slot_mask >> number & 1 ? &bearer->slot[bearer->place[number]] : NULL;
}

/* A physical channel's descriptor, with weights of zero. `power_db` is for a code of factor 16. */
struct utraphy_burst phy_bearer_burst(const struct phy_bearer *bearer, unsigned phch,
				      float power_db);

/*
 * Which of the other direction's `slots` a tick's TPC or SS symbol number `command` controls:
 * TS 25.221 V19, clauses 5A.2.2.2 and 5A.2.2.3.
 */
unsigned phy_commanded_slot(uint64_t tick, unsigned commands, unsigned command, unsigned slots);

#endif
