// SPDX-License-Identifier: GPL-2.0-or-later
/* CRCs, the convolutional codes, and what the decode job promises for every code. */
#include "fec/decode.h"

#include <fec.h>

#include "fec/conv.h"
#include "fec/crc.h"
#include "fec/turbo.h"
#include "sim/coded.h"
#include "unit/test.h"

enum { UNTOUCHED = 0xa5 };

static struct sim_random rng = { 1 };
static struct phy_queue *queue;
static struct phy_spans spans;
static struct utraphy_decode *desc;

static void open_queue(void)
{
	const struct phy_queue_params params = { .size = sizeof(params),
						 .engine = PHY_ENGINE_SOFT };
	struct phy_buf *const bufs[] = { &spans.desc, &spans.in, &spans.aux_in, &spans.out,
					 &spans.aux_out };

	ck_assert_int_eq(phy_queue_open(&params, &queue, NULL), 0);
	for (unsigned i = 0; i < ARRAY_SIZE(bufs); i++)
		*bufs[i] = phy_queue_alloc(queue, PHY_TURBO_SOFT_ROOM);
	desc = spans.desc.data;
}

static void close_queue(void)
{
	phy_queue_close(queue);
}

static int run(const struct phy_spans *with, uint32_t *value, struct phy_error *err)
{
	struct phy_job *job = phy_get_job(queue);

	memset(spans.out.data, UNTOUCHED, spans.out.bytes);
	memset(spans.aux_out.data, UNTOUCHED, spans.aux_out.bytes);
	phy_prep_decode(job, with->desc, with->in, with->out);
	phy_job_set_aux_in(job, with->aux_in);
	phy_job_set_aux_out(job, with->aux_out);
	return phy_run(queue, value, err);
}

static bool untouched(struct phy_buf buf, size_t from)
{
	for (const uint8_t *bytes = buf.data; from < buf.bytes; from++)
		if (bytes[from] != UNTOUCHED)
			return false;
	return true;
}

START_TEST(crcs_equal_long_division)
{
	static const struct {
		unsigned bits;
		uint32_t polynomial;
	} crcs[] = { { 8, 0x19b }, { 12, 0x180f }, { 16, 0x11021 }, { 24, 0x1800063 } };
	const unsigned size = crcs[_i].bits;

	for (unsigned count = 0; count < 300; count++) {
		uint8_t bits[324], rest[324] = { 0 };

		sim_random_bytes(&rng, bits, count);
		for (unsigned i = 0; i < count; i++)
			rest[i] = bits[i] & 1;
		for (unsigned i = 0; i < count; i++)
			for (unsigned k = 0, divides = rest[i]; divides && k <= size; k++)
				rest[i + k] ^= crcs[_i].polynomial >> (size - k) & 1;
		phy_crc_attach(bits, count, size);
		for (unsigned k = 0; k < size; k++)
			if (bits[count + k] != rest[count + size - 1 - k])
				ck_abort_msg("bit %u of the CRC of %u bits", k, count);
		ck_assert(phy_crc_check(bits, count, size));
		bits[sim_random_int(&rng, 0, count + size - 1)] ^= 1;
		ck_assert(!phy_crc_check(bits, count, size));
	}
}
END_TEST

/* libfec has the polynomials, and a decoder that must give our code words back as their blocks. */
START_TEST(convolutional_codes_equal_libfec)
{
	static const int polynomials[2][3] = { { V29POLYB, V29POLYA },
					       { V39POLYA, V39POLYB, V39POLYC } };
	const unsigned outputs = _i ? 3 : 2;
	uint8_t bits[PHY_CONV_STEPS_MAX] = { 0 }, coded[PHY_CONV_CODED_MAX],
		packed[PHY_CONV_BITS_MAX / 8];

	for (unsigned count = 1; count <= PHY_CONV_BITS_MAX; count++) {
		sim_random_bits(&rng, bits, count);
		phy_conv_encode(bits, count, outputs, coded);
		for (unsigned i = 0, state = 0; i < count + PHY_CONV_TAIL_BITS; i++) {
			state = state << 1 | bits[i];
			for (unsigned k = 0; k < outputs; k++)
				if (coded[outputs * i + k] !=
				    __builtin_parity(state & polynomials[outputs - 2][k]))
					ck_abort_msg("output %u of step %u, of %u bits", k, i,
						     count);
		}
	}
	if (outputs == 2)
		return;

	void *peer = create_viterbi39(PHY_CONV_BITS_MAX);

	for (unsigned i = 0; i < PHY_CONV_CODED_MAX; i++)
		coded[i] *= 255;
	update_viterbi39_blk(peer, coded, PHY_CONV_STEPS_MAX);
	chainback_viterbi39(peer, packed, PHY_CONV_BITS_MAX, 0);
	delete_viterbi39(peer);
	for (unsigned i = 0; i < PHY_CONV_BITS_MAX; i++)
		ck_assert_uint_eq(packed[i / 8] >> (7 - i % 8) & 1, bits[i]);
}
END_TEST

/* The rule for ties picks the least block, where the last bit counts most. */
START_TEST(viterbi_equals_trying_every_block)
{
	const struct phy_spans plain = { .desc = spans.desc, .in = spans.in, .out = spans.out };
	const int8_t *soft = spans.in.data;

	for (unsigned round = 0; round < test_rounds(300, 10000); round++) {
		const unsigned count = 1 + round % 11, code = UTRAPHY_CODE_CONV_1_2 + round % 2;
		uint8_t bits[11], best[11] = { 0 }, coded[57];
		int best_sum = INT32_MIN;

		*desc = (struct utraphy_decode){ .code = code, .block_bits = count };
		sim_coded_stress(&rng, code, count, 0, spans.in.data);
		for (unsigned block = 0; block < 1u << count; block++) {
			int sum = 0;

			for (unsigned i = 0; i < count; i++)
				bits[i] = block >> i & 1;
			phy_conv_encode(bits, count, phy_conv_outputs(code), coded);
			for (size_t i = 0, n = phy_coded_bits(code, count); i < n; i++)
				sum += (1 - 2 * coded[i]) * soft[i];
			if (sum > best_sum) {
				best_sum = sum;
				memcpy(best, bits, count);
			}
		}
		ck_assert_int_eq(run(&plain, NULL, NULL), 0);
		ck_assert_mem_eq(spans.out.data, best, count);
	}
}
END_TEST

static void set_job(unsigned code)
{
	*desc = (struct utraphy_decode){ .code = code,
					 .crc_bits = 16,
					 .iterations = code == UTRAPHY_CODE_TURBO ? 8 : 0,
					 .block_bits = 301 };
}

START_TEST(two_hopeless_receptions_combine_into_a_block)
{
	const struct phy_spans alone = { .desc = spans.desc, .in = spans.in, .out = spans.out };
	uint8_t block[301], coded[PHY_CONV_CODED_MAX];
	const size_t count = sim_coded_block(&rng, _i, sizeof(block), 16, block, coded);
	const double esn0_db = (double[]){ 0, -3, -5.3, -6.3 }[_i];
	uint32_t value;

	set_job(_i);
	sim_coded_awgn(&rng, coded, count, esn0_db, spans.in.data, NULL);
	sim_coded_awgn(&rng, coded, count, esn0_db, spans.aux_in.data, NULL);
	ck_assert_int_eq(run(&alone, &value, NULL), 0);
	ck_assert_uint_eq(value, desc->iterations << 8);
	ck_assert_int_eq(run(&spans, &value, NULL), 0);
	ck_assert(value & UTRAPHY_DECODE_CRC_OK);
	ck_assert_mem_eq(spans.out.data, block, sizeof(block));
	ck_assert(untouched(spans.out, sizeof(block)) && untouched(spans.aux_out, count));
}
END_TEST

START_TEST(soft_bits_are_limited_with_or_without_earlier_ones)
{
	const int8_t *soft = spans.in.data, *earlier = spans.aux_in.data, *sum = spans.aux_out.data;
	struct phy_spans with = spans;

	set_job(UTRAPHY_CODE_TURBO);
	sim_random_bytes(&rng, spans.in.data, spans.in.bytes);
	sim_random_bytes(&rng, spans.aux_in.data, spans.aux_in.bytes);
	memset(spans.in.data, INT8_MIN, 1);
	with.aux_in.bytes *= _i;
	ck_assert_int_eq(run(&with, NULL, NULL), 0);
	for (size_t i = 0; i < phy_coded_bits(desc->code, desc->block_bits); i++)
		if (sum[i] != CLAMP(soft[i] + _i * earlier[i], -127, 127))
			ck_abort_msg("%d and %d make %d", soft[i], _i * earlier[i], sum[i]);
}
END_TEST

static const struct {
	struct utraphy_decode desc;
	const char *cause;
} refusals[] = {
	{ { .code = 0, .block_bits = 40 }, "code is 0" },
	{ { .code = 200, .block_bits = 40 }, "code is 200" },
	{ { .code = 1, .crc_bits = 4, .block_bits = 40 }, "crc_bits is 4" },
	{ { .code = 1, .block_bits = 0 }, "block_bits is 0" },
	{ { .code = 1, .crc_bits = 12, .block_bits = 11 }, "must be 12 to 504" },
	{ { .code = 2, .block_bits = 505 }, "block_bits is 505" },
	{ { .code = 2, .block_bits = UINT32_MAX }, "block_bits is 4294967295" },
	{ { .code = 2, .iterations = 1, .block_bits = 40 }, "iterations is 1" },
	{ { .code = 2, .flags = 1, .block_bits = 40 }, "flags is 0x1" },
	{ { .code = 3, .iterations = 1, .block_bits = 39 }, "must be 40 to 5114" },
	{ { .code = 3, .iterations = 1, .block_bits = 5115 }, "block_bits is 5115" },
	{ { .code = 3, .block_bits = 40 }, "iterations is 0" },
	{ { .code = 3, .iterations = 16, .block_bits = 40 }, "iterations is 16" },
	{ { .code = 3, .iterations = 1, .flags = 0x80, .block_bits = 40 }, "flags is 0x80" },
	{ { .code = 1, .block_bits = 40, .reserved1[13] = 1 }, "reserved" },
};

static void expect_refusal(const struct phy_spans *with, int status, const char *cause)
{
	struct phy_error err;

	ck_assert_int_eq(run(with, NULL, &err), status);
	ck_assert_msg(strstr(err.text, cause), "%s", err.text);
	ck_assert(untouched(spans.out, 0) && untouched(spans.aux_out, 0));
}

START_TEST(a_bad_descriptor_is_named_and_nothing_is_written)
{
	for (unsigned i = 0; i < ARRAY_SIZE(refusals); i++) {
		*desc = refusals[i].desc;
		expect_refusal(&spans, -EINVAL, refusals[i].cause);
	}
}
END_TEST

START_TEST(each_span_needs_its_last_byte)
{
	static const char *const names[] = { "the descriptor", "the soft bit", "the earlier",
					     "the hard bit", "the combined" };
	struct phy_spans with = spans;
	struct phy_buf *const bufs[] = { &with.desc, &with.in, &with.aux_in, &with.out,
					 &with.aux_out };

	set_job(_i);
	with.desc.bytes = sizeof(*desc);
	with.out.bytes = desc->block_bits;
	with.in.bytes = with.aux_in.bytes = with.aux_out.bytes = (size_t[]){ 0, 618, 927, 915 }[_i];
	ck_assert_int_eq(run(&with, NULL, NULL), 0);
	for (unsigned i = 0; i < ARRAY_SIZE(bufs); i++) {
		bufs[i]->bytes--;
		expect_refusal(&with, -ENOBUFS, names[i]);
		bufs[i]->bytes++;
	}
}
END_TEST

TEST_SUITE(decode)
{
	const int first = UTRAPHY_CODE_CONV_1_2, end = UTRAPHY_CODE_TURBO + 1;

	tcase_add_checked_fixture(tests, open_queue, close_queue);
	tcase_add_loop_test(tests, crcs_equal_long_division, 0, 4);
	tcase_add_loop_test(tests, convolutional_codes_equal_libfec, 0, 2);
	tcase_add_test(tests, viterbi_equals_trying_every_block);
	tcase_add_loop_test(tests, two_hopeless_receptions_combine_into_a_block, first, end);
	tcase_add_loop_test(tests, soft_bits_are_limited_with_or_without_earlier_ones, 0, 2);
	tcase_add_test(tests, a_bad_descriptor_is_named_and_nothing_is_written);
	tcase_add_loop_test(tests, each_span_needs_its_last_byte, first, end);
}
