// SPDX-License-Identifier: GPL-2.0-or-later
/* TFCI, SS, TPC and the FPACH. */
#include "mux/control.h"

#include <errno.h>

#include "fec/conv.h"
#include "fec/crc.h"
#include "mux/fpach.h"
#include "unit/test.h"

static struct phy_format format_of(enum utraphy_modulation modulation, unsigned number)
{
	struct phy_format format;

	ck_assert_int_eq(phy_format_get(UTRAPHY_MODE_TDD128, UTRAPHY_DOWNLINK, modulation, number,
					&format, NULL),
			 0);
	return format;
}

START_TEST(tfci_bases_equal_the_tables)
{
	FILE *file = test_shared_open("spec/tables/tdd-tfci.txt");
	unsigned rows = 0;
	char line[200], *at;

	while (fgets(line, sizeof(line), file)) {
		if (line[0] == '#')
			continue;

		const unsigned word_bits = strtoul(line, &at, 10),
			       tfci_bits = strtoul(at + 1, &at, 10);
		const unsigned i = strtoul(at, &at, 10);

		ck_assert_uint_eq(phy_tfci_values(word_bits), 1 << tfci_bits);
		for (unsigned n = 0; n < tfci_bits; n++)
			ck_assert_uint_eq(phy_tfci_encode(word_bits, 1 << n) >> i & 1,
					  at[1 + n] - '0');
		rows++;
	}
	ck_assert_uint_eq(rows, 16 + 24 + 32 + 48);
	fclose(file);
}
END_TEST

START_TEST(tfci_codes_have_their_distances_and_survive_a_burst)
{
	static const uint8_t distances[2][4] = { { 4, 4, 8, 12 }, { 6, 6, 12, 18 } };
	const struct phy_format format = format_of(_i / 4, (_i / 4 ? 21 : 6) + _i % 4);
	const unsigned word_bits = format.tfci_word_bits, values = phy_tfci_values(word_bits);
	const uint64_t sent = phy_tfci_encode(word_bits, values - 1);
	int32_t word[PHY_TFCI_WORD_MAX] = { 0 }, second = INT32_MIN;

	for (unsigned half = 0; half < 2; half++) {
		uint8_t bits[132] = { 0 };
		int8_t soft[132];

		phy_tfci_put(bits, &format, half, sent);
		for (unsigned i = 0; i < sizeof(bits); i++)
			soft[i] = 1 - 2 * bits[i];
		phy_tfci_add(word, soft, &format, half);
	}
	for (unsigned tfci = 0; tfci < values - 1; tfci++)
		second = MAX(second,
			     phy_tfci_score(phy_tfci_encode(word_bits, tfci), word_bits, word));
	ck_assert_int_eq(phy_tfci_score(sent, word_bits, word), word_bits);
	ck_assert_int_eq(second, (int)word_bits - 2 * distances[_i / 4][_i % 4]);
}
END_TEST

/* Format 8: 40 data bits, a quarter of the TFCI, the midamble, SS, TPC, a quarter, 36 data bits. */
START_TEST(the_fields_lie_around_the_midamble)
{
	const struct phy_format format = format_of(UTRAPHY_QPSK, 8);
	static const char *const expected[2] = { "1000"
						 "01"
						 "11"
						 "0100",
						 "0010"
						 "01"
						 "11"
						 "0001" };

	for (unsigned half = 0; half < 2; half++) {
		uint8_t bits[88];

		memset(bits, 2, sizeof(bits));
		phy_tfci_put(bits, &format, half, 0x8421);
		phy_command_put(bits, format.ss, UTRAPHY_QPSK, 0, PHY_COMMAND_STAY);
		phy_command_put(bits, format.tpc, UTRAPHY_QPSK, 0, PHY_COMMAND_UP);
		for (unsigned i = 0; i < sizeof(bits); i++)
			ck_assert_uint_eq(bits[i],
					  i < 40 || i >= 52 ? 2 : expected[half][i - 40] - '0');
	}
}
END_TEST

START_TEST(commands_have_their_bits_and_come_back)
{
	static const char *const words[2][3] = { { "00", "01", "11" }, { "000", "011", "110" } };
	const struct phy_format format = format_of(_i, _i ? 10 : 20);
	uint8_t bits[2112] = { 0 };
	int8_t soft[2112] = { 0 };

	ck_assert_uint_eq(phy_commands(format.ss, _i), 16);
	ck_assert_int_eq(phy_ss_get(soft, &format, _i, 0), PHY_COMMAND_STAY);
	for (int c = 0; c < 16; c++) {
		phy_command_put(bits, format.ss, _i, c, c % 3 - 1);
		phy_command_put(bits, format.tpc, _i, c, c % 2 ? PHY_COMMAND_UP : PHY_COMMAND_DOWN);
	}
	for (unsigned i = 0; i < format.bits; i++)
		soft[i] = 10 - 20 * bits[i];
	for (int c = 0; c < 16; c++) {
		for (int i = 0; i < 2 + _i; i++)
			ck_assert_uint_eq(bits[format.ss.start + c * (2 + _i) + i],
					  words[_i][c % 3][i] - '0');
		ck_assert_int_eq(phy_ss_get(soft, &format, _i, c), c % 3 - 1);
		ck_assert_int_eq(phy_tpc_get(soft, &format, _i, c), c % 2 ? 20 : -20);
	}
}
END_TEST

/* With e_ini = 192, every twelfth bit goes; then 11 rows of 8 are read by column. */
START_TEST(the_fpach_equals_its_clause_and_comes_back)
{
	const char *text = "101"
			   "10"
			   "01111010010"
			   "1100101"
			   "10"
			   "0000000";
	struct phy_fpach_message message = { 5, 2, 4096 + 978, 101 }, got;
	uint8_t block[40], coded[96], bits[PHY_FPACH_BURST_BITS];
	int8_t soft[PHY_FPACH_BURST_BITS];
	struct phy_queue *queue;
	struct phy_fpach fpach;

	for (unsigned i = 0; i < 32; i++)
		block[i] = text[i] - '0';
	phy_crc_attach(block, 32, 8);
	phy_conv_encode(block, 40, 2, coded);
	ck_assert_int_eq(phy_queue_open(NULL, &queue, NULL), 0);
	ck_assert_int_eq(phy_fpach_init(&fpach, queue, NULL), 0);
	ck_assert_int_eq(phy_fpach_encode(&fpach, &message, bits, NULL), 0);
	for (unsigned y = 0; y < sizeof(bits); y++) {
		const unsigned x = y % 11 * 8 + y / 11;

		ck_assert_uint_eq(bits[y], coded[x + x / 11]);
		soft[y] = bits[y] ^ (y % 30 == 0) ? -16 : 16;
	}
	ck_assert_int_eq(phy_fpach_decode(&fpach, soft, &got, NULL), 1);
	ck_assert_mem_eq(&got, &message, sizeof(got));

	memset(soft, 0, sizeof(soft));
	ck_assert_int_eq(phy_fpach_decode(&fpach, soft, &got, NULL), 0);
	message.position = 8192;
	ck_assert_int_eq(phy_fpach_encode(&fpach, &message, bits, NULL), -EINVAL);
	phy_queue_close(queue);
}
END_TEST

TEST_SUITE(control)
{
	test_add_shared(tests, tfci_bases_equal_the_tables);
	tcase_add_loop_test(tests, tfci_codes_have_their_distances_and_survive_a_burst, 0, 8);
	tcase_add_test(tests, the_fields_lie_around_the_midamble);
	tcase_add_loop_test(tests, commands_have_their_bits_and_come_back, 0, 2);
	tcase_add_test(tests, the_fpach_equals_its_clause_and_comes_back);
}
