// SPDX-License-Identifier: GPL-2.0-or-later
/* The BCH chain against another implementation's stages, and against a broadcast off the air. */
#include "mux/bch.h"

#include <json-c/json.h>

#include "fec/conv.h"
#include "fec/crc.h"
#include "mux/rate.h"
#include "sim/random.h"
#include "unit/test.h"

enum { CHECKED_BITS = PHY_BCH_BLOCK_BITS + PHY_BCH_CRC_BITS };

static void expect(json_object *object, const char *key, const uint8_t *bits, size_t count)
{
	const char *text = json_object_get_string(json_object_object_get(object, key));

	ck_assert_uint_eq(strlen(text), count);
	for (size_t i = 0; i < count; i++)
		if (bits[i] != text[i] - '0')
			ck_abort_msg("%s differs at bit %zu", key, i);
}

static void expect_labels(json_object *object, const char *key, const uint8_t *coded,
			  const phy_label *labels)
{
	uint8_t bits[PHY_BCH_AIR_BITS];

	phy_map_bits(bits, coded, labels, PHY_BCH_AIR_BITS);
	expect(object, key, bits, PHY_BCH_AIR_BITS);
}

START_TEST(every_stage_equals_the_vector)
{
	json_object *vector = json_object_from_file(test_shared_path("vectors/bch-tdd128.json"));
	const char *block = json_object_get_string(json_object_object_get(vector, "block"));
	uint8_t bits[CHECKED_BITS], coded[PHY_BCH_CODED_BITS], air[PHY_BCH_AIR_BITS];
	phy_label tti[PHY_BCH_CODED_BITS], frame[405], matched[2][352], interleaved[2][352];
	struct phy_bch bch;

	for (unsigned i = 0; i < PHY_BCH_BLOCK_BITS; i++)
		bits[i] = block[i] - '0';
	phy_crc_attach(bits, PHY_BCH_BLOCK_BITS, PHY_BCH_CRC_BITS);
	expect(vector, "with_crc", bits, CHECKED_BITS);
	phy_conv_encode(bits, CHECKED_BITS, 3, coded);
	expect(vector, "coded", coded, PHY_BCH_CODED_BITS);

	phy_labels_count(tti, PHY_BCH_CODED_BITS, 0);
	for (unsigned n = 0; n < 2; n++) {
		phy_interleave_first(frame, tti, 405, 2, n);
		phy_rate_match(matched[n], frame, &(struct phy_rate){ 405, 352, 2, n, false });
	}
	expect_labels(vector, "rate_matched", coded, (phy_label *)matched);
	for (unsigned n = 0; n < 2; n++) {
		phy_scramble(matched[n], 352);
		phy_interleave_second(interleaved[n], matched[n], 352);
	}
	expect_labels(vector, "scrambled", coded, (phy_label *)matched);
	expect_labels(vector, "interleaved", coded, (phy_label *)interleaved);

	ck_assert_int_eq(phy_bch_init(&bch, UTRAPHY_MODE_TDD128, NULL, NULL), 0);
	phy_bch_encode(&bch, bits, air);
	expect(vector, "mapped", air, PHY_BCH_AIR_BITS);
	json_object_put(vector);
}
END_TEST

START_TEST(errors_are_corrected_and_noise_and_silence_fail)
{
	struct sim_random random = { 1 };
	uint8_t block[PHY_BCH_BLOCK_BITS], got[PHY_BCH_BLOCK_BITS], air[PHY_BCH_AIR_BITS];
	int8_t soft[PHY_BCH_AIR_BITS];
	struct phy_queue *queue;
	struct phy_bch bch;

	ck_assert_int_eq(phy_queue_open(NULL, &queue, NULL), 0);
	ck_assert_int_eq(phy_bch_init(&bch, UTRAPHY_MODE_TDD128, queue, NULL), 0);
	sim_random_bits(&random, block, sizeof(block));
	phy_bch_encode(&bch, block, air);
	for (unsigned i = 0; i < PHY_BCH_AIR_BITS; i++)
		soft[i] = air[i] ^ (i % 29 == 0) ? -128 : 127;
	ck_assert_int_eq(phy_bch_decode(&bch, soft, got, NULL), 1);
	ck_assert_mem_eq(got, block, sizeof(block));

	sim_random_bytes(&random, soft, sizeof(soft));
	ck_assert_int_eq(phy_bch_decode(&bch, soft, got, NULL), 0);
	memset(soft, 0, sizeof(soft));
	ck_assert_int_eq(phy_bch_decode(&bch, soft, got, NULL), 0);
	phy_queue_close(queue);
}
END_TEST

/* FDD's BCH: rate 1/2, two frames of 270 bits, both interleavers and nothing else. */
START_TEST(a_real_broadcast_is_recovered)
{
	enum { FRAME_BITS = 270, BLOCKS = 1799 };
	json_object *all = json_object_from_file(test_shared_path("recordings/expected.json"));
	json_object *blocks =
		json_object_object_get(json_object_object_get(all, "fdd-pccpch-36s.bits"), "bch");
	FILE *file = test_shared_open("recordings/fdd-pccpch-36s.bits");
	phy_label tti[2 * FRAME_BITS], frame[FRAME_BITS], map[2][FRAME_BITS];
	char line[FRAME_BITS + 2];
	struct phy_queue *queue;

	phy_labels_count(tti, ARRAY_SIZE(tti), 0);
	for (unsigned n = 0; n < 2; n++) {
		phy_interleave_first(frame, tti, FRAME_BITS, 2, n);
		phy_interleave_second(map[n], frame, FRAME_BITS);
	}
	ck_assert_int_eq(phy_queue_open(NULL, &queue, NULL), 0);

	const struct phy_buf desc = phy_queue_alloc(queue, sizeof(struct utraphy_decode));
	const struct phy_buf coded = phy_queue_alloc(queue, ARRAY_SIZE(tti));
	const struct phy_buf bits = phy_queue_alloc(queue, CHECKED_BITS);

	*(struct utraphy_decode *)desc.data = (struct utraphy_decode){
		.code = UTRAPHY_CODE_CONV_1_2, .crc_bits = 16, .block_bits = CHECKED_BITS
	};
	ck_assert_uint_eq(json_object_array_length(blocks), BLOCKS);
	ck_assert_ptr_nonnull(fgets(line, sizeof(line), file));
	for (unsigned block = 0; block < BLOCKS; block++) {
		int8_t soft[FRAME_BITS];
		uint32_t value;

		memset(coded.data, 0, coded.bytes);
		for (unsigned n = 0; n < 2; n++) {
			ck_assert_ptr_nonnull(fgets(line, sizeof(line), file));
			for (unsigned i = 0; i < FRAME_BITS; i++)
				soft[i] = line[i] == '0' ? 16 : -16;
			phy_unmap_soft(coded.data, soft, map[n], FRAME_BITS);
		}
		phy_prep_decode(phy_get_job(queue), desc, coded, bits);
		ck_assert_int_eq(phy_run(queue, &value, NULL), 0);
		ck_assert_uint_eq(value, UTRAPHY_DECODE_CRC_OK);
		expect(json_object_array_get_idx(blocks, block), "bits", bits.data,
		       PHY_BCH_BLOCK_BITS);
	}
	phy_queue_close(queue);
	fclose(file);
	json_object_put(all);
}
END_TEST

TEST_SUITE(bch)
{
	test_add_shared(tests, every_stage_equals_the_vector);
	tcase_add_test(tests, errors_are_corrected_and_noise_and_silence_fail);
	test_add_shared(tests, a_real_broadcast_is_recovered);
}
