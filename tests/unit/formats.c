// SPDX-License-Identifier: GPL-2.0-or-later
/* The sub-frame, the slot formats and the midamble allocations. */
#include <errno.h>

#include <phy/slot.h>

#include "unit/test.h"

#define MODE UTRAPHY_MODE_TDD128

static void compare_formats(const char *name, enum utraphy_direction direction,
			    enum utraphy_modulation modulation, unsigned rows)
{
	FILE *file = test_shared_open(name);
	struct phy_format f;
	char line[128], ours[128];
	unsigned row = 0;

	ck_assert_str_eq(fgets(line, sizeof(line), file),
			 "format,sf,tfci_word,ss,tpc,bits,data,data1,data2\n");
	for (; fgets(line, sizeof(line), file); row++) {
		ck_assert_int_eq(phy_format_get(MODE, direction, modulation, row, &f, NULL), 0);
		snprintf(ours, sizeof(ours), "%u,%u,%u,%u,%u,%u,%u,%u,%u\n", row,
			 f.spreading_factor, f.tfci_word_bits, f.ss.bits, f.tpc.bits, f.bits,
			 f.data1.bits + f.data2.bits, f.data1.bits, f.data2.bits);
		ck_assert_str_eq(ours, line);
		/* Figures 18F and 18G: data, TFCI, midamble, SS, TPC, TFCI, data. */
		ck_assert(f.data1.start == 0 && f.tfci1.start == f.data1.bits);
		ck_assert(f.ss.start == f.bits / 2 && f.ss.start == f.tfci1.start + f.tfci1.bits);
		ck_assert(f.tpc.start == f.ss.start + f.ss.bits &&
			  f.tfci2.start == f.tpc.start + f.tpc.bits);
		ck_assert(f.data2.start == f.tfci2.start + f.tfci2.bits);
		ck_assert_uint_eq(f.tfci1.bits + f.tfci2.bits, f.tfci_word_bits / 2);
	}
	ck_assert_uint_eq(row, rows);
	ck_assert_int_eq(phy_format_get(MODE, direction, modulation, rows, &f, NULL), -EINVAL);
	fclose(file);
}

START_TEST(every_format_equals_its_table)
{
	compare_formats("spec/tables/formats-tdd128-dl.csv", UTRAPHY_DOWNLINK, UTRAPHY_QPSK, 25);
	compare_formats("spec/tables/formats-tdd128-ul.csv", UTRAPHY_UPLINK, UTRAPHY_QPSK, 70);
	compare_formats("spec/tables/formats-tdd128-8psk.csv", UTRAPHY_UPLINK, UTRAPHY_8PSK, 25);
	compare_formats("spec/tables/formats-tdd128-8psk.csv", UTRAPHY_DOWNLINK, UTRAPHY_8PSK, 25);
}
END_TEST

START_TEST(qam_formats_fill_their_symbols)
{
	static const unsigned rows[][4] = {
		{ 1, UTRAPHY_16QAM, 176, 176 }, { 3, UTRAPHY_16QAM, 2816, 2816 },
		{ 4, UTRAPHY_64QAM, 264, 264 }, { 5, UTRAPHY_64QAM, 4224, 4224 },
		{ 7, UTRAPHY_16QAM, 172, 168 }, { 9, UTRAPHY_16QAM, 2812, 2808 },
	};
	struct phy_format f;

	for (unsigned i = 0; i < ARRAY_SIZE(rows); i++) {
		ck_assert_int_eq(
			phy_format_get(MODE, UTRAPHY_DOWNLINK, rows[i][1], rows[i][0], &f, NULL),
			0);
		ck_assert_uint_eq(f.bits, rows[i][2]);
		ck_assert_uint_eq(f.data1.bits + f.data2.bits, rows[i][3]);
	}
}
END_TEST

START_TEST(the_subframe_adds_up)
{
	static const int starts[] = { 0, 1216, 2080, 2944, 3808, 4672, 5536 };

	for (unsigned slot = 0; slot < PHY_TDD128_SLOTS; slot++)
		ck_assert_int_eq(phy_tdd128_slot_start(slot, NULL), starts[slot]);
	ck_assert_int_eq(phy_tdd128_slot_start(6, NULL) + PHY_TDD128_SLOT_CHIPS,
			 PHY_TDD128_SUBFRAME_CHIPS);
	ck_assert_int_eq(phy_tdd128_slot_start(7, NULL), -EINVAL);
	for (unsigned point = 1; point <= 6; point++) {
		char pattern[PHY_TDD128_SLOTS + 1] = "", expected[] = "DDDDDDD";

		for (unsigned slot = 0; slot < PHY_TDD128_SLOTS; slot++)
			pattern[slot] = phy_tdd128_slot_direction(point, slot, NULL) ? 'D' : 'U';
		memset(expected + 1, 'U', point);
		ck_assert_str_eq(pattern, expected);
	}
	ck_assert_int_eq(phy_tdd128_slot_direction(0, 1, NULL), -EINVAL);
	ck_assert_int_eq(phy_tdd128_slot_direction(7, 1, NULL), -EINVAL);
}
END_TEST

/* Nodes that can be read in the figures of Annex AA.2: K, spreading factor, code, shift. */
START_TEST(default_midambles_match_the_legible_nodes)
{
	static const int nodes[][4] = {
		{ 14, 16, 16, 14 }, { 14, 8, 8, 14 },	{ 14, 4, 4, 13 }, { 12, 16, 11, 10 },
		{ 12, 8, 6, 10 },   { 12, 16, 13, 11 }, { 12, 8, 8, 12 }, { 12, 4, 4, 11 },
		{ 10, 8, 8, 10 },   { 10, 16, 16, 10 }, { 6, 8, 3, 3 },	  { 6, 8, 4, 4 },
		{ 6, 8, 6, 5 },	    { 6, 16, 12, 5 },	{ 6, 8, 8, 6 },	  { 4, 4, 2, 2 },
		{ 4, 4, 3, 3 },	    { 4, 4, 4, 4 },	{ 2, 16, 8, 1 },  { 2, 16, 14, 2 },
	};

	for (unsigned i = 0; i < ARRAY_SIZE(nodes); i++)
		ck_assert_int_eq(
			phy_midamble_default(MODE, nodes[i][0], nodes[i][1], nodes[i][2], NULL),
			nodes[i][3]);
	for (unsigned kcell = 2; kcell <= 16; kcell += 2) {
		int last = 0;

		for (unsigned code = 1; code <= 16; code++) {
			const int shift = phy_midamble_default(MODE, kcell, 16, code, NULL);

			ck_assert(shift == last || shift == last + 1);
			last = shift;
		}
		ck_assert_int_eq(last, kcell);
	}
	ck_assert_int_eq(phy_midamble_default(MODE, 7, 16, 1, NULL), -EINVAL);
	ck_assert_int_eq(phy_midamble_default(MODE, 8, 4, 5, NULL), -EINVAL);
}
END_TEST

/* A row of the annex has a 0 or 1 for each shift, and then the numbers of codes that it signals. */
static unsigned check_common_row(unsigned kcell, char *row)
{
	unsigned shift = 0, column = 0, counts = 0;

	while (*(row += strcspn(row, "0123456789"))) {
		const unsigned number = strtoul(row, &row, 10);

		if (++column <= kcell) {
			shift = number ? column : shift;
			continue;
		}
		ck_assert_int_eq(phy_midamble_common(MODE, kcell, number, NULL), shift);
		counts++;
	}
	return counts;
}

START_TEST(common_midambles_equal_the_annex)
{
	static const char heading[] = "Mapping scheme for K=";
	FILE *file = test_shared_open("spec/text/ts25221-cr43-lcr.txt");
	unsigned kcell = 0, counts = 0;
	char line[4096];

	while (fgets(line, sizeof(line), file)) {
		if (strstr(line, heading))
			kcell = strtoul(strstr(line, heading) + strlen(heading), NULL, 10);
		else if (kcell && strchr(line, '\t') && strstr(line, " code"))
			counts += check_common_row(kcell, line);
	}
	ck_assert_uint_eq(counts, (size_t)8 * 16);
	fclose(file);
}
END_TEST

TEST_SUITE(formats)
{
	test_add_shared(tests, every_format_equals_its_table);
	test_add_shared(tests, common_midambles_equal_the_annex);
	tcase_add_test(tests, qam_formats_fill_their_symbols);
	tcase_add_test(tests, the_subframe_adds_up);
	tcase_add_test(tests, default_midambles_match_the_legible_nodes);
}
