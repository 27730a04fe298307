// SPDX-License-Identifier: GPL-2.0-or-later
/* The control channels of HSPA, the PLCCH and the MICH. `_i` is the mode. */
#include <errno.h>

#include "codes/constellation.h"
#include "format/burst.h"
#include "mux/edch.h"
#include "mux/ehich.h"
#include "mux/hsdsch.h"
#include "mux/mich.h"
#include "mux/plcch.h"
#include "sim/random.h"
#include "unit/test.h"

#define NARROW (_i == UTRAPHY_MODE_TDD128)

static uint8_t bits[PHY_SLOT_BITS_MAX];
static int8_t soft[PHY_SLOT_BITS_MAX];
static struct sim_random random_numbers = { 1 };

/* Every `wrong_every`th bit is inverted. */
static const int8_t *heard(size_t count, size_t wrong_every)
{
	for (size_t i = 0; i < count; i++)
		soft[i] = bits[i] ^ (wrong_every && i % wrong_every == 3) ? -16 : 16;
	return soft;
}

static unsigned draw(unsigned low, unsigned high)
{
	return sim_random_int(&random_numbers, (int)low, (int)high);
}

/* Sends a message with errors, and checks that only its own terminal reads it. */
static struct phy_message pass(enum utraphy_mode mode, enum phy_signalling_kind kind,
			       struct phy_message widths, struct phy_message message,
			       unsigned message_bits, unsigned air_bits)
{
	const struct phy_queue_params params = { sizeof(params), .engine = PHY_ENGINE_SOFT };
	struct phy_signalling channel;
	struct phy_message got;
	struct phy_queue *queue;

	ck_assert_int_eq(phy_queue_open(&params, &queue, NULL), 0);
	ck_assert_int_eq(phy_signalling_init(&channel, mode, kind, widths, queue, NULL), 0);
	ck_assert_uint_eq(channel.message_bits, message_bits);
	ck_assert_uint_eq(channel.fixed.air_bits, air_bits);
	phy_signalling_encode(&channel, &message, 0x1234, bits);
	ck_assert_int_eq(phy_signalling_decode(&channel, heard(244, 17), 0x1235, &got, NULL), 0);
	ck_assert_int_eq(phy_signalling_decode(&channel, soft, 0x1234, &got, NULL), 1);
	phy_queue_close(queue);
	return got;
}

START_TEST(the_hs_scch_carries_a_format)
{
	const unsigned factor = phy_mode_get(_i)->spreading_factor_max;

	for (unsigned round = 0; round < 3; round++) {
		const struct phy_hsdsch_format sent = {
			.slots = NARROW ? 0x64 : 0x4104,
			.size = round == 2 ? 50 : 20,
			.table = NARROW ? PHY_SIZES_HSDSCH_64QAM : PHY_SIZES_HSDSCH,
			.first_code = round ? factor - 7 : 0,
			.codes = round ? 8 : 0,
			.modulation = round == 2 && NARROW ? UTRAPHY_64QAM :
				      round		   ? UTRAPHY_16QAM :
							     UTRAPHY_QPSK,
			.process = draw(0, 7),
			.version = draw(0, 7),
			.new_data = round % 2,
			.sequence = draw(0, 7),
		};
		const struct phy_message message =
			pass(_i, PHY_HS_SCCH, phy_hsscch_widths(_i), phy_hsscch_write(_i, &sent),
			     NARROW	  ? 30 :
			     factor == 16 ? 41 :
					    43,
			     NARROW ? 84 + 88 : 244);
		struct phy_hsdsch_format got = { .table = sent.table };

		phy_hsscch_read(_i, &message, &got);
		ck_assert(!memcmp(&got, &sent, sizeof(got)));
	}
}
END_TEST

START_TEST(the_e_agch_carries_a_grant)
{
	const unsigned factor = phy_mode_get(_i)->spreading_factor_max;
	const struct phy_hsupa_config config = { .slots = 0x3e, .eucchs = 3 };
	const struct phy_edch_grant sent = { .slots = 0x0c,
					     .spreading_factor = factor,
					     .code = factor,
					     .power = 29,
					     .sequence = 6 };
	const struct phy_message message = pass(_i, PHY_E_AGCH, phy_eagch_widths(_i, &config),
						phy_eagch_write(_i, &config, &sent),
						NARROW	     ? 23 :
						factor == 16 ? 18 :
							       19,
						NARROW ? 84 + 88 : 242);
	struct phy_edch_grant got = { 0 };

	ck_assert_uint_eq(phy_eagch_read(_i, &config, &message, &got), 3);
	ck_assert(!memcmp(&got, &sent, sizeof(got)));
	/* Clauses 6.1.2.2 and 8.1.2.2, with t0 = 2. */
	ck_assert_uint_eq(phy_edch_signature(_i, &config, &sent), factor + factor - 1);
}
END_TEST

START_TEST(the_e_rucch_fills_a_prach_burst)
{
	const struct phy_queue_params params = { sizeof(params), .engine = PHY_ENGINE_SOFT };
	uint8_t sent[PHY_ERUCCH_BITS], got[PHY_ERUCCH_BITS];
	struct phy_signalling channel;
	struct phy_queue *queue;

	ck_assert_int_eq(phy_queue_open(&params, &queue, NULL), 0);
	ck_assert_int_eq(phy_erucch_init(&channel, _i, queue, NULL), 0);
	ck_assert_uint_eq(channel.fixed.air_bits, NARROW ? 176 : 232);
	sim_random_bits(&random_numbers, sent, sizeof(sent));
	phy_erucch_encode(&channel, sent, bits);
	ck_assert_int_eq(phy_erucch_decode(&channel, heard(232, 17), got, NULL), 1);
	ck_assert(!memcmp(got, sent, sizeof(got)));
	phy_queue_close(queue);
}
END_TEST

START_TEST(the_hs_sich_is_told_from_noise)
{
	const struct phy_format format = phy_hssich_burst(_i).format;
	struct phy_hspa_report got = { 0 };
	unsigned false_acks = 0;

	ck_assert_uint_eq(phy_data_bits(&format), NARROW ? 84 : 236);
	for (unsigned round = 0; round < 16; round++) {
		const struct phy_hspa_report sent = { .size = draw(0, NARROW ? 63 : 511),
						      .modulation = round % 2 * UTRAPHY_16QAM,
						      .answer = PHY_HARQ_NACK + round / 2 % 2 };

		phy_hssich_encode(_i, &sent, bits);
		phy_hssich_decode(_i, heard(format.bits, 13), &got);
		ck_assert(!memcmp(&got, &sent, sizeof(got)));
	}
	for (unsigned round = 0; round < 200; round++) {
		sim_random_bits(&random_numbers, bits, format.bits);
		phy_hssich_decode(_i, heard(format.bits, 0), &got);
		false_acks += got.answer == PHY_HARQ_ACK;
	}
	ck_assert_uint_le(false_acks, 2);
}
END_TEST

START_TEST(e_ucchs_are_dealt_to_the_first_slots)
{
	const struct phy_edch_grant grant = { .slots = 0x1a, .spreading_factor = 2, .power = 31 };
	const struct phy_eucch sent = { NARROW ? 45 : 101, 2, 3 };
	const unsigned eucchs = NARROW ? 8 : 2, slots[] = { 1, 3, 4 };
	struct phy_eucch_sum sum = { 0 };

	for (unsigned s = 0; s < ARRAY_SIZE(slots); s++) {
		const struct phy_format format =
			phy_epuch_burst(_i, &grant, eucchs, slots[s]).format;

		ck_assert_uint_eq(format.eucchs, (NARROW ? 2 : 0) + (s < 2));
		memset(bits, 2, format.bits);
		phy_data_put(bits, &format, (const uint8_t[PHY_SLOT_BITS_MAX]){ 0 });
		phy_eucch_put(_i, &sent, &format, bits);
		ck_assert_msg(!memchr(bits, 2, format.bits), "a bit belongs to no field");
		phy_eucch_add(_i, &sum, &format, heard(format.bits, 9));
	}

	const struct phy_eucch got = phy_eucch_decode(_i, &sum);

	ck_assert(!memcmp(&got, &sent, sizeof(got)));
}
END_TEST

/* What a linear receiver sees of an E-HICH: the level of each axis. */
static const int8_t *levels(enum utraphy_mode mode, const struct phy_indicator *sent,
			    unsigned count)
{
	const struct phy_hspa_burst burst = phy_ehich_burst(mode, count);
	const unsigned symbol_bits = phy_modulation_bits(burst.burst.modulation);
	const struct utraphy_sample least =
		phy_constellation_point(burst.burst.modulation, symbol_bits == 6 ? 3 : 0);

	phy_ehich_encode(mode, sent, count, bits);
	for (size_t s = 0; s < burst.format.bits / symbol_bits; s++) {
		unsigned value = 0;

		for (size_t i = 0; i < symbol_bits; i++)
			value = value << 1 | bits[s * symbol_bits + i];

		const struct utraphy_sample point =
			phy_constellation_point(burst.burst.modulation, value);

		soft[2 * s] = (point.q + point.i) / least.q;
		soft[2 * s + 1] = (point.q - point.i) / least.q;
	}
	return soft;
}

START_TEST(e_hich_signatures_are_orthogonal_and_add)
{
	const unsigned signatures = phy_ehich_signatures(_i);
	struct phy_indicator sent[7];

	ck_assert_uint_eq(signatures, NARROW ? 80 : 240);
	for (unsigned first = 0; first < signatures; first += test_rounds(7, 1)) {
		const unsigned count = 1 + first / 7 % (NARROW ? 7 : 3);
		unsigned audible = 0;

		for (unsigned i = 0; i < count; i++)
			sent[i] =
				(struct phy_indicator){ (first + 11 * i) % signatures, draw(0, 1) };
		levels(_i, sent, count);
		for (unsigned i = 0; i < count; i++)
			ck_assert_float_eq_tol(phy_ehich_score(_i, sent[i].signature, soft),
					       (sent[i].set ? 1 : -1) / sqrtf(count | 1), 1e-5);
		for (unsigned s = 0; s < signatures; s++)
			audible += phy_ehich_score(_i, s, soft) != 0;
		ck_assert_uint_eq(audible, count | 1);
	}
}
END_TEST

START_TEST(commands_come_by_e_hich_and_plcch)
{
	/* Table 8KE. */
	static const struct phy_plcch_commands table[] = { { -1, -1 }, { 1, -1 }, { -1, 1 },
							   { 1, 1 },   { -1, 0 }, { 1, 0 } };
	struct phy_plcch_commands all[PHY_PLCCH_TERMINALS], got;

	for (unsigned index = 0; index < ARRAY_SIZE(table); index++) {
		const struct phy_indicator sent[] = {
			phy_ehich_commands(19, table[index].tpc, table[index].ss), { 76, true }
		};

		ck_assert_uint_eq(2 * (sent[0].signature - 77) + sent[0].set, index);
		phy_ehich_read_commands(19, levels(UTRAPHY_MODE_TDD128, sent, 2), &got.tpc,
					&got.ss);
		ck_assert(!memcmp(&got, &table[index], sizeof(got)));
	}
	for (unsigned t = 0; t < PHY_PLCCH_TERMINALS; t++)
		all[t] = table[t % ARRAY_SIZE(table)];
	phy_plcch_encode(all, bits);
	heard(PHY_PLCCH_BITS, 0);
	memset(soft + 20, 0, 42);
	for (unsigned t = 0; t < PHY_PLCCH_TERMINALS; t++) {
		got = phy_plcch_decode(soft, t);
		ck_assert(!memcmp(&got, &all[t], sizeof(got)));
	}
}
END_TEST

START_TEST(the_mich_has_the_indicators_of_its_tables)
{
	/* Tables 8KB, 8KBa, 7B and 7BA; and where the first indicator's first two bits lie. */
	static const struct {
		unsigned type, burst_bits, indicators[3], second_bit;
	} kinds[] = {
		{ UTRAPHY_BURST_TRAFFIC, 88, { 88, 44, 22 }, 88 },
		{ UTRAPHY_BURST_MS, 64, { 31, 15, 7 }, 1 },
		{ UTRAPHY_BURST_TYPE1, 244, { 60, 30, 15 }, 124 },
		{ UTRAPHY_BURST_TYPE2, 276, { 68, 34, 17 }, 140 },
		{ UTRAPHY_BURST_TYPE4, 264, { 64, 32, 16 }, 136 },
	};
	uint8_t set[PHY_MICH_INDICATORS_MAX];
	struct phy_mich mich;

	for (unsigned i = 0; i < 3 * ARRAY_SIZE(kinds); i++) {
		const int symbols = 2 << i % 3;

		ck_assert_int_eq(phy_mich_init(&mich, kinds[i / 3].type, symbols, NULL), 0);
		ck_assert_uint_eq(mich.indicators, kinds[i / 3].indicators[i % 3]);
		ck_assert_uint_eq(mich.burst_bits, kinds[i / 3].burst_bits);
		ck_assert_uint_eq(mich.map[kinds[i / 3].second_bit],
				  mich.map[0] & ~PHY_LABEL_INVERTED);
		sim_random_bits(&random_numbers, set, sizeof(set));
		phy_mich_encode(&mich, set, bits);
		heard((size_t)mich.bursts * mich.burst_bits, 0);
		for (unsigned q = 0; q < mich.indicators + (kinds[i / 3].type == UTRAPHY_BURST_MS);
		     q++)
			ck_assert_int_eq(phy_mich_score(&mich, q, soft),
					 (set[q] ? -32 : 32) * symbols);
	}
	ck_assert_int_eq(phy_mich_init(&mich, UTRAPHY_BURST_TYPE3, 2, NULL), -EINVAL);
}
END_TEST

START_TEST(block_sizes_rise)
{
	for (unsigned table = 0; table <= PHY_SIZES_EDCH; table++) {
		unsigned last = 0;

		for (unsigned size = 1, next; (next = phy_hspa_block_bits(_i, table, size));
		     size++) {
			ck_assert_uint_gt(next, last);
			ck_assert_uint_eq(phy_hspa_size_within(_i, table, next + 24), size);
			ck_assert_uint_eq(phy_hspa_size_within(_i, table, next + 23), size - 1);
			last = next;
		}
		ck_assert_uint_eq(last, phy_hspa_mode(_i)->sizes[table].most_bits);
	}
}
END_TEST

START_TEST(rates_rise_with_the_sir_and_stay_under_capacity)
{
	struct phy_efficiency last = { UTRAPHY_QPSK, 0 };

	for (int sir_db = -12; sir_db <= 30; sir_db++) {
		const struct phy_efficiency now = phy_hspa_efficiency(sir_db, UTRAPHY_64QAM);

		ck_assert(now.modulation >= last.modulation && now.symbol_bits >= last.symbol_bits);
		ck_assert(now.symbol_bits < log2f(1 + powf(10, sir_db / 10.0f)));
		last = now;
	}
	ck_assert(last.modulation == UTRAPHY_64QAM && last.symbol_bits == 6);
}
END_TEST

START_TEST(timing_is_the_first_that_the_standard_allows)
{
	const struct phy_hsdpa_config down = { .scch.slot = 8, .sich.slot = 1 };
	const struct phy_hsupa_config narrow = { .agch.slot = 6, .hich.slot = 6, .hich_slots = 4 };
	const struct phy_hsupa_config wide = { .agch.slot = 0, .hich.slot = 8, .hich_slots = 17 };
	const struct {
		struct phy_hsdsch_timing hs;
		struct phy_edch_timing e;
	} got[] = {
		{ phy_hsdsch_timing(1, &down, 0x04), phy_edch_timing(1, &narrow, 0x04) },
		{ phy_hsdsch_timing(1, &down, 0x7c), phy_edch_timing(1, &narrow, 0x0c) },
		{ phy_hsdsch_timing(2, &down, 0x5000), phy_edch_timing(2, &wide, 0x40) },
		{ phy_hsdsch_timing(3, &down, 0x0800), phy_edch_timing(3, &wide, 0xa0) },
	};
	const unsigned expected[][4] = {
		{ 1, 3, 2, 2 }, { 1, 3, 2, 3 }, { 0, 2, 0, 1 }, { 1, 3, 1, 3 }
	};

	ck_assert(!memcmp(got, expected, sizeof(expected)));
}
END_TEST

TEST_SUITE(hspa_control)
{
	const int first = UTRAPHY_MODE_TDD128, end = UTRAPHY_MODE_TDD768 + 1;

	tcase_add_loop_test(tests, the_hs_scch_carries_a_format, first, end);
	tcase_add_loop_test(tests, the_e_agch_carries_a_grant, first, end);
	tcase_add_loop_test(tests, the_e_rucch_fills_a_prach_burst, first, end);
	tcase_add_loop_test(tests, the_hs_sich_is_told_from_noise, first, end);
	tcase_add_loop_test(tests, e_ucchs_are_dealt_to_the_first_slots, first, end);
	tcase_add_loop_test(tests, e_hich_signatures_are_orthogonal_and_add, first, end);
	tcase_add_test(tests, commands_come_by_e_hich_and_plcch);
	tcase_add_test(tests, the_mich_has_the_indicators_of_its_tables);
	tcase_add_loop_test(tests, block_sizes_rise, first, end);
	tcase_add_test(tests, rates_rise_with_the_sir_and_stay_under_capacity);
	tcase_add_test(tests, timing_is_the_first_that_the_standard_allows);
}
