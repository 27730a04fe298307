// SPDX-License-Identifier: GPL-2.0-or-later
/* Receive jobs through the whole card. The receiver's own bench tries its arithmetic harder. */
#include "sim/extreme.h"
#include "slots.h"

START_TEST(random_jobs)
{
	const unsigned jobs = test_rounds(40, 150);
	struct host *host = host_new(_i ? host_rough : host_real, 70 + _i);

	host_start(host, 0, 2, 0, 0);
	for (unsigned i = 0; i < jobs; i++) {
		if (i % 4)
			host_draw(host, UTRAPHY_OP_RECEIVE);
		else
			sim_extreme_draw(host->draft, host->sender, &host->random);
		host_submit(host, 0, host->draft);
	}
	host_wait(host, 0);
	ck_assert_uint_eq(host->statuses[UTRAPHY_STATUS_OK], jobs);
	host_free(host);
}
END_TEST

/* The receiver lacks these, but a short span is found first, as in the model. */
START_TEST(special_slots)
{
	struct host *host = host_new(host_fast, 72);

	host_start(host, 0, 2, 0, 0);
	for (unsigned i = 0; i < 200; i++) {
		struct sim_job *job = slots_draw_special(host, UTRAPHY_OP_RECEIVE);
		struct phy_slot_sizes sizes;

		phy_slot_check((void *)job->input[UTRAPHY_SPAN_DESC], job->opcode, &sizes, NULL);
		job->bytes[UTRAPHY_SPAN_AUX_OUT] = sizes.tap_bytes - (i % 4 == 1);
		job->bytes[UTRAPHY_SPAN_IN] -= i % 4 == 2;
		host_submit(host, 0, job);
	}
	host_wait(host, 0);
	ck_assert_uint_gt(host->statuses[UTRAPHY_STATUS_UNSUPPORTED], 50);
	ck_assert_uint_ge(host->statuses[UTRAPHY_STATUS_SHORT], 100);
	host_free(host);
}
END_TEST

TEST_SUITE(receive)
{
	tcase_add_test(tests, special_slots);
	tcase_add_loop_test(tests, random_jobs, 0, 2);
}
