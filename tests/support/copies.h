/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Copy jobs, whose right result is plain, for the tests of the queue and its engines. */
#ifndef TESTS_SUPPORT_COPIES_H
#define TESTS_SUPPORT_COPIES_H

#include <errno.h>
#include <poll.h>

#include <phy/phy.h>

#include "unit/test.h"

#define assert_has(text, words) ck_assert_msg(strstr(text, words), "'%s' lacks '%s'", text, words)

#define CARD PHY_ENGINE_CARD
#define SOFT PHY_ENGINE_SOFT

enum { COPY_BYTES = 100 };

struct copy {
	struct phy_buf from, to;
};

/* Prepares a job that copies new buffers, full of the tag's low byte. */
static inline struct copy add_copy(struct phy_queue *queue, uint64_t tag, uint64_t deadline_ns)
{
	const struct copy copy = { phy_queue_alloc(queue, COPY_BYTES),
				   phy_queue_alloc(queue, COPY_BYTES) };
	struct phy_job *job = phy_get_job(queue);

	ck_assert(job && copy.from.data && copy.to.data);
	memset(copy.from.data, (uint8_t)tag, COPY_BYTES);
	phy_prep_copy(job, copy.from, copy.to);
	phy_job_set_tag(job, tag);
	phy_job_set_deadline(job, deadline_ns);
	return copy;
}

static inline bool copied(struct copy copy)
{
	return !memcmp(copy.from.data, copy.to.data, COPY_BYTES);
}

/* Sees the next completion, which must be there, and checks it. `words` are part of its error. */
static inline void expect(struct phy_queue *queue, uint64_t tag, enum phy_engine engine, int status,
			  const char *words)
{
	const struct phy_completion *done;

	ck_assert_int_eq(phy_peek(queue, &done), 0);
	ck_assert_uint_eq(done->tag, tag);
	ck_assert_msg(done->status == status, "status %d: %s", done->status, done->error);
	ck_assert_uint_eq(done->engine, engine);
	ck_assert_int_eq(!*done->error, !status);
	if (status)
		assert_has(done->error, words);
	phy_seen(queue);
}

static inline void expect_nothing(struct phy_queue *queue)
{
	const struct phy_completion *done;

	ck_assert_int_eq(phy_peek(queue, &done), -EAGAIN);
	ck_assert_ptr_null(done);
}

/* Takes the next event, which must be of that kind, and gives its text. */
static inline const char *expect_event(struct phy_queue *queue, enum phy_event_kind kind,
				       const char *words)
{
	const struct phy_event *event;

	ck_assert_int_eq(phy_queue_event(queue, &event), 0);
	ck_assert_msg(event->kind == kind, "event %u: %s", event->kind, event->text);
	assert_has(event->text, words);
	return event->text;
}

static inline void expect_no_event(struct phy_queue *queue)
{
	const struct phy_event *event;

	if (!phy_queue_event(queue, &event))
		ck_abort_msg("an event: %s", event->text);
}

static inline struct phy_queue_stats stats_of(const struct phy_queue *queue)
{
	struct phy_queue_stats stats = { .size = sizeof(stats) };

	phy_queue_get_stats(queue, &stats);
	return stats;
}

static inline bool readable(int fd, int timeout_ms)
{
	struct pollfd entry = { .fd = fd, .events = POLLIN };

	return poll(&entry, 1, timeout_ms) == 1;
}

#endif
