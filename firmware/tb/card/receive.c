// SPDX-License-Identifier: GPL-2.0-or-later
/* Receive jobs through the whole card. The receiver's own bench tries its arithmetic harder. */
#include "host.h"
#include "sim/extreme.h"

START_TEST(random_jobs)
{
	const unsigned jobs = test_rounds(40, 500);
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

TEST_SUITE(receive)
{
	tcase_add_loop_test(tests, random_jobs, 0, 2);
}
