// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A slot as a list of up to four parts, the first lowest, at address {mode, burst type}. A part is
 * {whether it is the last, its kind, its chips less one}. The SCH is no part: it lies over others.
 */
#include "format/shape.h"
#include "rom.h"
#include "tables.h"

enum { CHIP_BITS = 13, PART_BITS = CHIP_BITS + 3 };

struct list {
	uint64_t word;
	uint64_t last; /* the bit that would end it */
	unsigned parts, end;
};

static void append(struct list *list, unsigned kind, unsigned chips)
{
	if (!chips || list->parts == 4)
		return;
	list->last = 1ull << (PART_BITS - 1) << PART_BITS * list->parts;
	list->word |= (uint64_t)(kind << CHIP_BITS | (chips - 1)) << PART_BITS * list->parts++;
	list->end += chips;
}

static uint64_t word_of(const struct phy_shape *shape)
{
	const unsigned halves = shape->family == UTRAPHY_BURST_PNBSCH ? 2 : 1;
	struct list list = { 0 };

	if (shape->midamble.start)
		append(&list, TX_PART_DATA, shape->field[0].chips);
	append(&list, TX_PART_MIDAMBLE, shape->midamble.chips);
	append(&list, TX_PART_DATA, shape->field[shape->midamble.start != 0].chips);
	append(&list, TX_PART_GUARD, shape->sync.start);
	for (unsigned half = 0; half < halves && shape->family != UTRAPHY_BURST_SCH; half++)
		append(&list, TX_PART_SYNC, shape->sync.chips / halves);
	append(&list, TX_PART_GUARD, shape->chips - list.end);
	return list.word | list.last;
}

int main(void)
{
	uint64_t words[4][16] = { 0 };

	for (unsigned mode = 1; phy_mode_get(mode); mode++)
		for (unsigned type = 0; type < PHY_BURST_TYPES; type++)
			if (phy_shape_get(mode, type))
				words[mode][type] = word_of(phy_shape_get(mode, type));
	return rom_print("tx_part_rom", 4 * PART_BITS, 6, (const uint64_t *)words);
}
