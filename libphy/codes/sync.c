// SPDX-License-Identifier: GPL-2.0-or-later
/* The synchronisation codes of 3.84 and 7.68 Mcps: TS 25.223 clauses 7.1, 7A.1 and 9. */
#include "codes/codes.h"

/* Sequences of 16 signs, the first highest, with 1 for minus. They are FDD's. */
enum { INNER_A = 0x0356, INNER_B = INNER_A ^ 0xff, OUTER_PRIMARY = 0x1b14, OUTER_Z = 0x135f };

static unsigned sign_at(unsigned signs, unsigned index)
{
	return signs >> (15 - index) & 1;
}

void phy_sch_code(unsigned code, unsigned chips, uint8_t *turns)
{
	for (unsigned chip = 0; chip < chips; chip++) {
		const unsigned i = chip * PHY_SCH_CHIPS / chips, outer = i / 16, inner = i % 16;
		const unsigned minus =
			code ? sign_at(INNER_B, inner) ^ sign_at(OUTER_Z, outer) ^
					__builtin_parity((code - 1) & outer) :
			       sign_at(INNER_A, inner) ^ sign_at(OUTER_PRIMARY, outer);

		turns[chip] = 2 * minus;
	}
}

enum { GOLAY_STAGES = 10, GOLAY_CHIPS = 1 << GOLAY_STAGES, OFFSETS = 8, OFFSET_CHIPS = 128 };

/* The Golay pairs: log2 of each stage's delay, and its weight. Recalled, and doubtful. */
static const struct golay {
	uint8_t delay[GOLAY_STAGES];
	int8_t weight[GOLAY_STAGES];
} pairs[] = {
	{ { 9, 6, 7, 0, 4, 2, 8, 5, 3, 1 }, { 1, 1, 1, 1, -1, -1, 1, 1, 1, 1 } },
	{ { 1, 4, 5, 8, 0, 3, 7, 2, 9, 6 }, { 1, -1, 1, -1, 1, -1, -1, 1, -1, -1 } },
	{ { 4, 9, 5, 8, 2, 0, 6, 3, 1, 7 }, { -1, 1, 1, -1, -1, 1, -1, 1, -1, -1 } },
	{ { 9, 4, 3, 2, 1, 8, 7, 6, 5, 0 }, { -1, -1, -1, -1, -1, 1, -1, 1, 1, 1 } },
	{ { 9, 7, 8, 5, 1, 2, 6, 0, 4, 3 }, { 1, -1, 1, -1, -1, -1, -1, -1, -1, 1 } },
	{ { 0, 1, 2, 6, 9, 4, 5, 8, 7, 3 }, { -1, 1, 1, 1, 1, -1, -1, 1, -1, 1 } },
	{ { 3, 4, 7, 1, 5, 0, 8, 9, 2, 6 }, { -1, -1, 1, 1, 1, 1, -1, -1, -1, 1 } },
	{ { 0, 1, 7, 4, 8, 5, 3, 9, 6, 2 }, { 1, 1, -1, -1, -1, -1, 1, -1, -1, -1 } },
};

/*
 * Whether chip i of a pair's first or second sequence is negative. A stage makes a + w b and
 * a - w b with b delayed, so one bit of i tells which of the two the chip came from.
 */
static bool golay_minus(const struct golay *pair, bool second, unsigned i)
{
	bool minus = false;

	for (unsigned stage = GOLAY_STAGES; stage--;) {
		const bool delayed = i >> pair->delay[stage] & 1;

		minus ^= delayed && (pair->weight[stage] < 0) != second;
		second = delayed;
	}
	return minus;
}

/* Each sequence starts at its offset and runs on cyclically for 128 chips more. */
void phy_cell_sync(unsigned code, uint8_t turns[PHY_CELL_SYNC_CHIPS])
{
	enum { HALF = GOLAY_CHIPS + OFFSET_CHIPS };

	for (unsigned chip = 0; chip < PHY_CELL_SYNC_CHIPS; chip++) {
		const unsigned i = (chip % HALF + code % OFFSETS * OFFSET_CHIPS) % GOLAY_CHIPS;

		turns[chip] =
			(chip + 1 + 2 * golay_minus(&pairs[code / OFFSETS], chip >= HALF, i)) & 3;
	}
}
