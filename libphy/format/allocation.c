// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The annexes' figures are legible only in part, and those of 3.84 and 7.68 Mcps not at all: see
 * docs/conformance.md.
 */
#include "format/allocation.h"

#include <errno.h>
#include <stdio.h>

#include "error.h"
#include "format/burst.h"
#include "util.h"

enum { COLUMNS = 16, PRACH_SHIFTS = 8 };

/* By kcell, the shift of each sixteenth of the code tree. A code has that of its first. */
typedef uint8_t allocation[PHY_SHIFTS_MAX + 1][COLUMNS];

static const allocation default128 = {
	/* Annex AA.2 */
	[2] = { 1, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2 },
	[4] = { 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 4, 4 },
	[6] = { 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 5, 5, 6, 6, 6, 6 },
	[8] = { 1, 1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 8 },
	[10] = { 1, 2, 3, 4, 5, 5, 6, 6, 7, 7, 8, 8, 9, 9, 10, 10 },
	[12] = { 1, 2, 3, 4, 5, 6, 7, 8, 9, 9, 10, 10, 11, 11, 12, 12 },
	[14] = { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 13, 14, 14 },
	[16] = { 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16 },
	[1] = { 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1 },
};

static const allocation default_wide = {
	/* Annexes A.3 and AB.3, recalled. Rows 3 and 6 follow by the table of A.3.5. */
	[1] = { 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1 },
	[3] = { 1, 1, 1, 1, 3, 3, 3, 3, 2, 2, 2, 2, 2, 2, 2, 2 },
	[4] = { 1, 1, 1, 1, 3, 3, 3, 3, 5, 5, 5, 5, 7, 7, 7, 7 },
	[6] = { 1, 1, 5, 5, 3, 3, 4, 4, 2, 2, 6, 6, 2, 2, 2, 2 },
	[8] = { 1, 1, 2, 2, 3, 3, 6, 6, 5, 5, 4, 4, 7, 7, 8, 8 },
	[16] = { 1, 9, 2, 10, 3, 11, 6, 14, 5, 13, 4, 12, 7, 15, 8, 16 },
};

/*
 * Annex AA.3, by kcell / 2: the shift of each eighth of the tree in patterns 1, 1A and 1B. Patterns
 * 2, 2A and 2B have the next shift.
 */
/* clang-format off */
static const uint8_t special[][3][COLUMNS / 2] = {
	[1] = { { 1, 1, 1, 1, 1, 1, 1, 1 } },
	[2] = { { 1, 1, 1, 1, 3, 3, 3, 3 },    { 1, 1, 1, 1, 1, 1, 1, 1 },   { 3, 3, 3, 3, 3, 3, 3, 3 } },
	[3] = { { 1, 1, 3, 3, 5, 5, 5, 5 },    { 1, 1, 1, 1, 5, 5, 5, 5 },   { 3, 3, 3, 3, 3, 3, 3, 3 } },
	[4] = { { 1, 1, 3, 3, 5, 5, 7, 7 },    { 1, 1, 1, 1, 5, 5, 5, 5 },   { 3, 3, 3, 3, 7, 7, 7, 7 } },
	[5] = { { 1, 3, 5, 5, 7, 7, 9, 9 },    { 1, 1, 5, 5, 9, 9, 9, 9 },   { 3, 3, 3, 3, 7, 7, 7, 7 } },
	[6] = { { 1, 3, 5, 7, 9, 9, 11, 11 },  { 1, 1, 5, 5, 9, 9, 9, 9 },   { 3, 3, 7, 7, 11, 11, 11, 11 } },
	[7] = { { 1, 3, 5, 7, 9, 11, 13, 13 }, { 1, 1, 5, 5, 9, 9, 13, 13 }, { 3, 3, 7, 7, 11, 11, 11, 11 } },
	[8] = { { 1, 3, 5, 7, 9, 11, 13, 15 }, { 1, 1, 5, 5, 9, 9, 13, 13 }, { 3, 3, 7, 7, 11, 11, 15, 15 } },
};
/* clang-format on */

static uint32_t mode_kcells(enum utraphy_mode mode)
{
	uint32_t kcells = 0;

	for (unsigned type = 0; type <= UTRAPHY_BURST_MT; type++)
		if (phy_shape_get(mode, type))
			kcells |= phy_shape_get(mode, type)->kcells;
	return kcells;
}

int phy_kcell_check(enum utraphy_mode mode, const struct phy_shape *shape, unsigned kcell,
		    struct phy_error *err)
{
	uint32_t kcells = shape ? shape->kcells : mode_kcells(mode);
	char list[64] = "";

	if (kcell <= PHY_SHIFTS_MAX && kcells >> kcell & 1)
		return 0;
	for (size_t used = 0; kcells; kcells &= kcells - 1)
		used += snprintf(list + used, sizeof(list) - used, "%s%d",
				 !used		       ? "" :
				 kcells & (kcells - 1) ? ", " :
							 " or ",
				 __builtin_ctz(kcells));
	return phy_fail(err, -EINVAL, "kcell is %u; for %s it must be %s", kcell,
			shape ? shape->name : phy_mode_get(mode)->name, list);
}

int phy_code_check(enum utraphy_mode mode, unsigned spreading_factor, unsigned code,
		   struct phy_error *err)
{
	const unsigned most = phy_mode_get(mode)->spreading_factor_max;

	if (spreading_factor - 1 >= most || spreading_factor & (spreading_factor - 1))
		return phy_fail(err, -EINVAL,
				"spreading factor (sf) is %u; it must be 1, 2, 4, 8%s",
				spreading_factor, most > COLUMNS ? ", 16 or 32" : " or 16");
	if (code < 1 || code > spreading_factor)
		return phy_fail(err, -EINVAL, "code is %u; spreading factor %u has 1 to %u", code,
				spreading_factor, spreading_factor);
	return 0;
}

int phy_midamble_default(enum utraphy_mode mode, unsigned kcell, unsigned spreading_factor,
			 unsigned code, struct phy_error *err)
{
	const allocation *shifts = mode == UTRAPHY_MODE_TDD128 ? &default128 : &default_wide;

	if (phy_mode_check(mode, err) || phy_kcell_check(mode, NULL, kcell, err) ||
	    phy_code_check(mode, spreading_factor, code, err))
		return -EINVAL;
	return (*shifts)[kcell][(code - 1) * COLUMNS / spreading_factor];
}

int phy_midamble_special(enum phy_pattern pattern, unsigned kcell, unsigned spreading_factor,
			 unsigned code, struct phy_error *err)
{
	const enum utraphy_mode mode = UTRAPHY_MODE_TDD128;

	if (phy_kcell_check(mode, phy_shape_get(mode, UTRAPHY_BURST_TRAFFIC), kcell, err) ||
	    phy_code_check(mode, spreading_factor, code, err))
		return -EINVAL;
	if ((unsigned)pattern > PHY_PATTERN_2B || !special[kcell / 2][pattern / 2][0])
		return phy_fail(err, -EINVAL, "pattern is %u, which a kcell of %u lacks", pattern,
				kcell);
	return special[kcell / 2][pattern / 2][(code - 1) * (COLUMNS / 2) / spreading_factor] +
	       (int)pattern % 2;
}

static int check_codes(enum utraphy_mode mode, unsigned codes, struct phy_error *err)
{
	const unsigned most = phy_mode_get(mode)->spreading_factor_max;

	if (codes < 1 || codes > most)
		return phy_fail(err, -EINVAL, "the number of codes is %u; a slot has 1 to %u",
				codes, most);
	return 0;
}

/* The shift counts the codes, and wraps. */
int phy_midamble_common(enum utraphy_mode mode, unsigned kcell, unsigned codes,
			struct phy_error *err)
{
	if (phy_mode_check(mode, err) || phy_kcell_check(mode, NULL, kcell, err) ||
	    check_codes(mode, codes, err))
		return -EINVAL;

	const int place = (int)((codes - 1) % kcell);

	return mode != UTRAPHY_MODE_TDD128 && kcell == 4 ? 2 * place + 1 : place + 1;
}

/* Annexes B.4 to B.6: likewise, over the shifts that the beacon leaves, which 9 and 10 are not. */
int phy_midamble_beacon(enum utraphy_mode mode, unsigned kcell, unsigned codes,
			struct phy_error *err)
{
	if (phy_mode_check(mode, err))
		return -EINVAL;

	const struct phy_shape *shape = phy_shape_get(mode, UTRAPHY_BURST_TYPE1);

	if (!shape)
		return phy_fail(err, -EINVAL, "the beacon slot of %s has the default allocation",
				phy_mode_get(mode)->name);
	if (phy_kcell_check(mode, shape, kcell, err) || check_codes(mode, codes, err))
		return -EINVAL;

	const int place = (int)((codes - 1) % (kcell / 4 * 3));

	if (codes == 1)
		return 1;
	return kcell == 4 ? 3 + 2 * place : place + (place < 6 ? 3 : 5);
}

/*
 * The first codes of the largest factor take the midambles in turn, odd shifts first. The codes of
 * half that factor take those of their upper branches, and then the rest. Recalled.
 */
int phy_midamble_prach(enum utraphy_mode mode, unsigned kcell, unsigned spreading_factor,
		       unsigned code, bool *reversed, struct phy_error *err)
{
	*reversed = false;
	if (mode == UTRAPHY_MODE_TDD128 || !phy_mode_get(mode))
		return phy_midamble_default(mode, kcell, spreading_factor, code, err);

	const unsigned codes = phy_mode_get(mode)->spreading_factor_max / 2;

	if (kcell != PRACH_SHIFTS && kcell != PRACH_SHIFTS / 2)
		return phy_fail(err, -EINVAL, "kcell is %u; for the PRACH it must be 4 or 8",
				kcell);
	if (spreading_factor != codes && spreading_factor != 2 * codes)
		return phy_fail(err, -EINVAL, "spreading factor (sf) is %u; the PRACH has %u or %u",
				spreading_factor, codes, 2 * codes);
	if (code < 1 || code > codes)
		return phy_fail(err, -EINVAL, "code is %u; the PRACH has 1 to %u", code, codes);

	const unsigned i = code - 1;
	const unsigned turn = spreading_factor > codes ? i : 2 * i % codes + 2 * i / codes;
	const bool even = turn % PRACH_SHIFTS >= PRACH_SHIFTS / 2;
	const int odd_shift = (int)(2 * turn % PRACH_SHIFTS) + 1;

	if (kcell == PRACH_SHIFTS || !even) {
		*reversed = turn >= PRACH_SHIFTS;
		return odd_shift + even;
	}
	if (codes > PRACH_SHIFTS)
		return phy_fail(err, -EINVAL,
				"code %u needs an even shift, which a kcell of 4 lacks", code);
	*reversed = true;
	return odd_shift;
}
