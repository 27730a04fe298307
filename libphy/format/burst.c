// SPDX-License-Identifier: GPL-2.0-or-later
#include "format/burst.h"

#include <errno.h>

#include "error.h"
#include "util.h"

/* All else in a row of the standard's tables follows from these. SS and TPC are equally long. */
struct row {
	uint8_t modulation, spreading_factor, tfci_word_bits, ss_bits;
};

/* Five formats in a row differ only in the TFCI code word: none, the shortest, and its doubles. */
/* clang-format off */
#define FIVE(modulation, sf, word, ss)							\
	{ modulation, sf, 0, ss }, { modulation, sf, word, ss }, { modulation, sf, 2 * (word), ss }, \
	{ modulation, sf, 4 * (word), ss }, { modulation, sf, 8 * (word), ss }
#define QPSK(sf, ss) FIVE(UTRAPHY_QPSK, sf, 4, ss)
#define PSK8(sf, ss) FIVE(UTRAPHY_8PSK, sf, 6, ss)

static const struct row downlink[] = { /* 5A.2.2.4.1.1 */
	QPSK(16, 0), QPSK(16, 2),
	QPSK(1, 0), QPSK(1, 2), QPSK(1, 32),
};

static const struct row uplink[] = { /* 5A.2.2.4.1.2 */
	QPSK(16, 0), QPSK(16, 2),
	QPSK(8, 0), QPSK(8, 2), QPSK(8, 4),
	QPSK(4, 0), QPSK(4, 2), QPSK(4, 8),
	QPSK(2, 0), QPSK(2, 2), QPSK(2, 16),
	QPSK(1, 0), QPSK(1, 2), QPSK(1, 32),
};

static const struct row psk8[] = { /* 5A.2.2.4.2, both directions */
	PSK8(1, 0), PSK8(1, 3), PSK8(1, 48),
	PSK8(16, 0), PSK8(16, 3),
};

/* 5A.3.9.5. The modulations are the standard's; the other columns are recalled. */
static const struct row hs_pdsch[] = {
	{ UTRAPHY_QPSK, 16, 0, 0 }, { UTRAPHY_16QAM, 16, 0, 0 },
	{ UTRAPHY_QPSK, 1, 0, 0 }, { UTRAPHY_16QAM, 1, 0, 0 },
	{ UTRAPHY_64QAM, 16, 0, 0 }, { UTRAPHY_64QAM, 1, 0, 0 },
	{ UTRAPHY_QPSK, 16, 0, 2 }, { UTRAPHY_16QAM, 16, 0, 2 },
	{ UTRAPHY_QPSK, 1, 0, 2 }, { UTRAPHY_16QAM, 1, 0, 2 },
};
/* clang-format on */

static const struct table {
	const char *name;
	const struct row *rows;
	unsigned count;
} qpsk_tables[] = {
	[UTRAPHY_UPLINK] = { "the uplink", uplink, ARRAY_SIZE(uplink) },
	[UTRAPHY_DOWNLINK] = { "the downlink", downlink, ARRAY_SIZE(downlink) },
};
static const struct table psk8_table = { "8PSK", psk8, ARRAY_SIZE(psk8) };
static const struct table qam_table = { "the HS-PDSCH", hs_pdsch, ARRAY_SIZE(hs_pdsch) };

static const struct {
	const char *name;
	unsigned bits;
} modulations[] = { { "QPSK", 2 }, { "8PSK", 3 }, { "16QAM", 4 }, { "64QAM", 6 } };

unsigned phy_modulation_bits(enum utraphy_modulation modulation)
{
	return modulations[modulation].bits;
}

const char *phy_modulation_name(enum utraphy_modulation modulation)
{
	return modulations[modulation].name;
}

int phy_mode_check(unsigned mode, struct phy_error *err)
{
	if (mode == UTRAPHY_MODE_TDD128)
		return 0;
	return phy_fail(err, -EOPNOTSUPP, "mode is %u; this library has only 1.28 Mcps TDD (%d)",
			mode, UTRAPHY_MODE_TDD128);
}

/* The field that follows `before`. */
static struct phy_field after(struct phy_field before, unsigned bits)
{
	return (struct phy_field){ before.start + before.bits, bits };
}

static void lay_out(const struct row *row, struct phy_format *format)
{
	const unsigned symbol_bits = phy_modulation_bits(row->modulation);
	const unsigned field_bits = PHY_FIELD_CHIPS / row->spreading_factor * symbol_bits;
	/* A burst has half of the word. Where that is one symbol, it precedes the midamble. */
	const unsigned tfci_bits = row->tfci_word_bits / 2;
	const unsigned tfci2_bits = tfci_bits > symbol_bits ? tfci_bits / 2 : 0;
	const unsigned ss_symbols = row->ss_bits / (row->modulation == UTRAPHY_8PSK ? 3 : 2);

	*format = (struct phy_format){
		.spreading_factor = row->spreading_factor,
		.tfci_word_bits = row->tfci_word_bits,
		.data1.bits = field_bits - (tfci_bits - tfci2_bits),
	};
	format->tfci1 = after(format->data1, tfci_bits - tfci2_bits);
	format->ss = after(format->tfci1, row->ss_bits);
	format->tpc = after(format->ss, row->ss_bits);
	format->tfci2 = after(format->tpc, tfci2_bits);
	format->data2 =
		after(format->tfci2, field_bits - 2 * ss_symbols * symbol_bits - tfci2_bits);
	format->bits = format->data2.start + format->data2.bits;
}

int phy_format_get(enum utraphy_mode mode, enum utraphy_direction direction,
		   enum utraphy_modulation modulation, unsigned slot_format,
		   struct phy_format *format, struct phy_error *err)
{
	if (phy_mode_check(mode, err))
		return -EOPNOTSUPP;
	if ((unsigned)direction > UTRAPHY_DOWNLINK)
		return phy_fail(err, -EINVAL, "direction is %u; it must be 0 (up) or 1 (down)",
				direction);
	if ((unsigned)modulation >= ARRAY_SIZE(modulations))
		return phy_fail(err, -EINVAL, "modulation is %u; it must be from 0 to %d",
				modulation, UTRAPHY_64QAM);

	const struct table *table = modulation == UTRAPHY_QPSK ? &qpsk_tables[direction] :
				    modulation == UTRAPHY_8PSK ? &psk8_table :
								 &qam_table;

	if (slot_format >= table->count)
		return phy_fail(err, -EINVAL, "slot format is %u; %s has 0 to %u", slot_format,
				table->name, table->count - 1);

	const struct row *row = &table->rows[slot_format];

	if (row->modulation != modulation)
		return phy_fail(err, -EINVAL,
				"slot format %u of %s is for %s, not for modulation %s",
				slot_format, table->name, phy_modulation_name(row->modulation),
				phy_modulation_name(modulation));
	lay_out(row, format);
	return 0;
}
