// SPDX-License-Identifier: GPL-2.0-or-later
/* The calls that every job goes through, and the software engine. */
#include "engine/queue.h"

#include <limits.h>
#include <sys/eventfd.h>

#include "engine/sized.h"
#include "util.h"

void phy_queue_get_stats(const struct phy_queue *queue, struct phy_queue_stats *stats)
{
	phy_sized_copy(stats, &queue->stats, sizeof(queue->stats));
}

struct phy_job *phy_get_job(struct phy_queue *queue)
{
	struct phy_job *job = phy_job_pop(&queue->free);

	if (!job)
		return NULL;
	job->header = (struct utraphy_job){ 0 };
	job->completion = (struct phy_completion){ .error = job->error.text };
	job->error.text[0] = '\0';
	TAILQ_INSERT_TAIL(&queue->pending, job, link);
	queue->jobs_out++;
	return job;
}

void phy_queue_complete(struct phy_queue *queue, struct phy_job *job, int status)
{
	job->completion.status = status;
	queue->stats.completed++;
	queue->stats.failed += status != 0;
	queue->stats.late += status == -ETIME;
	queue->stats.on_card += job->completion.engine == PHY_ENGINE_CARD;
	if (!queue->jobs_done++ && queue->notify.event_fd >= 0)
		eventfd_write(queue->notify.event_fd, 1);
	TAILQ_INSERT_TAIL(&queue->done, job, link);
}

static int compute(struct phy_queue *queue, struct phy_job *job)
{
	struct phy_spans spans;
	const int ret = phy_core_spans(&job->header, queue->ring, &spans, &job->error);

	if (ret)
		return ret;
	return phy_arithmetic_exec(&queue->arithmetic, queue->params.arithmetic, job->header.opcode,
				   &spans, &job->completion.value, &job->error);
}

void phy_queue_run_soft(struct phy_queue *queue, struct phy_job *job)
{
	/* Only a queue with a card needs to know how long software takes. */
	const bool timed = queue->offload.use != PHY_USE_NONE;
	const uint64_t start_ns = timed ? phy_clock_ns(CLOCK_MONOTONIC) : 0;
	int status = phy_deadline_check(queue, job);

	job->completion.engine = PHY_ENGINE_SOFT;
	if (!status)
		status = compute(queue, job);
	if (!status && timed)
		phy_deadline_learn(queue, job->header.opcode,
				   phy_clock_ns(CLOCK_MONOTONIC) - start_ns);
	phy_queue_complete(queue, job, status ? status : phy_deadline_check(queue, job));
}

/* Starts the pending jobs. Where all go to the card, they are pushed but not yet sent. */
static int start(struct phy_queue *queue)
{
	/* Every job that is out is pending, flying or done. */
	const int count = queue->jobs_out - queue->offload.in_flight - queue->jobs_done;

	queue->stats.submitted += count;
	if (queue->offload.use != PHY_USE_NONE) {
		phy_offload_take(queue);
		/* The card works on its share while software does the rest. */
		if (!TAILQ_EMPTY(&queue->pending) && queue->offload.unsent)
			phy_offload_enter(queue, 0, 0);
	}
	for (struct phy_job *job; (job = phy_job_pop(&queue->pending));)
		phy_queue_run_soft(queue, job);
	return count;
}

int phy_submit(struct phy_queue *queue)
{
	const int count = start(queue);

	if (queue->offload.unsent)
		phy_offload_enter(queue, 0, 0);
	return count;
}

/* How many more results must come before `count` completions wait. */
static unsigned lacking(const struct phy_queue *queue, unsigned count)
{
	return count > queue->jobs_done ? MIN(count - queue->jobs_done, queue->offload.in_flight) :
					  0;
}

static int wait_for(struct phy_queue *queue, unsigned count, int64_t timeout_ns)
{
	if (!phy_offload_busy(queue))
		return 0;

	const uint64_t start_ns = timeout_ns > 0 ? phy_clock_ns(CLOCK_MONOTONIC) : 0;
	int64_t left_ns = timeout_ns;

	if (!queue->offload.unsent)
		phy_offload_poll(queue);
	while (lacking(queue, count) || queue->offload.unsent) {
		const int ret = phy_offload_enter(queue, lacking(queue, count), left_ns);

		phy_offload_poll(queue);
		if (!lacking(queue, count))
			break;
		if (ret)
			return ret;
		if (timeout_ns > 0)
			left_ns = timeout_ns - (int64_t)(phy_clock_ns(CLOCK_MONOTONIC) - start_ns);
		if (timeout_ns >= 0 && left_ns <= 0)
			return -ETIME;
	}
	return 0;
}

int phy_submit_and_wait(struct phy_queue *queue, unsigned count, int64_t timeout_ns)
{
	start(queue);
	return wait_for(queue, count, timeout_ns);
}

static int oldest(struct phy_queue *queue, const struct phy_completion **completion)
{
	const struct phy_job *job = TAILQ_FIRST(&queue->done);

	*completion = job ? &job->completion : NULL;
	return job ? 0 : -EAGAIN;
}

int phy_peek(struct phy_queue *queue, const struct phy_completion **completion)
{
	if (queue->offload.use != PHY_USE_NONE)
		phy_offload_poll(queue);
	return oldest(queue, completion);
}

int phy_wait(struct phy_queue *queue, const struct phy_completion **completion, int64_t timeout_ns)
{
	const int ret = wait_for(queue, 1, timeout_ns);

	if (!oldest(queue, completion))
		return 0;
	return ret ? ret : -ENOENT;
}

void phy_seen(struct phy_queue *queue)
{
	struct phy_job *job = phy_job_pop(&queue->done);
	eventfd_t count;

	if (!job)
		return;
	TAILQ_INSERT_HEAD(&queue->free, job, link);
	queue->jobs_out--;
	if (!--queue->jobs_done && queue->notify.event_fd >= 0)
		eventfd_read(queue->notify.event_fd, &count);
}

int phy_run(struct phy_queue *queue, uint32_t *value, struct phy_error *err)
{
	const struct phy_completion *done;
	int status = 0;

	while (phy_submit_and_wait(queue, UINT_MAX, -1) == -EINTR)
		;
	while (!oldest(queue, &done)) {
		if (done->status && !status)
			status = phy_fail(err, done->status, "%s", done->error);
		if (value)
			*value = done->value;
		phy_seen(queue);
	}
	return status;
}
