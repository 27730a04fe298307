// SPDX-License-Identifier: GPL-2.0-or-later
#include "format/shape.h"

#include "format/burst.h"
#include "util.h"

enum {
	UP = 1 << UTRAPHY_UPLINK,
	DOWN = 1 << UTRAPHY_DOWNLINK,
	EVEN_TO_16 = 0x15554,
	K_1 = 1 << 1,
	K_3_6 = 1 << 3 | 1 << 6,
	K_4_8 = 1 << 4 | 1 << 8,
	K_4_8_16 = K_4_8 | 1 << 16,
};

/* clang-format off */
#define BURST(slot, first, training, second)						\
	.chips = (slot), .field = { { 0, first }, { (first) + (training), second } },	\
	.midamble = { first, training }
#define SHIFTS(p, w, k) .period = (p), .spacing = (w), .kcells = (k)
#define USE(way, type) .directions = (way), .family = UTRAPHY_BURST_##type

static const struct phy_shape shapes[][PHY_BURST_TYPES] = {
	[UTRAPHY_MODE_TDD128 - 1] = {
		[UTRAPHY_BURST_TRAFFIC] = { "a traffic burst",
			BURST(PHY_TDD128_SLOT_CHIPS, PHY_FIELD_CHIPS, PHY_MIDAMBLE_CHIPS,
			      PHY_FIELD_CHIPS),
			SHIFTS(128, 0, EVEN_TO_16), USE(UP | DOWN, TRAFFIC) },
		[UTRAPHY_BURST_MT] = { "an MT burst", 864, { { 96, 768 } }, { 0, 96 },
			SHIFTS(64, 0, K_1), USE(DOWN, MT) },
		[UTRAPHY_BURST_MS] = { "an MS burst", 352, { { 96, 256 } }, { 0, 96 },
			SHIFTS(64, 0, K_1), USE(DOWN, MS) },
		[UTRAPHY_BURST_MIDAMBLE] = { "a standalone midamble", PHY_TDD128_SLOT_CHIPS,
			.midamble = { PHY_FIELD_CHIPS, PHY_MIDAMBLE_CHIPS },
			SHIFTS(128, 0, EVEN_TO_16), USE(UP, TRAFFIC) },
		[UTRAPHY_BURST_DWPTS] = { "a DwPTS", PHY_TDD128_DWPTS_CHIPS,
			.sync = { PHY_DWPTS_GUARD_CHIPS, 64 }, .kcells = EVEN_TO_16, USE(DOWN, DWPTS) },
		[UTRAPHY_BURST_UPPTS] = { "an UpPTS", PHY_TDD128_UPPTS_CHIPS,
			.sync = { 0, 128 }, .kcells = EVEN_TO_16, USE(UP, UPPTS) },
	},
	[UTRAPHY_MODE_TDD384 - 1] = {
		[UTRAPHY_BURST_TYPE1] = { "burst type 1", BURST(2560, 976, 512, 976),
			SHIFTS(456, 57, K_4_8_16), USE(UP | DOWN, TYPE1) },
		[UTRAPHY_BURST_TYPE2] = { "burst type 2", BURST(2560, 1104, 256, 1104),
			SHIFTS(192, 64, K_3_6), USE(UP | DOWN, TYPE2) },
		[UTRAPHY_BURST_TYPE3] = { "burst type 3", BURST(2560, 976, 512, 880),
			SHIFTS(456, 57, K_4_8_16), USE(UP, TYPE1) },
		[UTRAPHY_BURST_TYPE4] = { "burst type 4", BURST(2560, 1056, 320, 1056),
			SHIFTS(192, 128, K_1), USE(DOWN, TYPE4) },
		[UTRAPHY_BURST_SCH] = { "the SCH", 2560, .sync = { 0, 256 },
			.kcells = K_4_8_16 | K_3_6 | K_1, USE(DOWN, SCH) },
		[UTRAPHY_BURST_PNBSCH] = { "the PNBSCH", 2560, .sync = { 0, 2304 },
			.kcells = K_4_8_16 | K_3_6 | K_1, USE(DOWN, PNBSCH) },
	},
	[UTRAPHY_MODE_TDD768 - 1] = {
		[UTRAPHY_BURST_TYPE1] = { "burst type 1", BURST(5120, 1952, 1024, 1952),
			SHIFTS(912, 114, K_4_8_16), USE(UP | DOWN, TYPE1) },
		[UTRAPHY_BURST_TYPE2] = { "burst type 2", BURST(5120, 2208, 512, 2208),
			SHIFTS(456, 57, K_4_8), USE(UP | DOWN, TYPE2) },
		[UTRAPHY_BURST_TYPE3] = { "burst type 3", BURST(5120, 1952, 1024, 1760),
			SHIFTS(912, 114, K_4_8_16), USE(UP, TYPE1) },
		[UTRAPHY_BURST_TYPE4] = { "burst type 4", BURST(5120, 2112, 640, 2112),
			SHIFTS(384, 256, K_1), USE(DOWN, TYPE4) },
		[UTRAPHY_BURST_SCH] = { "the SCH", 5120, .sync = { 0, 512 },
			.kcells = K_4_8_16 | K_1, USE(DOWN, SCH) },
	},
};
/* clang-format on */

const struct phy_shape *phy_shape_get(enum utraphy_mode mode, unsigned type)
{
	return type < PHY_BURST_TYPES && shapes[mode - 1][type].chips ? &shapes[mode - 1][type] :
									NULL;
}

/* K': the shifts that are not intermediate ones. */
static unsigned main_shifts(const struct phy_shape *shape, unsigned kcell)
{
	return shape->spacing ? shape->period / shape->spacing : kcell;
}

unsigned phy_shape_window(const struct phy_shape *shape, unsigned kcell)
{
	return kcell == 1 && shape->spacing ? shape->spacing : shape->period / kcell;
}

/* A cell with fewer than K' shifts has the odd ones. */
static unsigned shift_step(const struct phy_shape *shape, unsigned kcell)
{
	return kcell < main_shifts(shape, kcell) ? 2 : 1;
}

unsigned phy_shape_shift(const struct phy_shape *shape, unsigned kcell, unsigned place)
{
	return place * shift_step(shape, kcell) + 1;
}

int phy_shape_place(const struct phy_shape *shape, unsigned kcell, unsigned shift)
{
	const unsigned place = (shift - 1) >> (shift_step(shape, kcell) - 1);

	return place < kcell && phy_shape_shift(shape, kcell, place) == shift ? (int)place : -1;
}

/* Clause 5.2.3, equations 8 to 10. The last two are recalled. */
unsigned phy_shape_shift_start(const struct phy_shape *shape, unsigned kcell, unsigned shift)
{
	const unsigned shifts = main_shifts(shape, kcell);
	const unsigned spacing = shape->spacing ? shape->spacing : shape->period / kcell;

	if (shift <= shifts)
		return (shifts - shift) * spacing;
	return (shift < kcell ? kcell - shift - 1 : shifts - 1) * spacing + shape->period / kcell;
}
