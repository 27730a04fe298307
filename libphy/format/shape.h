/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where the parts of each burst type lie: TS 25.221 V19, clauses 5.2.2, 5A.2.2 and 5B.3.2. */
#ifndef PHY_FORMAT_SHAPE_H
#define PHY_FORMAT_SHAPE_H

#include <phy/slot.h>

enum {
	PHY_FIELDS = 2,
	PHY_FIELD_CHIPS_MAX = 2208,
	PHY_MIDAMBLE_CHIPS_MAX = 1024,
	PHY_WINDOW_MAX = 256,
	PHY_BURST_TYPES = UTRAPHY_BURST_PNBSCH + 1,
};

struct phy_extent {
	uint16_t start, chips;
};

/* A burst type at one chip rate. What it lacks has no chips. */
struct phy_shape {
	const char *name;
	uint16_t chips;
	struct phy_extent field[PHY_FIELDS], midamble;
	struct phy_extent sync; /* an unspread code; the SCH's starts at phy_sch_offset() */
	uint16_t period; /* P, of the basic midamble */
	uint16_t spacing; /* W, between the first K' shifts; 0 where it follows from kcell */
	uint32_t kcells; /* a bit for each that it allows */
	uint8_t directions; /* a bit for each */
	uint8_t family; /* the type with the longest data among those that may share its slot */
};

/* Returns NULL where the mode, which must be one, lacks the type. */
const struct phy_shape *phy_shape_get(enum utraphy_mode mode, unsigned type);

/* The delays that a shift has to itself. */
unsigned phy_shape_window(const struct phy_shape *shape, unsigned kcell);

/* The cell's shift at a place among them, from 0; and the place of a shift, or -1. */
unsigned phy_shape_shift(const struct phy_shape *shape, unsigned kcell, unsigned place);
int phy_shape_place(const struct phy_shape *shape, unsigned kcell, unsigned shift);

/* The chip of the periodic basic code, from 0, at which a shift starts. */
unsigned phy_shape_shift_start(const struct phy_shape *shape, unsigned kcell, unsigned shift);

/* The chips after the last of the data. */
static inline unsigned phy_shape_guard(const struct phy_shape *shape)
{
	const struct phy_extent *last = &shape->field[shape->field[1].chips != 0];

	return shape->chips - last->start - last->chips;
}

/* What a receiver needs. With no guard period, the echoes of the data fall on the next preamble. */
static inline unsigned phy_shape_received_chips(const struct phy_shape *shape)
{
	return shape->chips + (phy_shape_guard(shape) ? 0 : shape->midamble.chips);
}

#endif
