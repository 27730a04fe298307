// SPDX-License-Identifier: GPL-2.0-or-later
/* The HARQ stages, against values worked by hand from TS 25.212; and soft combining. */
#include "mux/harq_block.h"
#include "sim/random.h"
#include "unit/test.h"

#define NOT(label) ((label) | PHY_LABEL_INVERTED)

enum { BITS_MAX = 24000 };

static phy_label in[BITS_MAX], out[BITS_MAX];
static uint8_t block[BITS_MAX], air[BITS_MAX];
static int8_t soft[BITS_MAX];

#define EXPECT(labels, ...)                                             \
	do {                                                            \
		const phy_label expected[] = { __VA_ARGS__ };           \
		ck_assert(!memcmp(labels, expected, sizeof(expected))); \
	} while (0)

static struct phy_streams match(size_t air_bits, struct phy_redundancy redundancy)
{
	phy_labels_count(in, 12, 0);
	return phy_harq_match(out, in, (struct phy_streams){ { 4, 4, 4 } }, air_bits, redundancy);
}

START_TEST(the_second_rate_matching_follows_the_version)
{
	/* Parity 1 has e_ini 4, e_plus 8 and e_minus 4; parity 2 has 4, 4 and 2. */
	match(8, phy_hsdsch_redundancy(0, 2));
	EXPECT(out, 0, 1, 2, 3, 5, 7, 8, 10);
	/* r = 2 of 4 moves both by half of e_plus, to 8 and 2. */
	match(8, phy_hsdsch_redundancy(4, 2));
	EXPECT(out, 0, 1, 2, 3, 4, 6, 9, 11);
	match(8, phy_hsdsch_redundancy(1, 2));
	EXPECT(out, 4, 5, 6, 7, 8, 9, 10, 11);
	/* Repetition with s = 1 and r = 0 of 2 starts at 3, 2 and 3. */
	match(15, phy_edch_redundancy(0));
	EXPECT(out, 0, 1, 2, 2, 3, 4, 4, 5, 6, 7, 8, 9, 10, 10, 11);
}
END_TEST

START_TEST(the_soft_buffer_spares_the_systematic_bits)
{
	phy_labels_count(in, 12, 0);

	const struct phy_streams kept = phy_harq_limit(out, phy_harq_separate(out, in, 12), 9);

	ck_assert(kept.bits[0] == 4 && kept.bits[1] == 2 && kept.bits[2] == 3);
	EXPECT(out, 0, 3, 6, 9, 4, 10, 2, 5, 8);
}
END_TEST

START_TEST(collection_starts_with_parity_2)
{
	phy_labels_count(in, 12, 0);
	phy_harq_collect(out, in, (struct phy_streams){ { 5, 3, 4 } }, 4);
	EXPECT(out, 0, 1, 8, 5, 2, 3, 9, 6, 4, 10, 7, 11);
}
END_TEST

START_TEST(each_pair_has_an_interleaver)
{
	phy_labels_count(in, 120, 0);
	phy_harq_interleave(out, in, 120, 4);
	/* Bits 0 and 30, then 20 and 50, of each. */
	EXPECT(out, 0, 60, 2, 62, 40, 100, 42, 102);
}
END_TEST

static void rearrange(unsigned symbol_bits, unsigned b)
{
	phy_labels_count(out, symbol_bits, 1);
	phy_harq_rearrange(out, symbol_bits, symbol_bits, b);
}

START_TEST(rearrangement_equals_the_tables)
{
	rearrange(4, 1);
	EXPECT(out, 3, 4, 1, 2);
	rearrange(4, 2);
	EXPECT(out, 1, 2, NOT(3), NOT(4));
	rearrange(4, 3);
	EXPECT(out, 3, 4, NOT(1), NOT(2));
	rearrange(6, 1);
	EXPECT(out, 5, 6, NOT(3), NOT(4), 1, 2);
	rearrange(6, 2);
	EXPECT(out, 3, 4, NOT(5), NOT(6), 1, 2);
	rearrange(6, 3);
	EXPECT(out, 1, 2, NOT(3), NOT(4), 5, 6);
}
END_TEST

static struct phy_queue *queue;
static struct phy_harq_coder *coder;
static struct phy_harq_receiver receiver;

static void open_receiver(void)
{
	const struct phy_queue_params params = { sizeof(params), .engine = PHY_ENGINE_SOFT };

	ck_assert_int_eq(phy_queue_open(&params, &queue, NULL), 0);
	coder = phy_harq_coder_new(BITS_MAX, BITS_MAX);
	phy_harq_receiver_init(&receiver, queue,
			       phy_queue_alloc(queue, phy_harq_ring_bytes(BITS_MAX, 2)).data,
			       BITS_MAX, 2);
}

static void close_receiver(void)
{
	free(coder);
	phy_queue_close(queue);
}

/* Sends the block, of which only the bits from `first` to before `end` arrive. */
static bool arrives(const struct phy_harq_format *format, unsigned process, size_t first,
		    size_t end)
{
	phy_harq_encode(coder, format, block, air);
	for (size_t i = 0; i < format->air_bits; i++)
		soft[i] = i < first || i >= end ? 0 : air[i] ? -16 : 16;
	phy_harq_decode(&receiver, coder, format, process, soft, 0, 0);
	ck_assert_int_eq(phy_run(queue, NULL, NULL), 0);

	const uint8_t *got = phy_harq_result(&receiver);

	if (got)
		ck_assert_mem_eq(got, block, format->block_bits);
	return got;
}

START_TEST(random_formats_come_back)
{
	struct sim_random random = { 1 };

	open_receiver();
	for (unsigned round = 0; round < test_rounds(60, 2000); round++) {
		struct phy_harq_format format = { .symbol_bits =
							  2 * sim_random_int(&random, 1, 3) };

		format.air_bits = format.symbol_bits * sim_random_int(&random, 44, 3520);
		format.block_bits = sim_random_int(&random, 1, (int)format.air_bits - 64);
		format.soft_bits = round % 2 * (format.block_bits * 2 + 100);
		format.redundancy = phy_hsdsch_redundancy(round / 2 % 4 * 2, format.symbol_bits);
		sim_random_bits(&random, block, format.block_bits);
		ck_assert(arrives(&format, 0, 0, BITS_MAX));
	}
	close_receiver();
}
END_TEST

START_TEST(a_process_adds_what_it_has_heard)
{
	const struct phy_harq_format format = { 11000, 14080, 0, 4, phy_hsdsch_redundancy(0, 4) };

	open_receiver();
	sim_random_bits(&(struct sim_random){ 2 }, block, format.block_bits);
	ck_assert(!arrives(&format, 0, 0, 7040));
	ck_assert(!arrives(&format, 1, 7040, 14080));
	ck_assert(arrives(&format, 0, 7040, 14080));
	ck_assert_msg(!arrives(&format, 0, 0, 7040), "a good block must empty its process");
	ck_assert(arrives(&format, 1, 0, 7040));
	close_receiver();
}
END_TEST

START_TEST(zeros_count_only_when_they_were_sent)
{
	struct phy_harq_format format = { 2000, 2112, 0, 2, phy_hsdsch_redundancy(1, 2) };

	open_receiver();
	sim_random_bits(&(struct sim_random){ 3 }, block, format.block_bits);
	ck_assert(!arrives(&format, 0, 0, 0));
	ck_assert(!arrives(&format, 0, 0, 1000));
	memset(block, 0, format.block_bits);
	format.redundancy = phy_hsdsch_redundancy(0, 2);
	ck_assert(arrives(&format, 1, 0, BITS_MAX));
	close_receiver();
}
END_TEST

TEST_SUITE(harq)
{
	tcase_add_test(tests, the_second_rate_matching_follows_the_version);
	tcase_add_test(tests, the_soft_buffer_spares_the_systematic_bits);
	tcase_add_test(tests, collection_starts_with_parity_2);
	tcase_add_test(tests, each_pair_has_an_interleaver);
	tcase_add_test(tests, rearrangement_equals_the_tables);
	tcase_add_test(tests, random_formats_come_back);
	tcase_add_test(tests, a_process_adds_what_it_has_heard);
	tcase_add_test(tests, zeros_count_only_when_they_were_sent);
}
