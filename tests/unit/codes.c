// SPDX-License-Identifier: GPL-2.0-or-later
/* The sequences and constellations, against the standard's tables and their known properties. */
#include <math.h>

#include "codes/codes.h"
#include "codes/constellation.h"
#include "format/burst.h"
#include "unit/test.h"

/* Element i, from 1, is j^i times the table's bit as +1 or -1. */
static void compare_with_table(const char *name, unsigned rows, unsigned chips,
			       void (*ours)(unsigned row, uint8_t *turns))
{
	FILE *file = test_shared_open(name);
	char index[8], hex[40];
	unsigned row = 0;

	for (; fscanf(file, "%7s %39s", index, hex) == 2; row++) {
		uint8_t turns[PHY_MIDAMBLE_PERIOD];
		float complex power_of_j = I;
		unsigned wrong = 0;

		ck_assert(strtoul(index, NULL, 10) == row && strlen(hex) == chips / 4);
		ours(row, turns);
		for (unsigned i = 0; i < chips; i++, power_of_j *= I) {
			const unsigned digit = strtoul((char[]){ hex[i / 4], 0 }, NULL, 16);

			wrong += phy_turns_complex(turns[i]) !=
				 (digit >> (3 - i % 4) & 1 ? power_of_j : -power_of_j);
		}
		ck_assert_msg(!wrong, "%s: row %u differs", name, row);
	}
	ck_assert_uint_eq(row, rows);
	fclose(file);
}

static void scrambling(unsigned cell, uint8_t *turns)
{
	phy_signature(cell, 1, 1, turns);
}

static void midamble(unsigned cell, uint8_t *turns)
{
	phy_midamble(cell, 0, PHY_MIDAMBLE_PERIOD, turns);
}

static void sync_ul(unsigned row, uint8_t *turns)
{
	phy_sync_ul(row / 8, row % 8, turns);
}

START_TEST(every_code_equals_its_table)
{
	compare_with_table("spec/tables/scrambling-16.txt", 128, 16, scrambling);
	compare_with_table("spec/tables/midamble-128.txt", 128, 128, midamble);
	compare_with_table("spec/tables/sync-dl.txt", 32, 64, phy_sync_dl);
	compare_with_table("spec/tables/sync-ul.txt", 256, 128, sync_ul);
}
END_TEST

START_TEST(sync_dl_begins_as_in_another_implementation)
{
	static const float complex start[] = { I, 1, -I, 1, -I, 1, -I, 1 };
	uint8_t turns[PHY_SYNC_DL_CHIPS];

	phy_sync_dl(phy_code_group(3), turns);
	for (unsigned i = 0; i < ARRAY_SIZE(start); i++)
		ck_assert(phy_turns_complex(turns[i]) == start[i]);
}
END_TEST

/* Over each symbol of the shorter code, two codes are orthogonal unless they share a branch. */
START_TEST(codes_are_orthogonal_across_branches)
{
	for (unsigned a = 1; a < 2 * PHY_SF_MAX; a++) {
		for (unsigned b = a; b < 2 * PHY_SF_MAX; b++) {
			const unsigned sf_a = 1u << (31 - __builtin_clz(a)),
				       sf_b = 1u << (31 - __builtin_clz(b));
			uint8_t first[PHY_SF_MAX], second[PHY_SF_MAX];
			float complex sum = 0;

			phy_signature(77, sf_a, a - sf_a + 1, first);
			phy_signature(77, sf_b, b - sf_b + 1, second);
			for (unsigned q = PHY_SF_MAX - sf_a; q < PHY_SF_MAX; q++)
				sum += phy_turns_complex(first[q] - second[q]);
			ck_assert_float_eq(cabsf(sum), b / (sf_b / sf_a) == a ? sf_a : 0);
		}
	}
}
END_TEST

static void expect_point(enum utraphy_modulation modulation, unsigned bits, double complex point)
{
	const struct utraphy_sample ours = phy_constellation_point(modulation, bits);

	ck_assert_msg(cabs(ours.i + I * ours.q - PHY_SYMBOL_ONE * point) < 1, "%s point %u",
		      phy_modulation_name(modulation), bits);
}

START_TEST(constellations_equal_the_standard)
{
	static const double complex qpsk[] = { I, 1, -1, -I };
	static const int psk8[] = { 11, 9, 5, 7, 13, 15, 3, 1 };
	static const double complex qam16[4][4] = {
		{ I, -1 + 2 * I, 1 + 2 * I, 3 * I },
		{ 1, 2 - I, 2 + I, 3 },
		{ -1, -2 + I, -2 - I, -3 },
		{ -I, 1 - 2 * I, -1 - 2 * I, -3 * I },
	};
	static const int size64[] = { 3, 1, 5, 7 };

	for (unsigned bits = 0; bits < 4; bits++)
		expect_point(UTRAPHY_QPSK, bits, qpsk[bits]);
	for (unsigned bits = 0; bits < 8; bits++)
		expect_point(UTRAPHY_8PSK, bits, cexp(I * M_PI * psk8[bits] / 8));
	for (unsigned bits = 0; bits < 16; bits++)
		expect_point(UTRAPHY_16QAM, bits, qam16[bits / 4][bits % 4] / sqrt(5));
	for (unsigned b = 0; b < 64; b++) {
		const int i = (b & 32 ? -1 : 1) * size64[(b >> 2 & 2) | (b >> 1 & 1)];
		const int q = (b & 16 ? -1 : 1) * size64[(b >> 1 & 2) | (b & 1)];
		const struct utraphy_sample ours = phy_constellation_point(UTRAPHY_64QAM, b);

		ck_assert(cabs(ours.i + I * ours.q -
			       PHY_SYMBOL_ONE * cexp(I * M_PI_4) * (i + I * q) / sqrt(42)) < 2);
	}
}
END_TEST

TEST_SUITE(codes)
{
	test_add_shared(tests, every_code_equals_its_table);
	tcase_add_test(tests, sync_dl_begins_as_in_another_implementation);
	tcase_add_test(tests, codes_are_orthogonal_across_branches);
	tcase_add_test(tests, constellations_equal_the_standard);
}
