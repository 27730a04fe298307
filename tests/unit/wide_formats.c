// SPDX-License-Identifier: GPL-2.0-or-later
/* 3.84 and 7.68 Mcps, HSPA and MBSFN: formats, codes and allocations against the standard's text.
 */
#include <errno.h>
#include <math.h>

#include "codes/codes.h"
#include "format/burst.h"
#include "format/sch.h"
#include "unit/test.h"

#define TDD128 UTRAPHY_MODE_TDD128
#define TDD384 UTRAPHY_MODE_TDD384
#define TDD768 UTRAPHY_MODE_TDD768

static const char standard[] = "spec/text/ts25221-v19.txt";

/* A format of whichever modulation it has. */
static struct phy_format format_of(unsigned mode, unsigned table, unsigned direction,
				   unsigned number, unsigned *modulation)
{
	struct utraphy_burst burst = { .direction = direction,
				       .table = table,
				       .slot_format = number };
	struct phy_format format;

	while (phy_burst_format(mode, &burst, &format, NULL))
		ck_assert_uint_le(++burst.modulation, UTRAPHY_64QAM);
	if (modulation)
		*modulation = burst.modulation;
	return format;
}

START_TEST(downlink_formats_equal_their_tables)
{
	char line[128], ours[128];
	unsigned row = 0;

	for (unsigned mode = TDD384; mode <= TDD768; mode++, row = 0) {
		snprintf(line, sizeof(line), "spec/tables/formats-%s-dl.csv",
			 phy_mode_get(mode)->name);

		FILE *file = test_shared_open(line);

		ck_assert_ptr_nonnull(fgets(line, sizeof(line), file));
		for (unsigned modulation; fgets(line, sizeof(line), file); row++) {
			const struct phy_format f =
				format_of(mode, 0, UTRAPHY_DOWNLINK, row, &modulation);

			snprintf(ours, sizeof(ours), "%u,%s,%u,%u,%u,%u,%u,%u\n", row,
				 modulation ? "16qam" : "qpsk", f.spreading_factor,
				 phy_shape_get(mode, f.burst_type)->midamble.chips,
				 f.tfci_word_bits, f.bits, f.data1.bits + f.data2.bits,
				 f.data2.bits);
			ck_assert_str_eq(ours, line);
		}
		ck_assert_uint_eq(row, 28);
		fclose(file);
	}
}
END_TEST

enum { UP = UTRAPHY_UPLINK, DOWN };
enum { HS = UTRAPHY_TABLE_HS_PDSCH, E_PUCH, E_AGCH, MBSFN };

/* The rows that are legible in the other tables. Bits a slot are 0 where they are not. */
static const struct {
	uint8_t mode, table, direction, number;
	uint16_t bits, data1, data2;
} legible[] = {
	{ TDD384, HS, DOWN, 4, 3904, 1952, 1952 },
	{ TDD384, HS, DOWN, 5, 7808, 3904, 3904 },
	{ TDD384, HS, DOWN, 6, 4416, 2208, 2208 },
	{ TDD384, HS, DOWN, 7, 8832, 4416, 4416 },
	{ TDD384, E_PUCH, UP, 44, 464, 244, 220 },
	{ TDD384, E_PUCH, UP, 45, 928, 488, 440 },
	{ TDD384, E_AGCH, DOWN, 20, 244, 122, 120 },
	{ TDD384, E_AGCH, DOWN, 21, 276, 138, 136 },
	{ TDD768, E_AGCH, DOWN, 20, 244, 122, 120 },
	{ TDD768, E_AGCH, DOWN, 21, 276, 138, 136 },
	{ TDD768, E_PUCH, UP, 32, 3904, 1952, 1952 },
	{ TDD768, E_PUCH, UP, 33, 7808, 3904, 3904 },
	{ TDD768, E_PUCH, UP, 34, 3394, 1680, 1648 },
	{ TDD768, E_PUCH, UP, 35, 6754, 3376, 3312 },
	{ TDD768, E_PUCH, UP, 36, 4416, 2208, 2208 },
	{ TDD768, E_PUCH, UP, 37, 8832, 4416, 4416 },
	{ TDD768, 0, UP, 0, 0, 122, 122 },
	{ TDD768, 0, UP, 1, 0, 122, 120 },
	{ TDD768, 0, UP, 2, 0, 120, 118 },
	{ TDD768, 0, UP, 3, 0, 118, 116 },
	{ TDD768, 0, UP, 4, 0, 114, 112 },
	{ TDD768, 0, UP, 5, 0, 106, 104 },
	{ TDD768, 0, UP, 6, 0, 138, 138 },
	{ TDD768, 0, UP, 7, 0, 138, 136 },
	{ TDD768, 0, UP, 8, 0, 136, 134 },
	{ TDD768, 0, UP, 9, 0, 134, 132 },
	{ TDD768, 0, UP, 10, 0, 130, 128 },
	{ TDD768, 0, UP, 11, 0, 122, 120 },
	{ TDD768, 0, UP, 24, 0, 488, 488 },
	{ TDD768, 0, UP, 25, 0, 488, 480 },
	{ TDD768, 0, UP, 26, 0, 480, 472 },
	{ TDD768, 0, UP, 27, 0, 472, 464 },
	{ TDD768, 0, UP, 28, 0, 456, 448 },
	{ TDD768, 0, UP, 29, 0, 424, 416 },
	{ TDD768, 0, UP, 30, 0, 552, 552 },
	{ TDD768, 0, UP, 31, 0, 552, 544 },
	{ TDD768, 0, UP, 32, 0, 544, 536 },
	{ TDD768, 0, UP, 33, 0, 536, 528 },
	{ TDD768, 0, UP, 34, 0, 520, 512 },
	{ TDD768, 0, UP, 35, 0, 488, 480 },
	{ TDD768, 0, UP, 60, 232, 122, 110 },
	{ TDD768, 0, UP, 61, 232, 122, 108 },
	{ TDD768, 0, UP, 62, 0, 120, 106 },
	{ TDD768, 0, UP, 63, 0, 118, 104 },
	{ TDD768, 0, UP, 64, 0, 114, 100 },
	{ TDD128, MBSFN, DOWN, 4, 1536, 1532, 0 },
	{ TDD128, MBSFN, DOWN, 5, 768, 764, 0 },
	{ TDD128, MBSFN, DOWN, 6, 96, 92, 0 },
	{ TDD128, MBSFN, DOWN, 7, 3072, 3064, 0 },
	{ TDD128, MBSFN, DOWN, 8, 1536, 1528, 0 },
	{ TDD128, MBSFN, DOWN, 9, 192, 184, 0 },
	{ TDD128, MBSFN, DOWN, 10, 32, 24, 0 },
	{ TDD128, MBSFN, DOWN, 11, 32, 32, 0 },
};

START_TEST(legible_rows_have_their_sizes)
{
	for (unsigned i = 0; i < ARRAY_SIZE(legible); i++) {
		const struct phy_format f =
			format_of(legible[i].mode, legible[i].table, legible[i].direction,
				  legible[i].number, NULL);

		ck_assert_msg((!legible[i].bits || f.bits == legible[i].bits) &&
				      f.data1.bits == legible[i].data1 &&
				      f.data2.bits == legible[i].data2,
			      "row %u has %u, %u and %u bits", i, f.bits, f.data1.bits,
			      f.data2.bits);
	}
}
END_TEST

/* Table 8KC runs across the page: a line has one quantity of 14 formats. */
static unsigned check_e_puch_line(const char *line, const char *label, unsigned first)
{
	if (strncmp(line, label, strlen(label)) != 0)
		return 0;

	char *text = (char *)line + strlen(label);

	text = label[0] == 'N' && label[5] != '/' ? strchr(text, ')') + 1 : text;
	for (unsigned number = first; number < first + 14; number++) {
		const struct phy_format f =
			format_of(TDD128, UTRAPHY_TABLE_E_PUCH, UP, number, NULL);

		ck_assert_uint_eq(strtoul(text, &text, 10), label[0] == 'B' ? f.bits :
							    label[5] == '/' ? f.data1.bits :
									      f.data2.bits);
	}
	return 14;
}

START_TEST(e_puch_formats_equal_table_8kc)
{
	static const char *const labels[] = { "Bits/slot ", "Ndata/data field(1) ", "Ndate(\\/" };
	FILE *file = test_shared_open(standard);
	unsigned checked[ARRAY_SIZE(labels)] = { 0 };
	bool inside = false;
	char line[1024];

	while (fgets(line, sizeof(line), file) && checked[2] < 70) {
		inside |= strstr(line, "Table 8KC:") != NULL;
		if (!strncmp(line, labels[2], strlen(labels[2])))
			*strchr(line, ')') = ' '; /* the label has two */
		for (unsigned i = 0; inside && i < ARRAY_SIZE(labels); i++)
			checked[i] += check_e_puch_line(line, labels[i], checked[i]);
	}
	ck_assert(checked[0] == 70 && checked[1] == 70 && checked[2] == 70);
	fclose(file);
}
END_TEST

START_TEST(e_ucch_instances_tile_the_control_fields)
{
	const struct phy_format f = format_of(TDD128, UTRAPHY_TABLE_E_PUCH, UP, 69, NULL);
	unsigned left = 1152 + 8 * 16, right = left;

	ck_assert_uint_eq(f.eucchs, 8);
	for (unsigned i = 0; i < f.eucchs; i++, left -= 16, right += 18) {
		const struct phy_eucch_fields fields = phy_format_eucch(&f, i);

		ck_assert(fields.part1.start == left - 16 && fields.part1.bits == 16);
		ck_assert(fields.tpc.start == right && fields.tpc.bits == 2);
		ck_assert(fields.part2.start == right + 2 && fields.part2.bits == 16);
	}
	ck_assert(left == f.data1.bits && right == f.data2.start);
}
END_TEST

START_TEST(basic_midambles_equal_their_tables)
{
	static const unsigned periods[] = { 192, 384, 456, 912 };
	char name[64], index[8], hex[PHY_PERIOD_MAX / 4 + 1];
	uint8_t steps[PHY_PERIOD_MAX];

	for (const unsigned *period = periods; period < periods + ARRAY_SIZE(periods); period++) {
		unsigned cell = 0, wrong = 0;

		snprintf(name, sizeof(name), "spec/tables/midamble-%u.txt", *period);

		FILE *file = test_shared_open(name);

		for (; fscanf(file, "%7s %228s", index, hex) == 2; cell++) {
			phy_training(*period, cell, false, steps);
			for (unsigned i = 0; i < *period; i++) {
				const unsigned digit = strtoul((char[]){ hex[i / 4], 0 }, NULL, 16);

				wrong += steps[i] !=
					 (i + (digit >> (3 - i % 4) & 1 ? 1 : 3)) % 4 * 32;
			}
		}
		ck_assert(cell == PHY_CELLS && !wrong);
		fclose(file);
	}
}
END_TEST

/* Each code of table AA.1a starts with 1 + 0j. The scan keeps the next two chips' real parts. */
START_TEST(preambles_begin_as_in_the_annex)
{
	FILE *file = test_shared_open(standard);
	uint8_t steps[PHY_PREAMBLE_PERIOD];
	unsigned code = 0;
	char line[1024];

	while (fgets(line, sizeof(line), file)) {
		char *text = strstr(line, "1.000000");

		if (!text || !strstr(text, "0.000000, ") || strstr(text, "0.000000, ") > text + 11)
			continue;
		phy_training(PHY_PREAMBLE_PERIOD, code++ * PHY_CELLS_PER_GROUP, false, steps);
		for (unsigned i = 1; i < 3; i++) {
			text = strchr(text, ',') + 1;
			ck_assert_double_eq_tol(strtod(text, NULL), cos(M_PI * steps[i] / 64),
						1e-5);
		}
	}
	ck_assert_uint_eq(code, PHY_CODE_GROUPS);
	fclose(file);
}
END_TEST

START_TEST(sch_patterns_equal_their_table)
{
	static const char *const factors[] = { "+", "+j", "-", "-j" };
	FILE *file = test_shared_open("spec/tables/tdd-sch.txt");
	char line[256], ours[256];
	unsigned row = 0;

	while (fgets(line, sizeof(line), file)) {
		const unsigned sch_case = 1 + row / PHY_CODE_GROUPS, group = row % PHY_CODE_GROUPS;
		int used = snprintf(ours, sizeof(ours), "%u %u", sch_case, group);

		if (line[0] == '#')
			continue;
		for (unsigned i = 0; i < 2 * sch_case; i++) {
			const struct phy_sch_pattern p =
				phy_sch_pattern(sch_case, group, 1 + i / sch_case, i % sch_case);

			for (unsigned c = 0; c < PHY_SCH_SECONDARIES; c++)
				used += snprintf(ours + used, sizeof(ours) - used, "%c%sC%d",
						 c ? ',' : ' ', factors[p.turns[c]], p.code[c] - 1);
		}
		line[strcspn(line, "\n")] = '\0';
		ck_assert_str_eq(ours, line);
		row++;
	}
	ck_assert_uint_eq(row, (size_t)2 * PHY_CODE_GROUPS);
	fclose(file);
}
END_TEST

/* Entries of Annexes B and BB: mode, whether it is a beacon slot, kcell, codes, shift. */
START_TEST(common_midambles_signal_the_number_of_codes)
{
	static const uint8_t entries[][5] = {
		{ TDD384, 0, 16, 16, 16 }, { TDD384, 0, 8, 11, 3 },   { TDD384, 0, 4, 14, 3 },
		{ TDD384, 0, 4, 16, 7 },   { TDD384, 0, 6, 16, 4 },   { TDD384, 0, 3, 15, 3 },
		{ TDD384, 0, 1, 9, 1 },	   { TDD768, 0, 16, 31, 15 }, { TDD768, 0, 8, 26, 2 },
		{ TDD768, 0, 4, 27, 5 },   { TDD384, 1, 16, 1, 1 },   { TDD384, 1, 16, 2, 4 },
		{ TDD384, 1, 16, 6, 8 },   { TDD384, 1, 16, 7, 11 },  { TDD384, 1, 16, 12, 16 },
		{ TDD384, 1, 16, 13, 3 },  { TDD384, 1, 8, 7, 3 },    { TDD384, 1, 8, 16, 6 },
		{ TDD384, 1, 4, 2, 5 },	   { TDD384, 1, 4, 15, 7 },   { TDD384, 1, 4, 16, 3 },
		{ TDD768, 1, 16, 25, 3 },  { TDD768, 1, 16, 32, 12 }, { TDD768, 1, 8, 30, 8 },
		{ TDD768, 1, 4, 32, 5 },
	};

	for (unsigned i = 0; i < ARRAY_SIZE(entries); i++) {
		const uint8_t *e = entries[i];

		ck_assert_int_eq(
			(e[1] ? phy_midamble_beacon : phy_midamble_common)(e[0], e[2], e[3], NULL),
			e[4]);
	}
	ck_assert_int_eq(phy_midamble_common(TDD384, 8, 17, NULL), -EINVAL);
	ck_assert_int_eq(phy_midamble_beacon(TDD384, 6, 2, NULL), -EINVAL);
	ck_assert_int_eq(phy_midamble_beacon(TDD128, 8, 2, NULL), -EINVAL);
}
END_TEST

/* The figures are lost, but for these rules of the text. */
START_TEST(default_midambles_use_every_shift_and_follow_annex_a_3_5)
{
	static const int type2[] = { 0, 1, 5, 3, 6, 2, 4 };

	for (unsigned kcell = 1; kcell <= PHY_SHIFTS_MAX; kcell++) {
		const struct phy_shape *shape = phy_shape_get(TDD384, kcell == 1 ? 4 :
								      kcell % 3	 ? 1 :
										   2);
		uint32_t places = 0;

		if (!(shape->kcells >> kcell & 1))
			continue;
		for (unsigned code = 1; code <= 16; code++) {
			const int shift = phy_midamble_default(TDD384, kcell, 16, code, NULL);

			places |= 1u << (phy_shape_place(shape, kcell, shift) & 31);
			if (kcell % 3 == 0 && code <= 12)
				ck_assert_int_eq(shift,
						 type2[phy_midamble_default(TDD384, kcell / 3 * 4,
									    16, code, NULL)]);
			else if (kcell % 3)
				ck_assert_int_eq(shift, phy_midamble_default(TDD768, kcell, 32,
									     2 * code, NULL));
		}
		ck_assert_uint_eq(places, (1u << kcell) - 1);
	}
}
END_TEST

/* Nodes that can be read in the figures of Annex AA.3: pattern, K, spreading factor, code, shift.
 */
START_TEST(special_midambles_match_the_legible_nodes)
{
	static const uint8_t nodes[][5] = {
		{ PHY_PATTERN_1, 16, 8, 8, 15 },    { PHY_PATTERN_1A, 16, 16, 10, 9 },
		{ PHY_PATTERN_1A, 16, 8, 8, 13 },   { PHY_PATTERN_1B, 16, 16, 8, 7 },
		{ PHY_PATTERN_1B, 16, 4, 4, 15 },   { PHY_PATTERN_2A, 16, 16, 8, 6 },
		{ PHY_PATTERN_2B, 16, 4, 3, 12 },   { PHY_PATTERN_1B, 14, 16, 15, 11 },
		{ PHY_PATTERN_2A, 14, 16, 13, 14 }, { PHY_PATTERN_1A, 12, 16, 13, 9 },
		{ PHY_PATTERN_2B, 12, 8, 7, 12 },   { PHY_PATTERN_1B, 10, 16, 15, 7 },
		{ PHY_PATTERN_2, 10, 4, 3, 8 },	    { PHY_PATTERN_2B, 10, 16, 6, 4 },
		{ PHY_PATTERN_1, 8, 16, 6, 3 },	    { PHY_PATTERN_1A, 8, 16, 13, 5 },
		{ PHY_PATTERN_2, 8, 16, 12, 6 },    { PHY_PATTERN_2, 6, 16, 12, 6 },
		{ PHY_PATTERN_1A, 4, 16, 13, 1 },   { PHY_PATTERN_2, 4, 16, 14, 4 },
		{ PHY_PATTERN_2, 2, 8, 3, 2 },
	};

	for (unsigned i = 0; i < ARRAY_SIZE(nodes); i++) {
		const uint8_t *n = nodes[i];

		ck_assert_int_eq(phy_midamble_special(n[0], n[1], n[2], n[3], NULL), n[4]);
	}
	ck_assert_int_eq(phy_midamble_special(PHY_PATTERN_1A, 2, 16, 1, NULL), -EINVAL);
}
END_TEST

/* Clause 5.3.3.5: each code has its own midamble, and a factor Q that of its upper branch. */
START_TEST(prach_midambles_follow_the_rule)
{
	static const uint8_t cells[][2] = { { TDD384, 8 }, { TDD384, 4 }, { TDD768, 8 } };
	const unsigned mode = cells[_i][0], kcell = cells[_i][1];
	const unsigned codes = phy_mode_get(mode)->spreading_factor_max / 2;
	uint32_t used[2] = { 0 };

	for (unsigned code = 1; code <= codes; code++) {
		bool reversed, upper_reversed;

		for (unsigned twice = 0; twice < 2; twice++) {
			const int shift = phy_midamble_prach(mode, kcell, codes << (1 - twice),
							     code, &reversed, NULL);

			ck_assert_int_ge(phy_shape_place(phy_shape_get(mode, 3), kcell, shift), 0);
			used[twice] |= 1u << (shift - 1 + 8 * reversed);
			if (twice && 2 * code <= codes)
				ck_assert(shift == phy_midamble_prach(mode, kcell, 2 * codes,
								      2 * code - 1, &upper_reversed,
								      NULL) &&
					  reversed == upper_reversed);
		}
	}
	ck_assert_int_eq(__builtin_popcount(used[0]), codes);
	ck_assert_uint_eq(used[0], used[1]);
}
END_TEST

START_TEST(frames_add_up)
{
	for (unsigned id = TDD128; id <= TDD768; id++) {
		const struct phy_mode *mode = phy_mode_get(id);

		ck_assert_int_eq(phy_slot_start(id, mode->slots - 1, NULL) + mode->slot_chips,
				 mode->subframe_chips);
		ck_assert(mode->subframes * mode->subframe_chips == mode->frame_chips &&
			  100 * mode->frame_chips == mode->chip_rate);
		ck_assert_int_eq(phy_slot_start(id, mode->slots, NULL), -EINVAL);
	}
	ck_assert_int_eq(phy_slot_start(TDD768, 1, NULL), 5120);
	ck_assert_ptr_null(phy_mode_get(0));
}
END_TEST

TEST_SUITE(wide_formats)
{
	test_add_shared(tests, downlink_formats_equal_their_tables);
	test_add_shared(tests, e_puch_formats_equal_table_8kc);
	test_add_shared(tests, basic_midambles_equal_their_tables);
	test_add_shared(tests, preambles_begin_as_in_the_annex);
	test_add_shared(tests, sch_patterns_equal_their_table);
	tcase_add_test(tests, legible_rows_have_their_sizes);
	tcase_add_test(tests, e_ucch_instances_tile_the_control_fields);
	tcase_add_test(tests, common_midambles_signal_the_number_of_codes);
	tcase_add_test(tests, default_midambles_use_every_shift_and_follow_annex_a_3_5);
	tcase_add_test(tests, special_midambles_match_the_legible_nodes);
	tcase_add_loop_test(tests, prach_midambles_follow_the_rule, 0, 3);
	tcase_add_test(tests, frames_add_up);
}
