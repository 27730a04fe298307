// SPDX-License-Identifier: GPL-2.0-or-later
/* The validate engine and its traces. tests/cli/test_replay.py has the damaged files. */
#include <unistd.h>

#include "model/receiver.h"
#include "sim/batch.h"
#include "support/copies.h"
#include "support/fake_card.h"

#define VALIDATE PHY_ENGINE_VALIDATE

#define NOWHERE "/nonexistent/traces"

START_TEST(a_wrong_result_is_replaced_and_saved)
{
	char dir[] = "/tmp/utraphy-XXXXXX";
	struct fake_card *card = fake_card_new();
	struct phy_queue *queue =
		FAKE_CARD_OPEN(card, .engine = VALIDATE, .trace_dir = mkdtemp(dir));
	const struct copy bad = add_copy(queue, 6, 0), good = add_copy(queue, 7, 0);
	struct phy_trace *trace;

	card->wrong = 1;
	phy_submit(queue);
	expect(queue, 6, SOFT, 0, "");
	expect(queue, 7, CARD, 0, "");
	ck_assert(copied(bad) && copied(good));
	ck_assert(stats_of(queue).validated == 2 && stats_of(queue).mismatches == 1);

	const char *path = strstr(expect_event(queue, PHY_EVENT_MISMATCH, dir), dir);

	ck_assert_int_eq(phy_trace_load(path, &trace, NULL), 0);
	ck_assert(!unlink(path) && !rmdir(dir));
	ck_assert(trace->opcode == UTRAPHY_OP_COPY && trace->value == COPY_BYTES);
	ck_assert(trace->serial == 0x5eed && trace->firmware == 0x010203);
	ck_assert_str_eq(trace->cpu, phy_cpu_name());
	ck_assert_mem_eq(trace->buffer[UTRAPHY_SPAN_IN].data, bad.from.data, COPY_BYTES);
	ck_assert_mem_eq(trace->buffer[UTRAPHY_SPAN_OUT].data, "\7\6\6", 3);
	phy_trace_free(trace);
	expect_no_event(queue);
	phy_queue_close(queue);
}
END_TEST

START_TEST(what_a_job_leaves_alone_is_no_mismatch)
{
	struct phy_queue *queue =
		FAKE_CARD_OPEN(fake_card_new(), .engine = VALIDATE, .ring_bytes = 4096);
	const struct phy_buf from = phy_queue_alloc(queue, 10), to = phy_queue_alloc(queue, 4032);

	memset(to.data, 9, to.bytes);
	phy_prep_copy(phy_get_job(queue), from, to);
	phy_submit(queue);
	expect(queue, 0, CARD, 0, "");
	ck_assert(stats_of(queue).validated == 1 && !stats_of(queue).mismatches);
	phy_queue_close(queue);
}
END_TEST

START_TEST(only_the_chosen_share_is_compared)
{
	struct phy_queue *queue =
		FAKE_CARD_OPEN(fake_card_new(), .engine = VALIDATE, .validate_every = 4);

	for (unsigned i = 0; i < 40; i++)
		add_copy(queue, i, 0);
	ck_assert_int_eq(phy_run(queue, NULL, NULL), 0);
	ck_assert_uint_eq(stats_of(queue).validated, 10);
	phy_queue_close(queue);
}
END_TEST

START_TEST(a_card_that_keeps_erring_is_set_aside)
{
	struct fake_card *card = fake_card_new();
	struct phy_queue *queue = FAKE_CARD_OPEN(card, .engine = VALIDATE, .validate_every = 2,
						 .mismatch_limit = 2, .trace_dir = NOWHERE);
	struct phy_error why;
	struct copy last;

	card->wrong = 5;
	for (unsigned i = 0; i < 5; i++)
		last = add_copy(queue, i, 0);
	ck_assert_int_eq(phy_run(queue, NULL, NULL), 0);
	expect_event(queue, PHY_EVENT_MISMATCH, "no trace could be saved in " NOWHERE);
	expect_event(queue, PHY_EVENT_MISMATCH, "wrong result");
	expect_event(queue, PHY_EVENT_SET_ASIDE, "after 2 wrong results");
	/* It was not the last job's turn. */
	expect_event(queue, PHY_EVENT_MISMATCH, "wrong result");
	ck_assert(copied(last));
	ck_assert_int_eq(phy_queue_engine(queue, &why), SOFT);
	assert_has(why.text, "set aside");

	usleep(30000);
	add_copy(queue, 8, 0);
	phy_submit(queue);
	expect(queue, 8, SOFT, 0, "");
	ck_assert_uint_eq(card->jobs, 5);
	ck_assert_int_eq(phy_queue_attach(queue, NULL), 0);
	add_copy(queue, 9, 0);
	phy_submit(queue);
	expect(queue, 9, CARD, 0, "");
	phy_queue_close(queue);
}
END_TEST

START_TEST(every_kind_of_job_is_checked)
{
	struct fake_card *card = fake_card_new();
	const bool validates = _i & 1;
	struct phy_queue *queue = FAKE_CARD_OPEN(card, .engine = validates ? VALIDATE : CARD,
						 .mismatch_limit = 9, .trace_dir = NOWHERE);
	struct sim_batch *batch = sim_batch_new(queue, 0, 1, NULL);

	ck_assert_int_eq(sim_batch_draw(batch, 16, UTRAPHY_OP_COPY + _i / 2, NULL), 0);
	card->wrong = 3;
	sim_batch_prepare(batch, 0);
	ck_assert_uint_eq(sim_batch_collect(batch), validates ? 0 : 3);
	ck_assert_uint_eq(stats_of(queue).mismatches, validates ? 3 : 0);
	ck_assert_uint_eq(stats_of(queue).failed, 0);
	sim_batch_free(batch);
	phy_queue_close(queue);
}
END_TEST

static const struct {
	uint32_t claimed, real;
	unsigned on_card, mismatches;
} revisions[] = {
	{ PHY_MODEL_REVISION, PHY_MODEL_REVISION, 4, 0 },
	{ PHY_MODEL_REVISION, 0, 0, 4 },
	{ 0, PHY_MODEL_REVISION, 0, 4 },
	{ 99, 0, 0, 0 },
};

START_TEST(receive_jobs_are_held_against_the_revision_that_the_card_claims)
{
	struct fake_card *card = fake_card_new();
	const uint32_t claimed = revisions[_i].claimed;

	card->link.info.arithmetic = claimed;
	card->revision = revisions[_i].real;

	struct phy_queue *queue = FAKE_CARD_OPEN(card, .engine = VALIDATE, .trace_dir = NOWHERE);
	struct sim_batch *batch = sim_batch_new(queue, claimed == 99 ? 0 : claimed, 1, NULL);

	ck_assert_int_eq(sim_batch_draw(batch, 4, UTRAPHY_OP_RECEIVE, NULL), 0);
	sim_batch_prepare(batch, 0);
	ck_assert_uint_eq(sim_batch_collect(batch), 0);
	ck_assert_uint_eq(stats_of(queue).on_card, revisions[_i].on_card);
	ck_assert_uint_eq(stats_of(queue).mismatches, revisions[_i].mismatches);
	sim_batch_free(batch);
	phy_queue_close(queue);
}
END_TEST

TEST_SUITE(validate)
{
	tcase_add_loop_test(tests, receive_jobs_are_held_against_the_revision_that_the_card_claims,
			    0, ARRAY_SIZE(revisions));
	tcase_add_loop_test(tests, every_kind_of_job_is_checked, 0, 2 * UTRAPHY_OP_DECODE);
	tcase_add_test(tests, a_wrong_result_is_replaced_and_saved);
	tcase_add_test(tests, what_a_job_leaves_alone_is_no_mismatch);
	tcase_add_test(tests, only_the_chosen_share_is_compared);
	tcase_add_test(tests, a_card_that_keeps_erring_is_set_aside);
}
