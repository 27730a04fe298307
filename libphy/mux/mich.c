// SPDX-License-Identifier: GPL-2.0-or-later
/* The bits are scrambled like the PICH's, which is recalled. Reserved ones start as zeros. */
#include "mux/mich.h"

#include <errno.h>

#include "error.h"
#include "util.h"

enum { RESERVED = PHY_MICH_INDICATORS_MAX };

static const struct layout {
	unsigned indicator_bits, reserved_bits, subframes, codes;
} layouts[] = {
	[UTRAPHY_BURST_TRAFFIC] = { 352, 0, 2, 2 }, [UTRAPHY_BURST_TYPE1] = { 240, 4, 1, 1 },
	[UTRAPHY_BURST_TYPE2] = { 272, 4, 1, 1 },   [UTRAPHY_BURST_TYPE4] = { 256, 8, 1, 1 },
	[UTRAPHY_BURST_MS] = { 128, 0, 2, 1 },
};

static unsigned place_of(const struct layout *layout, unsigned bit)
{
	if (layout->codes > 1)
		return phy_pich_narrow_place(bit);
	if (layout->subframes > 1)
		return bit;
	return phy_pich_wide_place(bit, layout->indicator_bits, layout->reserved_bits);
}

int phy_mich_init(struct phy_mich *mich, enum utraphy_burst_type type, unsigned symbols,
		  struct phy_error *err)
{
	if (type >= ARRAY_SIZE(layouts) || !layouts[type].codes)
		return phy_fail(err, -EINVAL, "no MICH has burst type %u", type);
	if (symbols != 2 && symbols != 4 && symbols != 8)
		return phy_fail(err, -EINVAL, "an indicator has 2, 4 or 8 symbols, not %u",
				symbols);

	const struct layout *layout = &layouts[type];
	const unsigned count = layout->indicator_bits + layout->reserved_bits;
	const unsigned all = layout->indicator_bits / (2 * symbols);
	phy_label frame[PHY_PICH_BITS_MAX];

	mich->indicators = all - (type == UTRAPHY_BURST_MS);
	mich->bursts = layout->subframes * layout->codes;
	mich->burst_bits = count / mich->bursts;
	/* The change indicator, which is numbered last, is sent first. */
	for (unsigned i = 0; i < count; i++)
		frame[i] = i < layout->indicator_bits ?
				   (i / (2 * symbols) + mich->indicators) % all :
				   RESERVED;
	phy_scramble(frame, count);
	for (unsigned i = 0; i < count; i++)
		mich->map[place_of(layout, i)] = frame[i];
	return 0;
}

void phy_mich_encode(const struct phy_mich *mich, const uint8_t *set, uint8_t *bits)
{
	for (unsigned i = 0; i < mich->bursts * mich->burst_bits; i++) {
		const unsigned indicator = mich->map[i] & ~PHY_LABEL_INVERTED;

		bits[i] = (indicator != RESERVED && set[indicator]) ^ mich->map[i] >> 31;
	}
}

int phy_mich_score(const struct phy_mich *mich, unsigned indicator, const int8_t *soft)
{
	int score = 0;

	for (unsigned i = 0; i < mich->bursts * mich->burst_bits; i++)
		if ((mich->map[i] & ~PHY_LABEL_INVERTED) == indicator)
			score += mich->map[i] & PHY_LABEL_INVERTED ? -soft[i] : soft[i];
	return score;
}
