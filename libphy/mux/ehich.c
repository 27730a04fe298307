// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/ehich.h"

#include "format/burst.h"
#include "mux/stages.h"
#include "util.h"

enum { OUTER = 20, GROUP = 4, BURST_BITS_MAX = 244 };

static const enum phy_command ss_order[] = { PHY_COMMAND_DOWN, PHY_COMMAND_UP, PHY_COMMAND_STAY };

unsigned phy_ehich_signatures(enum utraphy_mode mode)
{
	return OUTER * (mode == UTRAPHY_MODE_TDD128 ? 4 : 12);
}

/* Ours: Paley's Hadamard matrix of order 4, 12 or 20, with 1 for minus. */
static unsigned hadamard(unsigned order, unsigned row, unsigned column)
{
	/* A bit for 0 and for each square, modulo the prime that is the order less one. */
	const uint32_t squares = order == 4 ? 0x3 : order == 12 ? 0x23b : 0x30af3;

	return row && column && squares >> (column + order - 1 - row) % (order - 1) & 1;
}

/* A signature's bits, scrambled, each as a label that gives its place in the burst. */
static void lay_out(enum utraphy_mode mode, unsigned signature, phy_label *labels)
{
	const unsigned count = phy_ehich_signatures(mode), inner = count / OUTER;
	const unsigned spare = phy_ehich_burst(mode, 1).format.bits - count;

	for (unsigned i = 0; i < count; i++) {
		const unsigned bit = hadamard(OUTER, signature / inner, i / inner) ^
				     hadamard(inner, signature % inner, i % inner);

		labels[i] = (i < count / 2 ? i : i + spare) | (bit ? PHY_LABEL_INVERTED : 0);
	}
	phy_scramble(labels, count);
}

struct phy_hspa_burst phy_ehich_burst(enum utraphy_mode mode, unsigned indicators)
{
	if (indicators <= 1)
		return phy_control_burst(mode, UTRAPHY_DOWNLINK, 0, 0);
	return phy_shared_burst(mode, UTRAPHY_TABLE_HS_PDSCH,
				indicators > 3 && mode == UTRAPHY_MODE_TDD128 ? UTRAPHY_64QAM :
										UTRAPHY_16QAM,
				phy_mode_get(mode)->spreading_factor_max, 0);
}

static void add(enum utraphy_mode mode, struct phy_indicator indicator, int *sum)
{
	phy_label labels[PHY_EHICH_SIGNATURES_MAX] = { 0 };

	lay_out(mode, indicator.signature, labels);
	for (unsigned i = 0; i < phy_ehich_signatures(mode); i++)
		sum[labels[i] & ~PHY_LABEL_INVERTED] += labels[i] >> 31 ^ indicator.set ? -1 : 1;
}

static unsigned unused_signature(const struct phy_indicator *indicator, unsigned indicators)
{
	for (unsigned signature = 0;; signature++) {
		unsigned i = 0;

		while (i < indicators && indicator[i].signature != signature)
			i++;
		if (i == indicators)
			return signature;
	}
}

void phy_ehich_encode(enum utraphy_mode mode, const struct phy_indicator *indicator,
		      unsigned indicators, uint8_t *bits)
{
	const struct phy_hspa_burst burst = phy_ehich_burst(mode, indicators);
	const unsigned symbol_bits = phy_modulation_bits(burst.burst.modulation);
	int sum[BURST_BITS_MAX] = { 0 };

	for (unsigned i = 0; i < indicators; i++)
		add(mode, indicator[i], sum);
	if (indicators % 2 == 0)
		add(mode, (struct phy_indicator){ unused_signature(indicator, indicators) }, sum);
	/* An axis has a sign, then 1 or 3 in 16QAM, and in 64QAM 3, 1, 5 or 7. */
	for (unsigned i = 0; i < 2 * burst.format.bits / symbol_bits; i++) {
		uint8_t *axis = bits + i / 2 * symbol_bits + i % 2;
		const int level = abs(sum[i]);

		axis[0] = sum[i] < 0;
		if (symbol_bits > 2)
			axis[2] = level > (symbol_bits == 4 ? 2 : 4);
		if (symbol_bits > 4)
			axis[4] = level < 2 || level > 6;
	}
}

float phy_ehich_score(enum utraphy_mode mode, unsigned signature, const int8_t *soft)
{
	const unsigned count = phy_ehich_signatures(mode);
	phy_label labels[PHY_EHICH_SIGNATURES_MAX] = { 0 };
	int score = 0, energy = 0;

	lay_out(mode, signature, labels);
	for (unsigned i = 0; i < count; i++) {
		const int bit = soft[labels[i] & ~PHY_LABEL_INVERTED];

		score += labels[i] & PHY_LABEL_INVERTED ? bit : -bit;
		energy += bit * bit;
	}
	return energy ? score / sqrtf((float)energy * count) : 0;
}

struct phy_indicator phy_ehich_commands(unsigned group, enum phy_command tpc, enum phy_command ss)
{
	unsigned a = 0;

	while (a + 1 < ARRAY_SIZE(ss_order) && ss_order[a] != ss)
		a++;
	return (struct phy_indicator){ GROUP * group + 1 + a, tpc == PHY_COMMAND_UP };
}

void phy_ehich_read_commands(unsigned group, const int8_t *soft, enum phy_command *tpc,
			     enum phy_command *ss)
{
	float best = 0;

	*ss = PHY_COMMAND_STAY;
	for (unsigned a = 0; a < ARRAY_SIZE(ss_order); a++) {
		const float score =
			phy_ehich_score(UTRAPHY_MODE_TDD128, GROUP * group + 1 + a, soft);

		if (fabsf(score) > fabsf(best)) {
			best = score;
			*ss = ss_order[a];
		}
	}
	*tpc = best > 0 ? PHY_COMMAND_UP : PHY_COMMAND_DOWN;
}
