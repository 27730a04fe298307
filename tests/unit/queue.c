// SPDX-License-Identifier: GPL-2.0-or-later
/* The queue's calls, on the soft engine and on those that have found no card. */
#include "support/copies.h"

#define NO_CARD "ffff:ff:1f.7" /* so that a card in this machine makes no difference */

static const enum phy_engine engines[] = { PHY_ENGINE_SOFT, PHY_ENGINE_AUTO, PHY_ENGINE_VALIDATE };

static struct phy_queue *open_with(struct phy_queue_params params)
{
	struct phy_queue *queue;
	struct phy_error err;

	params.size = sizeof(params);
	params.card = NO_CARD;
	ck_assert_msg(!phy_queue_open(&params, &queue, &err), "%s", err.text);
	return queue;
}

#define OPEN(...) open_with((struct phy_queue_params){ .engine = engines[_i], __VA_ARGS__ })

START_TEST(defaults_are_as_documented)
{
	struct phy_queue *queue;
	unsigned depth = 0;

	ck_assert_int_eq(phy_queue_open(NULL, &queue, NULL), 0);
	while (phy_get_job(queue))
		depth++;
	ck_assert_uint_eq(depth, 64);
	ck_assert_ptr_nonnull(phy_queue_alloc(queue, 4 << 20).data);
	ck_assert_ptr_null(phy_queue_alloc(queue, 1).data);
	phy_queue_close(queue);
	phy_queue_close(NULL);
	ck_assert_str_eq(phy_engine_name(PHY_ENGINE_AUTO), "auto");
	ck_assert_str_eq(phy_engine_name(PHY_ENGINE_SOFT), "soft");
	ck_assert_str_eq(phy_engine_name(PHY_ENGINE_CARD), "card");
	ck_assert_str_eq(phy_engine_name(PHY_ENGINE_VALIDATE), "validate");
	ck_assert_ptr_null(phy_engine_name(PHY_ENGINE_VALIDATE + 1));
}
END_TEST

static const struct {
	struct phy_queue_params params;
	int error;
	const char *words;
} bad_params[] = {
	{ { .size = 8 }, -EINVAL, "size is 8" },
	{ { .engine = 9 }, -EINVAL, "engine is 9" },
	{ { .clock = 3 }, -EINVAL, "clock is 3" },
	{ { .depth = 4097 }, -EINVAL, "depth is 4097" },
	{ { .ring_bytes = UINT32_MAX }, -EINVAL, "ring_bytes is 4294967295" },
	{ { .priority = 2 }, -EINVAL, "priority is 2" },
	{ { .flags = 2 }, -EINVAL, "flags is 0x2" },
	{ { .reserved = 1 }, -EINVAL, "reserved is 1" },
	{ { .arithmetic = 1 }, -EINVAL, "only the soft engine" },
	{ { .engine = PHY_ENGINE_SOFT, .arithmetic = 99 }, -EINVAL, "arithmetic is 99" },
	{ { .engine = PHY_ENGINE_SOFT, .clock = PHY_CLOCK_AIR }, -EINVAL, "air time" },
	{ { .clock = PHY_CLOCK_AIR, .card = NO_CARD }, -ENODEV, "the air clock needs a card" },
	{ { .engine = PHY_ENGINE_CARD, .card = NO_CARD }, -ENODEV, "no card" },
};

START_TEST(bad_parameters_are_named)
{
	struct phy_queue_params params = bad_params[_i].params;
	struct phy_queue *queue = (void *)&params;
	struct phy_error err;

	if (!params.size)
		params.size = sizeof(params);
	ck_assert_int_eq(phy_queue_open(&params, &queue, &err), bad_params[_i].error);
	ck_assert_ptr_null(queue);
	assert_has(err.text, bad_params[_i].words);
}
END_TEST

START_TEST(structs_can_grow)
{
	struct {
		struct phy_queue_params params;
		uint64_t later;
	} newer = { .params.size = sizeof(newer), .later = 1 };
	struct {
		struct phy_queue_stats stats;
		uint64_t later;
	} longer = { .stats.size = sizeof(longer), .later = 7 };
	struct phy_queue_stats shorter = { .size = offsetof(struct phy_queue_stats, completed),
					   .completed = 7 };
	struct phy_queue *queue;

	ck_assert_int_eq(phy_queue_open(&newer.params, &queue, NULL), -EINVAL);
	newer.later = 0;
	ck_assert_int_eq(phy_queue_open(&newer.params, &queue, NULL), 0);
	add_copy(queue, 1, 0);
	ck_assert_int_eq(phy_run(queue, NULL, NULL), 0);
	phy_queue_get_stats(queue, &longer.stats);
	phy_queue_get_stats(queue, &shorter);
	ck_assert(longer.stats.completed == 1 && longer.later == 0);
	ck_assert(shorter.submitted == 1 && shorter.completed == 7);
	phy_queue_close(queue);
}
END_TEST

START_TEST(buffers_are_aligned_zeroed_and_kept_while_jobs_are_out)
{
	struct phy_queue *queue = OPEN(.ring_bytes = 500);
	const struct copy copy = add_copy(queue, 0xff, 0);

	ck_assert_uint_eq((uintptr_t)copy.to.data % UTRAPHY_SPAN_ALIGN, 0);
	ck_assert_ptr_null(phy_queue_alloc(queue, 257).data);
	ck_assert_ptr_null(phy_queue_alloc(queue, SIZE_MAX).data);
	ck_assert_int_eq(phy_queue_free_all(queue), -EBUSY);
	phy_submit(queue);
	ck_assert_int_eq(phy_queue_free_all(queue), -EBUSY);
	phy_seen(queue);
	ck_assert_int_eq(phy_queue_free_all(queue), 0);

	const struct phy_buf all = phy_queue_alloc(queue, 500);

	ck_assert_ptr_eq(all.data, copy.from.data);
	ck_assert(all.bytes == 500 && phy_is_zero(all.data, all.bytes));
	phy_queue_close(queue);
}
END_TEST

START_TEST(a_job_goes_from_get_to_seen)
{
	struct phy_queue *queue = OPEN(.depth = 2);
	const struct phy_completion *done, *again;

	ck_assert_int_eq(phy_submit(queue), 0);
	phy_seen(queue);

	const struct copy first = add_copy(queue, UINT64_MAX, 0), second = add_copy(queue, 2, 0);

	ck_assert_ptr_null(phy_get_job(queue));
	expect_nothing(queue);
	ck_assert_int_eq(phy_wait(queue, &done, -1), -ENOENT);
	ck_assert(!copied(first));
	ck_assert_int_eq(phy_submit(queue), 2);
	ck_assert_int_eq(phy_submit(queue), 0);
	ck_assert_ptr_null(phy_get_job(queue));
	ck_assert_int_eq(phy_wait(queue, &done, 0), 0);
	ck_assert_int_eq(phy_peek(queue, &again), 0);
	ck_assert(done == again && done->value == COPY_BYTES);
	expect(queue, UINT64_MAX, PHY_ENGINE_SOFT, 0, "");
	add_copy(queue, 3, 0);
	ck_assert_int_eq(phy_submit_and_wait(queue, 5, -1), 0);
	expect(queue, 2, PHY_ENGINE_SOFT, 0, "");
	expect(queue, 3, PHY_ENGINE_SOFT, 0, "");
	ck_assert(copied(first) && copied(second));
	ck_assert_uint_eq(stats_of(queue).submitted, 3);
	ck_assert_uint_eq(stats_of(queue).completed, 3);
	ck_assert_uint_eq(stats_of(queue).failed + stats_of(queue).on_card, 0);
	expect_no_event(queue);
	phy_queue_close(queue);
}
END_TEST

START_TEST(a_reused_job_is_blank)
{
	struct phy_queue *queue = OPEN(.depth = 1, .clock = PHY_CLOCK_STEPPED);

	phy_queue_set_time(queue, 10);
	add_copy(queue, 5, 1);
	ck_assert_int_eq(phy_run(queue, NULL, NULL), -ETIME);
	phy_get_job(queue);
	phy_submit(queue);
	expect(queue, 0, PHY_ENGINE_SOFT, -EINVAL, "was it prepared?");
	phy_prep_copy(phy_get_job(queue), (struct phy_buf){ 0 }, (struct phy_buf){ 0 });
	phy_submit(queue);
	expect(queue, 0, PHY_ENGINE_SOFT, 0, "");
	phy_prep_job(phy_get_job(queue), 256 + UTRAPHY_OP_COPY,
		     (struct phy_buf[UTRAPHY_SPANS]){ 0 });
	ck_assert_int_eq(phy_run(queue, NULL, NULL), -EINVAL);
	phy_queue_close(queue);
}
END_TEST

enum { RING = 1024, IN = UTRAPHY_SPAN_IN, OUT = UTRAPHY_SPAN_OUT };

/* A copy from 0..128 to 512..640, with one span replaced. */
static const struct {
	size_t role;
	ptrdiff_t offset;
	size_t bytes;
	int status;
	const char *words;
} spans[] = {
	{ OUT, 128, 128, 0, "" },
	{ OUT, RING - 128, 128, 0, "" },
	{ UTRAPHY_SPAN_AUX_IN, 64, 128, 0, "" },
	{ UTRAPHY_SPAN_REPORT, 3, 0, 0, "" },
	{ OUT, 512, 127, -ENOBUFS, "the output buffer has 127 bytes; the job needs 128" },
	{ OUT, 0, 128, -EINVAL, "the output buffer overlaps the input buffer" },
	{ IN, 448, 65, -EINVAL, "the output buffer overlaps the input buffer" },
	{ UTRAPHY_SPAN_DESC, 576, 1, -EINVAL, "the output buffer overlaps the descriptor buffer" },
	{ UTRAPHY_SPAN_AUX_OUT, 576, 64, -EINVAL, "auxiliary output buffer overlaps the output" },
	{ UTRAPHY_SPAN_REPORT, 64, 1, -EINVAL, "the report buffer overlaps the input buffer" },
	{ IN, 32, 128, -EINVAL, "the input buffer is at offset 32" },
	{ OUT, RING - 128, 129, -EINVAL, "the output buffer is not in the queue's data ring" },
	{ IN, RING, 1, -EINVAL, "the input buffer is not in" },
	{ IN, -64, 128, -EINVAL, "the input buffer is not in" },
	{ IN, 1LL << 32, 128, -EINVAL, "the input buffer is not in" },
	{ IN, 0, (1ULL << 32) + 128, -EINVAL, "the input buffer is not in" },
	{ OUT, 512, SIZE_MAX, -EINVAL, "the output buffer is not in" },
};

START_TEST(spans_are_checked)
{
	struct phy_queue *queue = open_with((struct phy_queue_params){ .ring_bytes = RING });
	uint8_t *ring = phy_queue_alloc(queue, RING).data;
	struct phy_buf buffers[UTRAPHY_SPANS] = {
		[IN] = { ring, 128 }, [OUT] = { ring + 512, 128 }
	};

	memset(ring, 1, 128);
	/* NOLINTNEXTLINE(performance-no-int-to-ptr): pointer arithmetic may not leave the ring */
	buffers[spans[_i].role].data = (void *)((uintptr_t)ring + spans[_i].offset);
	buffers[spans[_i].role].bytes = spans[_i].bytes;
	phy_prep_job(phy_get_job(queue), UTRAPHY_OP_COPY, buffers);
	phy_submit(queue);
	expect(queue, 0, PHY_ENGINE_SOFT, spans[_i].status, spans[_i].words);
	if (spans[_i].status)
		ck_assert(phy_is_zero(ring + 128, RING - 128));
	else
		ck_assert_mem_eq(buffers[OUT].data, ring, 128);
	phy_queue_close(queue);
}
END_TEST

/* Each call is given a buffer from outside in one place, and the error must name that place. */
START_TEST(each_argument_becomes_its_span)
{
	struct phy_queue *queue = OPEN();
	char stack[64];
	const struct phy_buf no = { 0 }, bad = { stack, sizeof(stack) };
	const char *const names[] = {
		"the descriptor", "the input",	"the output",	       "the descriptor",
		"the input",	  "the output", "the report",	       "the descriptor",
		"the input",	  "the output", "the auxiliary input", "the auxiliary output",
	};

	phy_prep_transmit(phy_get_job(queue), bad, no, no);
	phy_prep_transmit(phy_get_job(queue), no, bad, no);
	phy_prep_transmit(phy_get_job(queue), no, no, bad);
	phy_prep_receive(phy_get_job(queue), bad, no, no, no);
	phy_prep_receive(phy_get_job(queue), no, bad, no, no);
	phy_prep_receive(phy_get_job(queue), no, no, bad, no);
	phy_prep_receive(phy_get_job(queue), no, no, no, bad);
	phy_prep_decode(phy_get_job(queue), bad, no, no);
	phy_prep_decode(phy_get_job(queue), no, bad, no);
	phy_prep_decode(phy_get_job(queue), no, no, bad);
	phy_job_set_aux_in(phy_get_job(queue), bad);
	phy_job_set_aux_out(phy_get_job(queue), bad);
	ck_assert_int_eq(phy_submit(queue), ARRAY_SIZE(names));
	for (unsigned i = 0; i < ARRAY_SIZE(names); i++)
		expect(queue, 0, PHY_ENGINE_SOFT, -EINVAL, names[i]);
	phy_queue_close(queue);
}
END_TEST

START_TEST(deadlines_follow_the_stepped_clock)
{
	struct phy_queue *queue = OPEN(.clock = PHY_CLOCK_STEPPED);

	ck_assert_uint_eq(phy_queue_time(queue), 0);
	ck_assert_int_eq(phy_queue_set_time(queue, 1000), 0);
	ck_assert_int_eq(phy_queue_set_time(queue, 999), -EINVAL);
	ck_assert_uint_eq(phy_queue_time(queue), 1000);
	add_copy(queue, 1, 1000);
	add_copy(queue, 2, 993);
	add_copy(queue, 3, 0);
	phy_submit(queue);
	phy_queue_set_time(queue, 5000);
	expect(queue, 1, PHY_ENGINE_SOFT, 0, "");
	expect(queue, 2, PHY_ENGINE_SOFT, -ETIME, "missed its deadline by 7 ns");
	expect(queue, 3, PHY_ENGINE_SOFT, 0, "");
	ck_assert(stats_of(queue).late == 1 && stats_of(queue).failed == 1);
	phy_queue_close(queue);
}
END_TEST

START_TEST(deadlines_follow_the_monotonic_clock)
{
	struct phy_queue *queue = OPEN();
	const uint64_t before_ns = phy_clock_ns(CLOCK_MONOTONIC), now_ns = phy_queue_time(queue);

	ck_assert(before_ns <= now_ns && now_ns <= phy_clock_ns(CLOCK_MONOTONIC));
	ck_assert_int_eq(phy_queue_set_time(queue, UINT64_MAX), -EINVAL);
	add_copy(queue, 1, now_ns - 1);
	add_copy(queue, 2, UINT64_MAX);
	phy_submit(queue);
	expect(queue, 1, PHY_ENGINE_SOFT, -ETIME, "missed its deadline");
	expect(queue, 2, PHY_ENGINE_SOFT, 0, "");
	phy_queue_close(queue);
}
END_TEST

START_TEST(the_descriptor_is_readable_while_a_completion_waits)
{
	struct phy_queue *queue = OPEN();

	add_copy(queue, 1, 0);
	phy_submit(queue);

	const int fd = phy_queue_fd(queue);

	ck_assert(fd >= 0 && fd == phy_queue_fd(queue) && readable(fd, 0));
	phy_seen(queue);
	add_copy(queue, 2, 0);
	add_copy(queue, 3, 0);
	ck_assert(!readable(fd, 0));
	phy_submit(queue);
	phy_seen(queue);
	ck_assert(readable(fd, 0));
	phy_seen(queue);
	ck_assert(!readable(fd, 0));
	phy_queue_close(queue);
	queue = OPEN(.flags = PHY_QUEUE_POLLED);
	ck_assert_int_eq(phy_queue_fd(queue), -EOPNOTSUPP);
	phy_queue_close(queue);
}
END_TEST

START_TEST(run_gives_the_first_failure_and_finishes_the_rest)
{
	struct phy_queue *queue = OPEN();
	const struct copy first = add_copy(queue, 1, 0);
	struct phy_error err;
	uint32_t value;

	phy_prep_copy(phy_get_job(queue), first.from, (struct phy_buf){ 0 });
	phy_get_job(queue);

	const struct copy last = add_copy(queue, 2, 0);

	ck_assert_int_eq(phy_run(queue, &value, &err), -ENOBUFS);
	assert_has(err.text, "the output buffer has 0 bytes");
	ck_assert(copied(first) && copied(last) && value == COPY_BYTES);
	ck_assert_int_eq(phy_queue_free_all(queue), 0);
	ck_assert_int_eq(phy_run(queue, NULL, NULL), 0);
	phy_queue_close(queue);
}
END_TEST

START_TEST(the_queue_says_why_it_has_no_card)
{
	struct phy_queue *queue = OPEN();
	const bool soft = engines[_i] == PHY_ENGINE_SOFT;
	struct phy_error why;

	ck_assert_int_eq(phy_queue_engine(queue, NULL), PHY_ENGINE_SOFT);
	phy_queue_engine(queue, &why);
	assert_has(why.text, soft ? "soft engine" : "no card");
	ck_assert_int_eq(phy_queue_attach(queue, &why), soft ? -EINVAL : -ENODEV);
	add_copy(queue, 1, 0);
	ck_assert_int_eq(phy_run(queue, NULL, NULL), 0);
	phy_queue_close(queue);
}
END_TEST

TEST_SUITE(queue)
{
	const TTest *const on_each_engine[] = {
		buffers_are_aligned_zeroed_and_kept_while_jobs_are_out,
		a_job_goes_from_get_to_seen,
		a_reused_job_is_blank,
		each_argument_becomes_its_span,
		deadlines_follow_the_stepped_clock,
		deadlines_follow_the_monotonic_clock,
		the_descriptor_is_readable_while_a_completion_waits,
		run_gives_the_first_failure_and_finishes_the_rest,
		the_queue_says_why_it_has_no_card,
	};

	tcase_add_test(tests, defaults_are_as_documented);
	tcase_add_loop_test(tests, bad_parameters_are_named, 0, ARRAY_SIZE(bad_params));
	tcase_add_test(tests, structs_can_grow);
	tcase_add_loop_test(tests, spans_are_checked, 0, ARRAY_SIZE(spans));
	for (unsigned i = 0; i < ARRAY_SIZE(on_each_engine); i++)
		tcase_add_loop_test(tests, on_each_engine[i], 0, ARRAY_SIZE(engines));
}
