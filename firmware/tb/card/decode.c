// SPDX-License-Identifier: GPL-2.0-or-later
/* Decode jobs against the software core. */
#include "fec/decode.h"
#include "dsp/viterbi.h"
#include "host.h"

enum { ORDER = 2, RANDOM_JOBS = 1000, BATCHES = 2 };

static struct sim_job *draw_block(struct host *host, bool turbo)
{
	const struct utraphy_decode *desc = (const void *)host->draft->input[UTRAPHY_SPAN_DESC];

	do
		host_draw(host, UTRAPHY_OP_DECODE);
	while ((desc->code == UTRAPHY_CODE_TURBO) != turbo);
	return host->draft;
}

START_TEST(random_jobs)
{
	const unsigned jobs = test_rounds(RANDOM_JOBS, 2 * RANDOM_JOBS) / BATCHES;
	struct host *host = host_new(_i ? host_rough : host_fast, 10 + _i);
	unsigned good = 0;

	host_start(host, 0, ORDER, 0, 0);
	for (unsigned i = 0; i < jobs; i++)
		host_submit(host, 0, draw_block(host, false));
	host_wait(host, 0);
	ck_assert_uint_eq(host->statuses[UTRAPHY_STATUS_OK], jobs);
	for (unsigned i = 0; i < jobs; i++)
		good += host->log[i].value & UTRAPHY_DECODE_CRC_OK;
	ck_assert_msg(good > jobs / 20 && jobs - good > jobs / 20, "%u CRCs of %u hold", good,
		      jobs);
	host_free(host);
}
END_TEST

/* The turbo decoder's own bench tries its arithmetic harder. */
START_TEST(random_turbo_jobs)
{
	const unsigned jobs = test_rounds(60, RANDOM_JOBS) / BATCHES;
	struct host *host = host_new(_i ? host_rough : host_fast, 13 + _i);

	host_start(host, 0, ORDER, 0, 0);
	for (unsigned i = 0; i < jobs; i++)
		host_submit(host, 0, draw_block(host, true));
	host_wait(host, 0);
	ck_assert_uint_eq(host->statuses[UTRAPHY_STATUS_OK], jobs);
	host_free(host);
}
END_TEST

/* Soft bits of two values: the widest spread of path costs, and the most ties. */
START_TEST(extremes)
{
	static const int8_t pairs[][2] = { { 127, -128 }, { 127, 127 }, { -128, -128 },
					   { 0, 0 },	  { 1, -1 },	{ 0, -1 } };
	static const unsigned lengths[] = { 1, 7, 8, 9, PHY_CONV_BITS_MAX };
	struct host *host = host_new(host_fast, 12);
	struct sim_job *job = host->draft;
	unsigned jobs = 0;

	host_start(host, 0, ORDER, 0, 0);
	job->opcode = UTRAPHY_OP_DECODE;
	for (; jobs < 2 * ARRAY_SIZE(pairs) * ARRAY_SIZE(lengths); jobs++) {
		const int8_t *pair = pairs[jobs / 2 % ARRAY_SIZE(pairs)];
		const struct utraphy_decode desc = {
			.code = jobs % 2 ? UTRAPHY_CODE_CONV_1_3 : UTRAPHY_CODE_CONV_1_2,
			.block_bits = lengths[jobs / 2 / ARRAY_SIZE(pairs)],
		};
		const size_t coded = phy_coded_bits(desc.code, desc.block_bits);

		memcpy(job->input[UTRAPHY_SPAN_DESC], &desc, sizeof(desc));
		for (size_t i = 0; i < coded; i++)
			for (unsigned role = UTRAPHY_SPAN_IN; role <= UTRAPHY_SPAN_AUX_IN; role++)
				job->input[role][i] = pair[sim_random_int(&host->random, 0, 1)];
		job->bytes[UTRAPHY_SPAN_DESC] = sizeof(desc);
		job->bytes[UTRAPHY_SPAN_IN] = job->bytes[UTRAPHY_SPAN_AUX_OUT] = coded;
		job->bytes[UTRAPHY_SPAN_AUX_IN] = sim_random_int(&host->random, 0, 2) ? 0 : coded;
		job->bytes[UTRAPHY_SPAN_OUT] = desc.block_bits;
		host_submit(host, 0, job);
	}
	host_wait(host, 0);
	ck_assert_uint_eq(host->statuses[UTRAPHY_STATUS_OK], jobs);
	host_free(host);
}
END_TEST

TEST_SUITE(decode)
{
	tcase_add_test(tests, extremes);
	tcase_add_loop_test(tests, random_jobs, 0, BATCHES);
	tcase_add_loop_test(tests, random_turbo_jobs, 0, BATCHES);
}
