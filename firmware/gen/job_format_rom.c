// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The slot formats, at address {mode[1:0], table[2:0], format[6:0]}, with the default tables
 * numbered as in tables.h. job_burst_check.sv takes a word apart; it is zero where there is no such
 * format.
 */
#include "format/burst.h"
#include "rom.h"
#include "tables.h"

enum { FORMAT_BITS = 7, MODE_SHIFT = 3 + FORMAT_BITS, ADDR_BITS = 2 + MODE_SHIFT, WORD_BITS = 52 };

static unsigned table_of(const struct utraphy_burst *burst, const struct phy_format *format)
{
	if (burst->table)
		return burst->table;
	if (format->burst_type == UTRAPHY_BURST_TYPE4)
		return UTRAPHY_TABLE_MBSFN;
	if (burst->modulation == UTRAPHY_QPSK)
		return JOB_TABLE_UPLINK + burst->direction;
	return burst->modulation == UTRAPHY_8PSK ? JOB_TABLE_8PSK : JOB_TABLE_QAM;
}

static uint64_t word_of(unsigned mode, const struct utraphy_burst *burst,
			const struct phy_format *format)
{
	const struct phy_symbols symbols = phy_format_symbols(
		format, phy_shape_get(mode, format->burst_type), burst->modulation);
	uint64_t word = 1 << burst->direction;

	word = word << 3 | format->burst_type;
	word = word << 2 | burst->modulation;
	word = word << 3 | __builtin_ctz(format->spreading_factor);
	word = word << 13 | symbols.control;
	word = word << 13 | symbols.control_end;
	word = word << 1 | (symbols.repeats > 1);
	return word << 15 | format->bits;
}

static void put_formats(uint64_t *words, unsigned mode, struct utraphy_burst burst)
{
	struct phy_format format;

	for (; burst.slot_format < 1 << FORMAT_BITS; burst.slot_format++)
		if (!phy_burst_format(mode, &burst, &format, NULL))
			words[mode << MODE_SHIFT | table_of(&burst, &format) << FORMAT_BITS |
			      burst.slot_format] |= word_of(mode, &burst, &format);
}

int main(void)
{
	static uint64_t words[1 << ADDR_BITS];
	struct utraphy_burst b = { 0 };

	for (b.table = 0; b.table <= UTRAPHY_TABLE_MBSFN; b.table++)
		for (b.direction = 0; b.direction <= UTRAPHY_DOWNLINK; b.direction++)
			for (b.modulation = 0; b.modulation <= UTRAPHY_64QAM; b.modulation++)
				for (unsigned mode = 1; phy_mode_get(mode); mode++)
					put_formats(words, mode, b);
	return rom_print("job_format_rom", WORD_BITS, ADDR_BITS, words);
}
