// SPDX-License-Identifier: GPL-2.0-or-later
/* The turbo code against IT++. */
#include "fec/turbo.h"

#include <math.h>

#include "fec/decode.h"
#include "sim/coded.h"
#include "support/itpp.h"
#include "unit/test.h"

static struct phy_decoder *decoder;
static uint8_t block[PHY_TURBO_BITS_MAX], bits[PHY_TURBO_BITS_MAX], coded[PHY_TURBO_SOFT_ROOM];
static int8_t soft[PHY_TURBO_SOFT_ROOM];
static double ratios[PHY_TURBO_SOFT_ROOM];

static void make_decoder(void)
{
	decoder = phy_decoder_new(phy_cpu_detect());
}

static void free_decoder(void)
{
	phy_decoder_free(decoder);
}

/* A seed gives the same block, and the same noise but for its scale. */
static void send(uint64_t seed, unsigned count, double ebn0_db)
{
	struct sim_random random = { seed };
	const size_t coded_bits =
		sim_coded_block(&random, UTRAPHY_CODE_TURBO, count, 0, block, coded);

	sim_coded_awgn(&random, coded, coded_bits, ebn0_db + 10 * log10((double)count / coded_bits),
		       soft, ratios);
}

/* Returns the iterations that ran, of 8. */
static unsigned decode(unsigned count, unsigned flags)
{
	struct utraphy_decode desc = {
		.code = UTRAPHY_CODE_TURBO, .iterations = 8, .flags = flags, .block_bits = count
	};
	const struct phy_spans spans = { .desc = { &desc, sizeof(desc) },
					 .in = { soft, sizeof(soft) },
					 .out = { bits, count } };
	uint32_t value;

	if (phy_decode_job(decoder, &spans, &value, NULL))
		ck_abort_msg("a block of %u bits was refused", count);
	return (value & UTRAPHY_DECODE_ITERATIONS_MASK) >> 8;
}

static bool wrong(unsigned count)
{
	return memcmp(bits, block, count) != 0;
}

START_TEST(the_interleaver_equals_itpp_for_every_size)
{
	uint16_t ours[PHY_TURBO_BITS_MAX], theirs[PHY_TURBO_BITS_MAX];

	for (unsigned count = PHY_TURBO_BITS_MIN; count <= PHY_TURBO_BITS_MAX; count++) {
		phy_turbo_interleaver(count, ours);
		itpp_turbo_interleaver(count, theirs);
		if (memcmp(ours, theirs, count * sizeof(ours[0])) != 0)
			ck_abort_msg("the interleaver of %u bits differs", count);
	}
}
END_TEST

START_TEST(the_encoder_equals_itpp_and_the_decoder_undoes_it)
{
	uint8_t theirs[PHY_TURBO_SOFT_ROOM];

	for (unsigned count = PHY_TURBO_BITS_MIN; count <= PHY_TURBO_BITS_MAX;
	     count += test_rounds(43, 1)) {
		struct itpp_turbo *peer = itpp_turbo_new(count, 1, "LOGMAX");

		send(count, count, 5);
		itpp_turbo_encode(peer, block, theirs);
		itpp_turbo_free(peer);
		if (memcmp(coded, theirs, phy_coded_bits(UTRAPHY_CODE_TURBO, count)) != 0)
			ck_abort_msg("the code word of %u bits differs", count);
		if (decode(count, 0) > 4 || wrong(count))
			ck_abort_msg("%u bits were not decoded in 4 iterations", count);
	}
}
END_TEST

/* Both meet the same noise, near 10% of wrong blocks; ours is 0.2 dB weaker. */
START_TEST(the_decoder_is_within_a_fifth_of_a_decibel_of_log_map)
{
	const unsigned count = PHY_TURBO_BITS_MAX, blocks = test_rounds(24, 1000);
	struct itpp_turbo *peer = itpp_turbo_new(count, 8, "LOGMAP");
	unsigned ours = 0, theirs = 0;

	for (unsigned b = 0; b < blocks; b++) {
		send(b, count, 0.29);
		itpp_turbo_decode(peer, ratios, bits);
		theirs += wrong(count);
		send(b, count, 0.49);
		decode(count, 0);
		ours += wrong(count);
	}
	itpp_turbo_free(peer);
	if (getenv("UTRAPHY_LONG"))
		printf("turbo: of %u blocks, %u are wrong, and %u with log-MAP\n", blocks, ours,
		       theirs);
	ck_assert_uint_le(ours, theirs);
	ck_assert_uint_gt(theirs, 0);
	ck_assert_uint_lt(theirs, blocks / 4);
}
END_TEST

START_TEST(stopping_early_saves_iterations_and_loses_no_blocks)
{
	const unsigned count = _i ? 320 : 40, blocks = test_rounds(200, 20000);
	unsigned iterations = 0, early = 0, full = 0;

	for (unsigned b = 0; b < blocks; b++) {
		send(b, count, _i ? 1.0 : 2.0);
		iterations += decode(count, 0);
		early += wrong(count);
		if (decode(count, UTRAPHY_DECODE_ALL_ITERATIONS) != 8)
			ck_abort_msg("it stopped though it must not");
		full += wrong(count);
	}
	ck_assert_uint_lt(iterations, 5 * blocks);
	ck_assert_uint_gt(full, 0);
	ck_assert_uint_le(early, full + full / 100);
}
END_TEST

/* Punctured, a bit at the edges of its windows hears nothing from the others in one iteration. */
START_TEST(one_wrong_bit_never_survives_an_early_stop)
{
	enum { COUNT = 2896, WINDOW = 160 };

	for (unsigned count = COUNT; count < COUNT + 20; count++) {
		send(count, count, 30);
		for (size_t k = 0; k < count; k++) {
			soft[3 * k + 1] = k % 3 == 1 ? soft[3 * k + 1] : 0;
			soft[3 * k + 2] = k % 3 == 2 ? soft[3 * k + 2] : 0;
		}
		for (size_t edge = WINDOW; edge < count; edge += WINDOW) {
			for (size_t k = edge - 1; k <= edge; k++) {
				soft[3 * k] = -soft[3 * k];
				decode(count, 0);
				if (wrong(count))
					ck_abort_msg("bit %zu of %u stays wrong", k, count);
				soft[3 * k] = -soft[3 * k];
			}
		}
	}
}
END_TEST

START_TEST(the_tails_alone_can_decide_a_bit)
{
	enum { COUNT = 40 };

	for (unsigned seed = 0; seed < 16; seed++) {
		send(seed, COUNT, 10);
		/* Nothing is left of the last bit, or of the second encoder. */
		soft[3 * COUNT - 3] = soft[3 * COUNT - 2] = 0;
		for (unsigned k = 0; k < COUNT; k++)
			soft[3 * k + 2] = 0;
		memset(soft + 3 * COUNT + 6, 0, 6);
		decode(COUNT, 0);
		ck_assert(!wrong(COUNT));
	}
}
END_TEST

TEST_SUITE(turbo)
{
	tcase_add_checked_fixture(tests, make_decoder, free_decoder);
	tcase_add_test(tests, the_interleaver_equals_itpp_for_every_size);
	tcase_add_test(tests, the_encoder_equals_itpp_and_the_decoder_undoes_it);
	tcase_add_test(tests, the_decoder_is_within_a_fifth_of_a_decibel_of_log_map);
	tcase_add_loop_test(tests, stopping_early_saves_iterations_and_loses_no_blocks, 0, 2);
	tcase_add_test(tests, one_wrong_bit_never_survives_an_early_stop);
	tcase_add_test(tests, the_tails_alone_can_decide_a_bit);
}
