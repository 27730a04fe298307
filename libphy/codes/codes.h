/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The sequences of TDD: TS 25.221 V19 clauses 5.2.3, 5A.2.3 and 5B.3.3, and TS 25.223 6 to 9.
 *
 * Every chip is a power of j, and is given as that power: 0 to 3 quarter turns. The arguments must
 * be in range; format/check.h sees to that for a descriptor.
 */
#ifndef PHY_CODES_CODES_H
#define PHY_CODES_CODES_H

#include <complex.h>
#include <stdbool.h>

#include "codes/tables.h"

enum {
	PHY_SIGNATURE_MAX = 32,
	PHY_PERIOD_MAX = 912, /* of a basic midamble */
	PHY_PREAMBLE_PERIOD = 64,
	PHY_TURN_STEPS = 128, /* of a whole turn: the preambles' unit of phase */
	PHY_SCH_CHIPS = 256, /* at 3.84 Mcps */
	PHY_CELL_SYNC_CHIPS = 2304,
};

/* 1.28 Mcps */
enum {
	PHY_SF_MAX = 16, /* also the period of the scrambling code */
	PHY_MIDAMBLE_PERIOD = 128, /* P */
	PHY_KCELL_MAX = 16,
	PHY_SYNC_DL_CHIPS = 64,
	PHY_SYNC_UL_CHIPS = 128,
};

static inline float complex phy_turns_complex(unsigned turns)
{
	static const float complex unit[4] = { 1, I, -1, -I };

	return unit[turns & 3];
}

/* The code's own multiplier, w(Q,k). */
uint8_t phy_multiplier_turns(unsigned spreading_factor, unsigned code);

/*
 * What multiplies each `chips` chips of a data field: multiplier, channelisation and scrambling
 * code. `chips` is the mode's largest spreading factor.
 */
void phy_spreading(unsigned chips, unsigned cell, unsigned spreading_factor, unsigned code,
		   uint8_t *turns);

/*
 * A symbol on the last code of factor `repeats` * Q below a code of factor Q is the same as
 * `repeats` symbols on that code itself, each turned by this.
 */
void phy_repeat_turns(unsigned spreading_factor, unsigned code, unsigned repeats, uint8_t *turns);

/*
 * One period of a cell's basic midamble, or with a period of 64 of its MBSFN preamble. These alone
 * are given in PHY_TURN_STEPS to the turn.
 */
void phy_training(unsigned period, unsigned cell, bool reversed, uint8_t *steps);

/* Tells one training sequence from another, and is never 0. */
static inline unsigned phy_training_key(unsigned length, unsigned cell, bool reversed)
{
	return (length * PHY_CELLS + cell) * 2 + reversed;
}

/* A code of the SCH, less its factor 1 + j: 0 is the primary one, and i + 1 is Ci. */
void phy_sch_code(unsigned code, unsigned chips, uint8_t *turns);

/* The PNBSCH's code: 8 times the pair of sequences, plus the offset. */
void phy_cell_sync(unsigned code, uint8_t turns[PHY_CELL_SYNC_CHIPS]);

/* The rest is of 1.28 Mcps alone. */

static inline void phy_signature(unsigned cell, unsigned spreading_factor, unsigned code,
				 uint8_t turns[PHY_SF_MAX])
{
	phy_spreading(PHY_SF_MAX, cell, spreading_factor, code, turns);
}

/* W: the chips of delay that lie between two midamble shifts. */
static inline unsigned phy_midamble_window(unsigned kcell)
{
	return PHY_MIDAMBLE_PERIOD / kcell;
}

/* The chip of the periodic basic code, from 0, at which a shift starts. */
static inline unsigned phy_midamble_start(unsigned kcell, unsigned shift)
{
	return (kcell - shift) * phy_midamble_window(kcell);
}

/* `chips` chips of the cell's periodic basic midamble, from chip `start`. */
void phy_midamble(unsigned cell, unsigned start, unsigned chips, uint8_t *turns);

static inline unsigned phy_code_group(unsigned cell)
{
	return cell / PHY_CELLS_PER_GROUP;
}

void phy_sync_dl(unsigned group, uint8_t turns[PHY_SYNC_DL_CHIPS]);

/* `code` counts from 0 within the group. */
void phy_sync_ul(unsigned group, unsigned code, uint8_t turns[PHY_SYNC_UL_CHIPS]);

#endif
