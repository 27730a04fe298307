// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/pich.h"

enum { NARROW_BITS = 352, WIDE_BITS = 240, WIDE_RESERVED_BITS = 4 };

unsigned phy_pich_indicators(enum utraphy_mode mode, unsigned symbols)
{
	return (mode == UTRAPHY_MODE_TDD128 ? NARROW_BITS : WIDE_BITS) / (2 * symbols);
}

unsigned phy_pich_narrow_place(unsigned bit)
{
	enum { HALF = NARROW_BITS / 2 };

	return bit / HALF * HALF + bit % 2 * (HALF / 2) + bit % HALF / 2;
}

unsigned phy_pich_wide_place(unsigned bit, unsigned indicator_bits, unsigned reserved_bits)
{
	if (bit % 2 == 0)
		return bit / 2;
	return bit / 2 +
	       (bit < indicator_bits ? indicator_bits / 2 + reserved_bits : reserved_bits / 2);
}

void phy_pich_init(struct phy_pich *pich, enum utraphy_mode mode, unsigned symbols)
{
	const bool narrow = mode == UTRAPHY_MODE_TDD128;
	const unsigned bits = narrow ? NARROW_BITS : WIDE_BITS + WIDE_RESERVED_BITS;
	phy_label frame[PHY_PICH_BITS_MAX];

	pich->indicators = phy_pich_indicators(mode, symbols);
	pich->codes = narrow ? 2 : 1;
	pich->burst_bits = narrow ? bits / 4 : bits;
	for (unsigned i = 0; i < bits; i++)
		frame[i] = i / (2 * symbols);
	phy_scramble(frame, bits);
	for (unsigned i = 0; i < bits; i++)
		pich->map[narrow ? phy_pich_narrow_place(i) :
				   phy_pich_wide_place(i, WIDE_BITS, WIDE_RESERVED_BITS)] =
			frame[i];
}

void phy_pich_encode(const struct phy_pich *pich, const uint8_t *set, unsigned half, unsigned code,
		     uint8_t *bits)
{
	for (unsigned i = 0; i < pich->burst_bits; i++) {
		const phy_label label =
			pich->map[(half * pich->codes + code) * pich->burst_bits + i];

		bits[i] = set[label & ~PHY_LABEL_INVERTED] ^ !!(label & PHY_LABEL_INVERTED);
	}
}

int phy_pich_score(const struct phy_pich *pich, unsigned indicator, unsigned half, unsigned code,
		   const int8_t *soft)
{
	int score = 0;

	for (unsigned i = 0; i < pich->burst_bits; i++) {
		const phy_label label =
			pich->map[(half * pich->codes + code) * pich->burst_bits + i];

		if ((label & ~PHY_LABEL_INVERTED) == indicator)
			score += label & PHY_LABEL_INVERTED ? -soft[i] : soft[i];
	}
	return score;
}
