// SPDX-License-Identifier: GPL-2.0-or-later
/* docs/conformance.md says which rows are legible in our copy of the standard, and which not. */
#include "format/table.h"

#include "util.h"

enum {
	QPSK = UTRAPHY_QPSK,
	PSK8 = UTRAPHY_8PSK,
	QAM16 = UTRAPHY_16QAM,
	QAM64 = UTRAPHY_64QAM,
	MT = UTRAPHY_BURST_MT,
	MS = UTRAPHY_BURST_MS,
	UP = 1 << UTRAPHY_UPLINK,
	DOWN = 1 << UTRAPHY_DOWNLINK,
	WIDE_MBSFN_FIRST = 20,
};

/* clang-format off */

/* 1.28 Mcps. Five formats in a row differ in the TFCI word: none, the shortest, and its doubles. */
#define ROW(modulation, sf, word, ss) { 0, modulation, sf, word, 2, ss, ss }
#define FIVE(modulation, sf, word, ss)							\
	ROW(modulation, sf, 0, ss), ROW(modulation, sf, word, ss),			\
	ROW(modulation, sf, 2 * (word), ss), ROW(modulation, sf, 4 * (word), ss),	\
	ROW(modulation, sf, 8 * (word), ss)
#define Q(sf, ss) FIVE(QPSK, sf, 4, ss)
#define P(sf, ss) FIVE(PSK8, sf, 6, ss)

static const struct phy_row downlink128[] = { /* 5A.2.2.4.1.1 */
	Q(16, 0), Q(16, 2),
	Q(1, 0), Q(1, 2), Q(1, 32),
};

static const struct phy_row uplink128[] = { /* 5A.2.2.4.1.2 */
	Q(16, 0), Q(16, 2),
	Q(8, 0), Q(8, 2), Q(8, 4),
	Q(4, 0), Q(4, 2), Q(4, 8),
	Q(2, 0), Q(2, 2), Q(2, 16),
	Q(1, 0), Q(1, 2), Q(1, 32),
};

static const struct phy_row psk128[] = { /* 5A.2.2.4.2, both directions */
	P(1, 0), P(1, 3), P(1, 48),
	P(16, 0), P(16, 3),
};

static const struct phy_row hs_pdsch128[] = { /* table 8KA; all but the modulations are recalled */
	ROW(QPSK, 16, 0, 0), ROW(QAM16, 16, 0, 0), ROW(QPSK, 1, 0, 0), ROW(QAM16, 1, 0, 0),
	ROW(QAM64, 16, 0, 0), ROW(QAM64, 1, 0, 0),
	ROW(QPSK, 16, 0, 2), ROW(QAM16, 16, 0, 2), ROW(QPSK, 1, 0, 2), ROW(QAM16, 1, 0, 2),
};

#define E(type, sf, n) { type, QPSK, sf, 0, 1, .eucchs = (n) }, { type, QAM16, sf, 0, 1, .eucchs = (n) }
#define E_TO_2(sf) E(0, sf, 0), E(0, sf, 1), E(0, sf, 2)
#define E_TO_4(sf) E_TO_2(sf), E(0, sf, 3), E(0, sf, 4)
#define E_TO_8(sf) E_TO_4(sf), E(0, sf, 5), E(0, sf, 6), E(0, sf, 7), E(0, sf, 8)

static const struct phy_row e_puch128[] = { /* table 8KC */
	E_TO_2(16), E_TO_4(8), E_TO_8(4), E_TO_8(2), E_TO_8(1),
};

static const struct phy_row mbsfn128[] = { /* table 8Ha; the first four are recalled */
	{ 0, QPSK, 1, 16, 4 }, { 0, QPSK, 16, 16, 4 }, { 0, QAM16, 1, 32, 4 }, { 0, QAM16, 16, 32, 4 },
	{ MT, QPSK, 1, 16, 4 }, { MT, QPSK, 2, 16, 4 }, { MT, QPSK, 16, 16, 4 },
	{ MT, QAM16, 1, 32, 4 }, { MT, QAM16, 2, 32, 4 }, { MT, QAM16, 16, 32, 4 },
	{ MS, QPSK, 16, 16, 2 }, { MS, QPSK, 16, 0, 2 },
};

/* 3.84 and 7.68 Mcps, whose tables differ in the largest spreading factor. */
#define W(type, sf, word, tpc) { type, QPSK, sf, word, 1, 0, tpc }
#define WORDS(type, sf, tpc)								\
	W(type, sf, 0, tpc), W(type, sf, 4, tpc), W(type, sf, 8, tpc), W(type, sf, 16, tpc),	\
	W(type, sf, 32, tpc)
#define DOWNLINK(sf) WORDS(1, sf, 0), WORDS(2, sf, 0)
#define SIX(type, sf) W(type, sf, 0, 0), WORDS(type, sf, 2)
#define UPLINK(sf) SIX(1, sf), SIX(2, sf)
#define MBSFN(sf) W(4, sf, 0, 0), W(4, sf, 16, 0), { 4, QAM16, sf, 0, 1 }, { 4, QAM16, sf, 16, 1 }
#define HS_PDSCH(sf) E(1, sf, 0), E(2, sf, 0)
#define FOUR(type, sf) E(type, sf, 0), E(type, sf, 1)
#define E_PUCH(sf) FOUR(1, sf), FOUR(2, sf)

static const struct phy_row downlink384[] = { DOWNLINK(16), DOWNLINK(1) }; /* table 5a */
static const struct phy_row downlink768[] = { DOWNLINK(32), DOWNLINK(1) }; /* table 8AF */
static const struct phy_row mbsfn384[] = { MBSFN(16), MBSFN(1) };
static const struct phy_row mbsfn768[] = { MBSFN(32), MBSFN(1) };
static const struct phy_row hs_pdsch384[] = { HS_PDSCH(16), HS_PDSCH(1) }; /* table 7A */
static const struct phy_row hs_pdsch768[] = { HS_PDSCH(32), HS_PDSCH(1) }; /* table 8AI */
static const struct phy_row e_agch384[] = { W(1, 16, 0, 2), W(2, 16, 0, 2) }; /* table 7d */
static const struct phy_row e_agch768[] = { W(1, 32, 0, 2), W(2, 32, 0, 2) }; /* table 20 */

static const struct phy_row uplink384[] = { /* table 5b */
	UPLINK(16), UPLINK(8), UPLINK(4), UPLINK(2), UPLINK(1),
	SIX(3, 16), SIX(3, 8), SIX(3, 4), SIX(3, 2), SIX(3, 1),
	W(1, 16, 0, 8), /* the HS-SICH's; recalled */
};

static const struct phy_row uplink768[] = { /* table 8AG */
	UPLINK(32), UPLINK(16), UPLINK(8), UPLINK(4), UPLINK(2),
	SIX(3, 32), SIX(3, 16), SIX(3, 8), SIX(3, 4), SIX(3, 2),
	W(1, 32, 0, 8),
	UPLINK(1), SIX(3, 1), /* the numbers of these are our own */
};

static const struct phy_row e_puch384[] = { /* table 7c */
	E_PUCH(16), E_PUCH(8), E_PUCH(4), E_PUCH(2), E_PUCH(1),
	FOUR(3, 16), FOUR(3, 8), FOUR(3, 4), FOUR(3, 2), FOUR(3, 1),
};

static const struct phy_row e_puch768[] = { /* table 19 */
	E_PUCH(32), E_PUCH(16), E_PUCH(8), E_PUCH(4), E_PUCH(2), E_PUCH(1),
	FOUR(3, 32), FOUR(3, 16), FOUR(3, 8), FOUR(3, 4), FOUR(3, 2), FOUR(3, 1),
};

/* The default tables follow those that a burst can name. */
enum { FOR_UPLINK = UTRAPHY_TABLE_MBSFN + 1, FOR_DOWNLINK, FOR_8PSK, TABLES };

#define TABLE(name, rows, first, directions, control) \
	{ name, rows, ARRAY_SIZE(rows), first, directions, PHY_CONTROL_##control }
#define WIDE(rate) {									\
	[UTRAPHY_TABLE_HS_PDSCH] = TABLE("the HS-PDSCH", hs_pdsch##rate, 0, UP | DOWN, AS_DATA),	\
	[UTRAPHY_TABLE_E_PUCH] = TABLE("the E-PUCH", e_puch##rate, 0, UP, SLOWEST),	\
	[UTRAPHY_TABLE_E_AGCH] = TABLE("the E-AGCH", e_agch##rate, 20, DOWN, AS_DATA),	\
	[UTRAPHY_TABLE_MBSFN] = TABLE("MBSFN", mbsfn##rate, WIDE_MBSFN_FIRST, DOWN, AS_DATA),	\
	[FOR_UPLINK] = TABLE("the uplink", uplink##rate, 0, UP, SLOWEST),		\
	[FOR_DOWNLINK] = TABLE("the downlink", downlink##rate, 0, DOWN, AS_DATA),	\
}

static const struct phy_table tables[][TABLES] = {
	{
		[UTRAPHY_TABLE_HS_PDSCH] = TABLE("the HS-PDSCH", hs_pdsch128, 0, UP | DOWN, QPSK),
		[UTRAPHY_TABLE_E_PUCH] = TABLE("the E-PUCH", e_puch128, 0, UP, QPSK),
		[UTRAPHY_TABLE_MBSFN] = TABLE("MBSFN", mbsfn128, 0, DOWN, AS_DATA),
		[FOR_UPLINK] = TABLE("the uplink", uplink128, 0, UP, AS_DATA),
		[FOR_DOWNLINK] = TABLE("the downlink", downlink128, 0, DOWN, AS_DATA),
		[FOR_8PSK] = TABLE("8PSK", psk128, 0, UP | DOWN, AS_DATA),
	},
	WIDE(384),
	WIDE(768),
};
/* clang-format on */

static unsigned default_table(enum utraphy_mode mode, const struct utraphy_burst *burst)
{
	const bool down = burst->direction == UTRAPHY_DOWNLINK;

	if (burst->modulation == UTRAPHY_8PSK)
		return FOR_8PSK;
	if (mode != UTRAPHY_MODE_TDD128 && down && burst->slot_format >= WIDE_MBSFN_FIRST)
		return UTRAPHY_TABLE_MBSFN;
	if (burst->modulation != UTRAPHY_QPSK)
		return UTRAPHY_TABLE_HS_PDSCH;
	return down ? FOR_DOWNLINK : FOR_UPLINK;
}

const struct phy_table *phy_table_get(enum utraphy_mode mode, const struct utraphy_burst *burst)
{
	if (burst->table > UTRAPHY_TABLE_MBSFN)
		return NULL;

	const struct phy_table *table =
		&tables[mode - 1][burst->table ? burst->table : default_table(mode, burst)];

	return table->rows ? table : NULL;
}
