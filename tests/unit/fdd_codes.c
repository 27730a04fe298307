// SPDX-License-Identifier: GPL-2.0-or-later
/* The FDD downlink's codes. */
#include "codes/fdd.h"

#include "unit/test.h"

/* The second was confirmed on the air. */
START_TEST(scrambling_codes_begin_as_they_should)
{
	static const uint32_t known[][3] = { { 0, 0x7fffe03d, 0x05575e1f },
					     { 366, 0x7eb249db, 0x961492b6 } };
	static float complex chips[PHY_FDD_FRAME_CHIPS];
	static struct phy_fdd_codes codes;

	phy_fdd_codes_init(&codes);
	for (unsigned row = 0; row < ARRAY_SIZE(known); row++) {
		uint32_t i = 0, q = 0;

		phy_fdd_scrambling(&codes, PHY_FDD_CODE_STEP * known[row][0], chips);
		for (unsigned n = 0; n < 32; n++) {
			i = i << 1 | (crealf(chips[n]) < 0);
			q = q << 1 | (cimagf(chips[n]) < 0);
		}
		ck_assert(i == known[row][1] && q == known[row][2]);
	}
}
END_TEST

START_TEST(groups_differ_in_13_slots_at_every_shift)
{
	unsigned most = 0;

	for (unsigned a = 0; a < PHY_FDD_GROUPS; a++) {
		for (unsigned b = 0; b <= a; b++) {
			for (unsigned shift = a == b; shift < PHY_FDD_SLOTS; shift++) {
				unsigned same = 0;

				for (unsigned s = 0; s < PHY_FDD_SLOTS; s++)
					same += phy_fdd_sch_groups[a][s] ==
						phy_fdd_sch_groups[b][(s + shift) % PHY_FDD_SLOTS];
				most = MAX(most, same);
			}
		}
	}
	ck_assert_uint_eq(most, 2);
}
END_TEST

TEST_SUITE(fdd_codes)
{
	tcase_add_test(tests, scrambling_codes_begin_as_they_should);
	tcase_add_test(tests, groups_differ_in_13_slots_at_every_shift);
}
