// SPDX-License-Identifier: GPL-2.0-or-later
/* Rings, priorities, deadlines and interrupts, against the data sheet. */
#include "host.h"

enum { ORDER = 5, SETTLE_CYCLES = 300 };

static uint32_t interrupts_on(unsigned vector)
{
	return UTRAPHY_CONFIG_INTERRUPT_MASK | vector << __builtin_ctz(UTRAPHY_CONFIG_VECTOR_MASK);
}

static void post_copies(struct host *host, unsigned queue, unsigned count, size_t bytes)
{
	while (count--)
		host_post(host, queue, host_prepare(host, queue, host_draw_copy(host, bytes)));
}

/* All queues at once, with every kind of job, and rings of every small size. */
START_TEST(mixed_load)
{
	const unsigned jobs = test_rounds(200, 600);
	struct host *host = host_new(_i ? host_rough : host_real, 40 + _i);

	for (unsigned queue = 0; queue < HOST_QUEUES; queue++)
		host_start(host, queue, queue % 4 | (queue % 5 ? 0 : UTRAPHY_CONFIG_URGENT_MASK), 0,
			   0);
	for (unsigned i = 0; i < jobs; i++)
		host_submit(host, sim_random_int(&host->random, 0, HOST_QUEUES - 1),
			    host_draw(host, 0));
	host_wait(host, 0);
	ck_assert_uint_eq(host->completions, jobs);
	host_free(host);
}
END_TEST

/* The largest ring, until the 16-bit counts have wrapped. */
START_TEST(counts_wrap)
{
	struct host *host = host_new(host_fast, 42);

	host_start(host, 3, UTRAPHY_ORDER_MAX, 0, 0);
	for (unsigned i = 0; i < UINT16_MAX + 101; i++)
		host_submit(host, 3, host_draw_copy(host, 0));
	host_wait(host, 0);
	card_model_run(host->card, SETTLE_CYCLES);
	ck_assert_uint_eq(host_read(host, 3, UTRAPHY_QREG_PROGRESS), 100 << 16 | 100);
	host_free(host);
}
END_TEST

/* Copies across many pages, up to the last byte of the largest data ring. */
START_TEST(long_copies)
{
	static const struct utraphy_span pairs[][2] = {
		{ { (2 << 20) - 64, 300001 }, { UTRAPHY_RING_MAX - 300032, 300032 } },
		{ { UTRAPHY_RING_MAX - 65536, 65536 }, { 15 * UTRAPHY_PAGE_BYTES + 4032, 65536 } },
	};
	struct host *host = host_new(_i ? host_rough : host_real, 43);

	host_start(host, 0, ORDER, 0, UTRAPHY_RING_MAX / UTRAPHY_PAGE_BYTES);
	for (size_t i = 0; i < ARRAY_SIZE(pairs); i++) {
		struct host_job *job = host_prepare(host, 0, host_draw_copy(host, 0));
		const uint64_t first = card_model_cycles(host->card);

		job->sqe.span[UTRAPHY_SPAN_IN] = pairs[i][0];
		job->sqe.span[UTRAPHY_SPAN_OUT] = pairs[i][1];
		sim_random_bytes(&host->random, host_span(host, 0, job, UTRAPHY_SPAN_IN),
				 pairs[i][0].length);
		host_post(host, 0, job);
		host_ring(host, 0);
		host_wait(host, 0);
		ck_assert_uint_eq(host_last(host)->value, pairs[i][0].length);
		if (!_i && !i)
			printf("copy: %.1f bytes a cycle\n",
			       (double)pairs[i][0].length / (host_last(host)->cycle - first));
	}
	host_free(host);
}
END_TEST

/* Urgent queues come first; queues of one kind take turns, whatever the others do. */
START_TEST(priority_and_turns)
{
	static const unsigned normal[] = { 1, 6, 15 }, urgent[] = { 4, 9 };
	struct host *host = host_new(host_fast, 44);
	unsigned turn = 0, urgent_jobs = 0;

	for (size_t i = 0; i < ARRAY_SIZE(urgent); i++)
		host_start(host, urgent[i], ORDER | UTRAPHY_CONFIG_URGENT_MASK, 0, 0);
	for (size_t i = 0; i < ARRAY_SIZE(normal); i++) {
		host_start(host, normal[i], ORDER, 0, 0);
		post_copies(host, normal[i], 20, 8000);
	}
	for (size_t i = 0; i < ARRAY_SIZE(normal); i++)
		host_ring(host, normal[i]);

	for (unsigned round = 0; round < 10; round++) {
		host_wait(host, host->in_flight - 1 - round % 2);
		card_model_run(host->card, 100);

		const unsigned running = host->completions;

		for (size_t i = 0; i < ARRAY_SIZE(urgent); i++) {
			post_copies(host, urgent[i], 2, 8000);
			host_ring(host, urgent[i]);
		}
		host_wait(host, host->in_flight - 5);
		for (unsigned i = 0; i < 4; i++)
			ck_assert_uint_eq(host->log[running + 1 + i].queue, urgent[i % 2]);
	}
	host_wait(host, 0);
	for (unsigned i = 0; i < host->completions; i++) {
		if (host->log[i].queue == urgent[0] || host->log[i].queue == urgent[1])
			urgent_jobs++;
		else
			ck_assert_uint_eq(host->log[i].queue, normal[turn++ % ARRAY_SIZE(normal)]);
	}
	ck_assert_uint_eq(urgent_jobs, 40);
	host_free(host);
}
END_TEST

/* Three queues submit more than the card can hold. That must not delay a fourth. */
START_TEST(full_backlog)
{
	struct host *host = host_new(host_fast, 49);

	for (unsigned round = 0; round < 2; round++) {
		unsigned fetched = 0;

		for (unsigned queue = 0; queue < 4; queue++)
			host_start(host, queue, 8, 0, 0);
		for (unsigned queue = 0; queue < 3; queue++) {
			post_copies(host, queue, HOST_JOBS, 4000);
			host_ring(host, queue);
		}
		host_wait(host, 3 * HOST_JOBS - 100);
		for (unsigned queue = 0; queue < 3; queue++)
			fetched += host_read(host, queue, UTRAPHY_QREG_PROGRESS) & UINT16_MAX;
		ck_assert_uint_gt(fetched, 100 + 450);
		ck_assert_uint_lt(fetched, 100 + 512);

		host_submit(host, 3, host_draw_copy(host, 1));
		host_wait(host, host->in_flight - 5);
		ck_assert_uint_eq(host->queue[3].completed, 1);
		/* The second round needs the places that a stop gives back. */
		host_stop(host, 0);
		host_stop(host, 1);
		host_wait(host, 0);
		host_stop(host, 2);
		host_stop(host, 3);
	}
	host_free(host);
}
END_TEST

START_TEST(deadlines)
{
	static const struct {
		int64_t after_ns;
		enum utraphy_status status;
		bool started;
	} cases[] = {
		{ -1, UTRAPHY_STATUS_LATE, false },	{ 5000, UTRAPHY_STATUS_LATE, true },
		{ 20000, UTRAPHY_STATUS_OK, true },	{ 1LL << 32, UTRAPHY_STATUS_OK, true },
		{ INT64_MAX, UTRAPHY_STATUS_OK, true },
	};
	struct host *host = host_new(host_fast, 45);

	host_start(host, 0, ORDER, 0, 0);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct host_job *job = host_prepare(host, 0, host_draw_copy(host, 20000));
		const uint64_t beats = host->write_beats;

		job->sqe.deadline_ns = card_model_read(host->card, UTRAPHY_REG_TIME_LO) +
				       (uint64_t)cases[i].after_ns;
		job->status = cases[i].status;
		host_post(host, 0, job);
		host_ring(host, 0);
		host_wait(host, 0);
		ck_assert_int_eq(host->write_beats > beats + 1, cases[i].started);
	}
	host_free(host);
}
END_TEST

START_TEST(raise_each_vector)
{
	struct host *host = host_new(host_rough, 46);

	for (unsigned vector = 0; vector < UTRAPHY_QUEUES_MAX; vector++)
		card_model_write(host->card, UTRAPHY_REG_RAISE, vector);
	card_model_run(host->card, SETTLE_CYCLES);
	for (unsigned vector = 0; vector < UTRAPHY_QUEUES_MAX; vector++)
		ck_assert_uint_eq(host->interrupts[vector], 1);
	host_free(host);
}
END_TEST

/* A batch of 30 jobs: by count, with a last interrupt when the queue drains. */
START_TEST(coalescing_by_count)
{
	static const unsigned cases[][2] = {
		{ 0, 30 }, { 1, 30 }, { 8, 4 }, { 10, 3 }, { 999, 1 }
	};
	struct host *host = host_new(host_rough, 47);

	host_start(host, 0, ORDER, 0, 0); /* polled */
	post_copies(host, 0, 30, 64);
	host_ring(host, 0);
	for (unsigned i = 0; i < ARRAY_SIZE(cases); i++) {
		host_start(host, 1 + i, ORDER | interrupts_on(31 - i), cases[i][0], 0);
		post_copies(host, 1 + i, 30, 64);
		host_ring(host, 1 + i);
	}
	host_wait(host, 0);
	card_model_run(host->card, SETTLE_CYCLES);
	ck_assert_uint_gt(host->interrupt_cycle, host_last(host)->cycle);
	ck_assert_uint_eq(host->interrupts[0], 0);
	for (unsigned i = 0; i < ARRAY_SIZE(cases); i++)
		ck_assert_uint_eq(host->interrupts[31 - i], cases[i][1]);
	host_free(host);
}
END_TEST

/* A short job, and a long one that keeps the queue from draining. */
START_TEST(coalescing_by_time)
{
	enum { WAIT_US = 7 };
	struct host *host = host_new(host_fast, 48);

	host_start(host, 2, ORDER | interrupts_on(5), WAIT_US << 16 | 100, 0);
	for (unsigned round = 0; round < 10; round++) {
		post_copies(host, 2, 1, 0);
		post_copies(host, 2, 1, SIM_SPAN_BYTES_MAX);
		host_ring(host, 2);
		host_wait(host, 1);

		const uint64_t first = host_last(host)->cycle;

		card_model_run(host->card, (WAIT_US + 2) * CARD_CYCLES_PER_US);
		ck_assert_uint_eq(host->interrupts[5], 2 * round + 1);
		ck_assert_uint_ge(host->interrupt_cycle - first, WAIT_US * CARD_CYCLES_PER_US);
		host_wait(host, 0);
		card_model_run(host->card, SETTLE_CYCLES + 13 * round);
		ck_assert_uint_eq(host->interrupts[5], 2 * round + 2);
	}
	host_free(host);
}
END_TEST

TEST_SUITE(queues)
{
	tcase_add_loop_test(tests, mixed_load, 0, 2);
	tcase_add_test(tests, counts_wrap);
	tcase_add_loop_test(tests, long_copies, 0, 2);
	tcase_add_test(tests, priority_and_turns);
	tcase_add_test(tests, full_backlog);
	tcase_add_test(tests, deadlines);
	tcase_add_test(tests, raise_each_vector);
	tcase_add_test(tests, coalescing_by_count);
	tcase_add_test(tests, coalescing_by_time);
}
