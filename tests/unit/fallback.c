// SPDX-License-Identifier: GPL-2.0-or-later
/* The card and auto engines' decisions, against a card that fails at a chosen moment. */
#include <unistd.h>

#include "support/copies.h"
#include "support/fake_card.h"

#define MS UINT64_C(1000000)

static void await_return(struct phy_queue *queue)
{
	while (phy_queue_engine(queue, NULL) != PHY_ENGINE_CARD) {
		usleep(2000);
		phy_submit(queue);
	}
	expect_event(queue, PHY_EVENT_CARD_BACK, "0000:fa:0e.0");
}

START_TEST(a_batch_enters_once_even_with_signals_about)
{
	struct fake_card *card = fake_card_new();
	struct phy_queue *queue = FAKE_CARD_OPEN(card, .engine = _i ? CARD : PHY_ENGINE_AUTO);
	const struct phy_completion *done;

	for (unsigned i = 0; i < 32; i++)
		add_copy(queue, i, 0);
	ck_assert_int_eq(phy_run(queue, NULL, NULL), 0);
	ck_assert(card->enters == 1 && stats_of(queue).on_card == 32);

	const struct copy copy = add_copy(queue, 1, 0);

	card->stalled = true;
	card->signals = 1;
	ck_assert_int_eq(phy_submit_and_wait(queue, 1, -1), -EINTR);
	ck_assert_int_eq(phy_wait(queue, &done, 0), -ETIME);
	ck_assert_int_eq(phy_wait(queue, &done, 1000), -ETIME);
	card->stalled = false;
	card->signals = 3;
	ck_assert_int_eq(phy_run(queue, NULL, NULL), 0);
	ck_assert(copied(copy) && !card->stops);
	expect_no_event(queue);
	phy_queue_close(queue);
}
END_TEST

static const struct {
	int error;
	const char *words;
} failures[] = {
	{ -EIO, "DMA error" },	{ -ETIMEDOUT, "timeout" },	{ -ECONNRESET, "reset" },
	{ -ENODEV, "removed" }, { -ENOMEM, "allocate memory" },
};

START_TEST(auto_redoes_what_the_card_fails_and_returns)
{
	struct fake_card *card = fake_card_new();
	struct phy_queue *queue = FAKE_CARD_OPEN(card, 0);
	const struct copy first = add_copy(queue, 1, 0), second = add_copy(queue, 2, 0);
	struct phy_error why;

	card->stalled = true;
	phy_submit(queue);
	fake_card_finish(card, 1, failures[_i].error);
	fake_card_repeat(card);
	expect(queue, 2, SOFT, 0, "");
	expect_nothing(queue);
	expect_event(queue, PHY_EVENT_CARD_LOST, failures[_i].words);
	ck_assert_int_eq(phy_queue_engine(queue, &why), SOFT);
	assert_has(why.text, failures[_i].words);

	add_copy(queue, 3, 0);
	phy_submit(queue);
	fake_card_finish(card, 0, 0);
	expect(queue, 3, SOFT, 0, "");
	expect(queue, 1, CARD, 0, "");
	ck_assert(copied(first) && copied(second) && stats_of(queue).redone == 1);

	/* The card gets no real job until an empty one has come back. */
	card->stalled = false;
	card->refusal = -ECONNRESET;
	while (card->jobs < 4) {
		usleep(2000);
		phy_submit(queue);
	}
	expect_no_event(queue);
	card->refusal = 0;
	await_return(queue);
	ck_assert_uint_eq(card->connects, failures[_i].error == -ENODEV ? 2 : 1);
	add_copy(queue, 4, 0);
	phy_submit(queue);
	expect(queue, 4, CARD, 0, "");
	ck_assert_uint_eq(stats_of(queue).completed, 4);
	phy_queue_close(queue);
}
END_TEST

START_TEST(card_never_falls_back)
{
	struct fake_card *card = fake_card_new();
	struct phy_queue *queue = FAKE_CARD_OPEN(card, .engine = CARD);

	card->refusal = failures[_i].error;
	card->absent = true;
	for (unsigned tag = 1; tag <= 2; tag++) {
		const struct copy copy = add_copy(queue, tag, 0);

		phy_submit(queue);
		expect(queue, tag, CARD, card->refusal == -ENODEV ? -ENODEV : -EIO,
		       failures[_i].words);
		ck_assert(!copied(copy));
	}
	expect_event(queue, PHY_EVENT_CARD_LOST, failures[_i].words);
	card->refusal = 0;
	card->absent = false;
	add_copy(queue, 3, 0);
	phy_submit(queue);
	expect(queue, 3, CARD, 0, "");
	expect_event(queue, PHY_EVENT_CARD_BACK, "again");
	phy_queue_close(queue);
}
END_TEST

START_TEST(a_broken_link_loses_no_job)
{
	struct fake_card *card = fake_card_new();
	struct phy_queue *queue = FAKE_CARD_OPEN(card, 0);
	const struct copy copy = add_copy(queue, 1, 0);

	card->broken = -EPERM;
	card->quiet = true;
	ck_assert_int_eq(phy_run(queue, NULL, NULL), 0);
	ck_assert(copied(copy) && card->stops == 1);
	expect_event(queue, PHY_EVENT_CARD_LOST, "io_uring");

	/* The cancelled job's result comes when its entry has long been another job's. */
	card->broken = 0;
	card->quiet = false;
	await_return(queue);
	expect_nothing(queue);
	ck_assert_uint_eq(stats_of(queue).completed, 1);
	phy_queue_close(queue);
}
END_TEST

START_TEST(a_refusal_has_the_words_of_soft)
{
	struct fake_card *card = fake_card_new();
	struct phy_queue *queue = FAKE_CARD_OPEN(card, .engine = _i ? CARD : PHY_ENGINE_AUTO);
	const struct phy_buf a = phy_queue_alloc(queue, 64), b = phy_queue_alloc(queue, 8);

	phy_prep_copy(phy_get_job(queue), a, a);
	phy_prep_copy(phy_get_job(queue), a, b);
	phy_submit(queue);
	expect(queue, 0, _i ? CARD : SOFT, -EINVAL, "the output buffer overlaps the input");
	expect(queue, 0, _i ? CARD : SOFT, -ENOBUFS, "has 8 bytes; the job needs 64");

	const struct copy copy = add_copy(queue, 1, 0);

	card->refusal = -EOPNOTSUPP;
	phy_submit(queue);
	expect(queue, 1, _i ? CARD : SOFT, _i ? -EOPNOTSUPP : 0, _i ? "lacks what the job" : "");
	ck_assert_int_eq(copied(copy), !_i);
	expect_no_event(queue);
	phy_queue_close(queue);
}
END_TEST

START_TEST(what_the_card_lacks_never_goes_there)
{
	struct fake_card *card = fake_card_new();
	struct phy_queue *queue = FAKE_CARD_OPEN(card, 0);
	const struct phy_buf desc = phy_queue_alloc(queue, sizeof(struct utraphy_decode));
	const struct phy_buf soft = phy_queue_alloc(queue, 64), bits = phy_queue_alloc(queue, 8);

	card->link.info.codes = 1 << UTRAPHY_CODE_CONV_1_2;
	for (unsigned code = UTRAPHY_CODE_CONV_1_2; code <= UTRAPHY_CODE_CONV_1_3; code++) {
		*(struct utraphy_decode *)desc.data =
			(struct utraphy_decode){ .code = code, .block_bits = 8 };
		phy_prep_decode(phy_get_job(queue), desc, soft, bits);
		phy_submit(queue);
		expect(queue, 0, code == UTRAPHY_CODE_CONV_1_2 ? CARD : SOFT, 0, "");
	}
	card->link.info.jobs &= ~(1u << UTRAPHY_OP_COPY);
	add_copy(queue, 1, 0);
	phy_submit(queue);
	expect(queue, 1, SOFT, 0, "");
	ck_assert_uint_eq(card->jobs, 1);
	expect_no_event(queue);
	phy_queue_close(queue);
}
END_TEST

static void step_to(struct phy_queue *queue, uint64_t time_ns)
{
	while (phy_queue_time(queue) < time_ns)
		phy_queue_set_time(queue, phy_queue_time(queue) + MS / 10);
}

START_TEST(auto_takes_jobs_back_while_software_has_time)
{
	struct fake_card *card = fake_card_new();
	struct phy_queue *queue =
		FAKE_CARD_OPEN(card, .clock = PHY_CLOCK_STEPPED, .reserve_us = 1000);
	struct copy copy[4];

	card->stalled = true;
	for (unsigned i = 0; i < 4; i++)
		copy[i] = add_copy(queue, i, i ? 10 * MS : 0);
	phy_submit(queue);
	ck_assert_uint_eq(card->job[1].header.deadline_ns, 0);
	fake_card_finish(card, 2, 0);
	expect(queue, 2, CARD, 0, "");

	/* Two jobs need 1 ms each, and the takeover half a millisecond. */
	step_to(queue, 7 * MS + 4 * MS / 10);
	expect_nothing(queue);
	step_to(queue, 7 * MS + 5 * MS / 10);
	ck_assert_uint_eq(card->stops, 1);
	expect(queue, 1, SOFT, 0, "");
	expect(queue, 3, SOFT, 0, "");
	expect(queue, 0, SOFT, 0, "");
	for (unsigned i = 0; i < 4; i++)
		ck_assert(copied(copy[i]));
	expect_event(queue, PHY_EVENT_CARD_LOST, "deadline");
	phy_queue_close(queue);
}
END_TEST

START_TEST(a_card_that_makes_progress_is_left_to_it)
{
	struct fake_card *card = fake_card_new();
	struct phy_queue *queue =
		FAKE_CARD_OPEN(card, .clock = PHY_CLOCK_STEPPED, .reserve_us = 5000);

	/* Software could never do these in time, and no interrupt tells of the card's progress. */
	card->stalled = card->quiet = true;
	for (unsigned i = 0; i < 16; i++)
		add_copy(queue, i, 9 * MS);
	phy_submit(queue);
	for (unsigned i = 1; i <= 16; i++) {
		step_to(queue, i * MS / 2);
		fake_card_finish(card, 0, 0);
	}
	step_to(queue, 20 * MS);
	for (unsigned i = 0; i < 16; i++)
		expect(queue, i, CARD, 0, "");
	ck_assert_uint_eq(card->stops, 0);
	phy_queue_close(queue);
}
END_TEST

START_TEST(late_is_judged_by_when_the_card_finished)
{
	struct fake_card *card = fake_card_new();
	struct phy_queue *queue = FAKE_CARD_OPEN(card, .engine = CARD, .clock = PHY_CLOCK_STEPPED);

	card->stalled = true;
	for (unsigned tag = 1; tag <= 3; tag++)
		add_copy(queue, tag, tag < 3 ? MS : 9 * MS);
	phy_submit(queue);
	fake_card_finish(card, 0, 0);
	phy_queue_set_time(queue, 2 * MS);
	fake_card_finish(card, 0, 0);
	fake_card_finish(card, 0, -ETIME);
	expect(queue, 1, CARD, 0, "");
	expect(queue, 2, CARD, -ETIME, "by 1000000 ns");
	expect(queue, 3, CARD, -ETIME, "by the card's clock");
	add_copy(queue, 4, MS);
	phy_submit(queue);
	expect(queue, 4, CARD, -ETIME, "by 1000000 ns");
	ck_assert(stats_of(queue).late == 3 && card->jobs == 3 && !card->stops);
	phy_queue_close(queue);
}
END_TEST

/* The deadline is an hour off and nearly all of that is reserved, so the load plays no part. */
START_TEST(waiting_and_polling_wake_for_the_takeover)
{
	struct fake_card *card = fake_card_new();
	const uint64_t hour_us = 3600000000;

	card->air_offset_ns = 12345 * MS - phy_clock_ns(CLOCK_MONOTONIC);

	struct phy_queue *queue = FAKE_CARD_OPEN(card, .reserve_us = hour_us - 20000,
						 .clock = _i & 2 ? PHY_CLOCK_AIR : 0);
	const uint64_t start_ns = phy_queue_time(queue), deadline_ns = start_ns + hour_us * 1000;
	const struct copy copy = add_copy(queue, 1, deadline_ns);
	const struct phy_completion *done;

	if (_i & 2)
		ck_assert(start_ns >= 12345 * MS && start_ns < 1000000 * MS);
	card->stalled = true;
	phy_submit(queue);
	ck_assert_uint_eq(card->job[0].header.deadline_ns, deadline_ns);
	if (_i & 1)
		ck_assert_int_eq(phy_wait(queue, &done, -1), 0);
	while (phy_peek(queue, &done))
		ck_assert(readable(phy_queue_fd(queue), -1));
	ck_assert_uint_ge(phy_queue_time(queue), start_ns + 19 * MS);
	expect(queue, 1, SOFT, 0, "");
	ck_assert(copied(copy) && !readable(phy_queue_fd(queue), 0));
	phy_queue_close(queue);
}
END_TEST

START_TEST(a_queue_moves_to_a_card_that_came_later)
{
	struct fake_card *card = fake_card_new();

	card->absent = true;

	struct phy_queue *queue = FAKE_CARD_OPEN(card, 0);
	const int fd = phy_queue_fd(queue);
	const struct copy copy = add_copy(queue, 7, 0);

	ck_assert_int_eq(phy_queue_attach(queue, NULL), -ENODEV);
	card->absent = false;
	card->stalled = true;
	ck_assert_int_eq(phy_queue_attach(queue, NULL), 0);
	expect_event(queue, PHY_EVENT_CARD_BACK, "0000:fa:0e.0");
	phy_submit(queue);
	ck_assert(!readable(fd, 0));
	fake_card_finish(card, 0, 0);
	ck_assert(readable(fd, 0));
	expect(queue, 7, CARD, 0, "");
	ck_assert(copied(copy) && *(uint8_t *)copy.to.data == 7 && !readable(fd, 0));
	phy_queue_close(queue);
}
END_TEST

START_TEST(the_oldest_events_are_dropped_and_counted)
{
	struct fake_card *card = fake_card_new();
	struct phy_queue *queue = FAKE_CARD_OPEN(card, .engine = CARD);
	const struct phy_event *event;
	unsigned kept = 0, missed = 0;

	for (unsigned i = 0; i < 40; i++) {
		card->refusal = i % 2 ? 0 : -EIO;
		add_copy(queue, i, 0);
		phy_run(queue, NULL, NULL);
	}
	for (; !phy_queue_event(queue, &event); kept++)
		missed += event->missed;
	ck_assert(kept == 16 && missed == 24);
	phy_queue_close(queue);
}
END_TEST

TEST_SUITE(fallback)
{
	tcase_add_loop_test(tests, a_batch_enters_once_even_with_signals_about, 0, 2);
	tcase_add_loop_test(tests, auto_redoes_what_the_card_fails_and_returns, 0,
			    ARRAY_SIZE(failures));
	tcase_add_loop_test(tests, card_never_falls_back, 0, ARRAY_SIZE(failures));
	tcase_add_test(tests, a_broken_link_loses_no_job);
	tcase_add_loop_test(tests, a_refusal_has_the_words_of_soft, 0, 2);
	tcase_add_test(tests, what_the_card_lacks_never_goes_there);
	tcase_add_test(tests, auto_takes_jobs_back_while_software_has_time);
	tcase_add_test(tests, a_card_that_makes_progress_is_left_to_it);
	tcase_add_test(tests, late_is_judged_by_when_the_card_finished);
	tcase_add_loop_test(tests, waiting_and_polling_wake_for_the_takeover, 0, 4);
	tcase_add_test(tests, a_queue_moves_to_a_card_that_came_later);
	tcase_add_test(tests, the_oldest_events_are_dropped_and_counted);
}
