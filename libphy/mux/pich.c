// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/pich.h"

void phy_pich_init(struct phy_pich *pich, unsigned symbols)
{
	enum { HALF = PHY_PICH_BITS / 2 };
	phy_label frame[PHY_PICH_BITS];

	pich->indicators = PHY_PICH_BITS / (2 * symbols);
	for (unsigned i = 0; i < PHY_PICH_BITS; i++)
		frame[i] = i / (2 * symbols);
	phy_scramble(frame, PHY_PICH_BITS);
	for (unsigned i = 0; i < PHY_PICH_BITS; i++)
		pich->map[i / HALF][i % PHY_PICH_CODES][i % HALF / PHY_PICH_CODES] = frame[i];
}

void phy_pich_encode(const struct phy_pich *pich, const uint8_t *set, unsigned half, unsigned code,
		     uint8_t *bits)
{
	for (unsigned i = 0; i < PHY_PICH_BURST_BITS; i++) {
		const phy_label label = pich->map[half][code][i];

		bits[i] = set[label & ~PHY_LABEL_INVERTED] ^ !!(label & PHY_LABEL_INVERTED);
	}
}

int phy_pich_score(const struct phy_pich *pich, unsigned indicator, unsigned half, unsigned code,
		   const int8_t *soft)
{
	int score = 0;

	for (unsigned i = 0; i < PHY_PICH_BURST_BITS; i++) {
		const phy_label label = pich->map[half][code][i];

		if ((label & ~PHY_LABEL_INVERTED) == indicator)
			score += label & PHY_LABEL_INVERTED ? -soft[i] : soft[i];
	}
	return score;
}
