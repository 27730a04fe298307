// SPDX-License-Identifier: GPL-2.0-or-later
/* The queue. Each job is on one of three lists: free, pending (got, not submitted) or done. */
#include <phy/queue.h>

#include <sys/eventfd.h>
#include <sys/mman.h>
#include <unistd.h>

#include "engine/core.h"
#include "engine/job.h"
#include "util.h"

enum { DEPTH_DEFAULT = 64, DEPTH_MAX = 4096, RING_DEFAULT = 4 << 20 };

struct phy_queue {
	struct phy_queue_params params;
	struct phy_core *core;
	struct phy_buf ring;
	size_t ring_used;
	struct phy_job *jobs;
	struct phy_job_list free, pending, done;
	unsigned jobs_out;
	int event_fd; /* -1 until it is asked for, so that others pay no system call */
	uint64_t stepped_ns;
	struct phy_queue_stats stats;
};

const char *phy_engine_name(enum phy_engine engine)
{
	static const char *const names[] = { "auto", "soft" };

	return (unsigned)engine < ARRAY_SIZE(names) ? names[engine] : NULL;
}

static int take_params(const struct phy_queue_params *given, struct phy_queue_params *params,
		       struct phy_error *err)
{
	*params = (struct phy_queue_params){ 0 };
	if (given) {
		if (given->size < sizeof(*params))
			return phy_fail(err, -EINVAL,
					"size is %zu; set it to sizeof(struct phy_queue_params)",
					given->size);
		if (!phy_is_zero(given + 1, given->size - sizeof(*params)))
			return phy_fail(err, -EINVAL,
					"the parameters use a field that libphy " PHY_VERSION
					" lacks");
		*params = *given;
	}
	if (!params->depth)
		params->depth = DEPTH_DEFAULT;
	if (!params->ring_bytes)
		params->ring_bytes = RING_DEFAULT;
	if (!phy_engine_name(params->engine))
		return phy_fail(err, -EINVAL, "engine is %u, which is none", params->engine);
	if (params->clock > PHY_CLOCK_STEPPED)
		return phy_fail(err, -EINVAL, "clock is %u, which is none", params->clock);
	if (params->depth > DEPTH_MAX)
		return phy_fail(err, -EINVAL, "depth is %u; the most is %d", params->depth,
				DEPTH_MAX);
	if (params->ring_bytes > UTRAPHY_RING_MAX)
		return phy_fail(err, -EINVAL, "ring_bytes is %u; the most is %u",
				params->ring_bytes, UTRAPHY_RING_MAX);
	return 0;
}

int phy_queue_open(const struct phy_queue_params *params, struct phy_queue **queue,
		   struct phy_error *err)
{
	struct phy_queue_params taken;
	const int ret = take_params(params, &taken, err);

	*queue = NULL;
	if (ret)
		return ret;

	struct phy_queue *q = calloc(1, sizeof(*q));

	if (!q)
		return phy_fail(err, -ENOMEM, "no memory for a queue");
	q->params = taken;
	q->event_fd = -1;
	q->core = phy_core_new();
	q->jobs = calloc(taken.depth, sizeof(*q->jobs));
	q->ring.bytes = ROUND_UP(taken.ring_bytes, UTRAPHY_SPAN_ALIGN);
	q->ring.data = mmap(NULL, q->ring.bytes, PROT_READ | PROT_WRITE,
			    MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (!q->core || !q->jobs || q->ring.data == MAP_FAILED) {
		phy_queue_close(q);
		return phy_fail(err, -ENOMEM, "no memory for a queue with a ring of %u bytes",
				taken.ring_bytes);
	}
	STAILQ_INIT(&q->free);
	STAILQ_INIT(&q->pending);
	STAILQ_INIT(&q->done);
	for (unsigned i = 0; i < taken.depth; i++) {
		q->jobs[i].ring = q->ring;
		STAILQ_INSERT_TAIL(&q->free, &q->jobs[i], link);
	}
	*queue = q;
	return 0;
}

void phy_queue_close(struct phy_queue *queue)
{
	if (!queue)
		return;
	if (queue->event_fd >= 0)
		close(queue->event_fd);
	if (queue->ring.data != MAP_FAILED)
		munmap(queue->ring.data, queue->ring.bytes);
	free(queue->jobs);
	phy_core_free(queue->core);
	free(queue);
}

struct phy_buf phy_queue_alloc(struct phy_queue *queue, size_t bytes)
{
	if (bytes > queue->ring.bytes - queue->ring_used)
		return (struct phy_buf){ 0 };

	void *data = (uint8_t *)queue->ring.data + queue->ring_used;

	queue->ring_used += ROUND_UP(bytes, UTRAPHY_SPAN_ALIGN);
	return (struct phy_buf){ memset(data, 0, bytes), bytes };
}

int phy_queue_free_all(struct phy_queue *queue)
{
	if (queue->jobs_out)
		return -EBUSY;
	queue->ring_used = 0;
	return 0;
}

int phy_queue_fd(struct phy_queue *queue)
{
	if (queue->event_fd < 0)
		queue->event_fd = eventfd(!STAILQ_EMPTY(&queue->done), EFD_CLOEXEC | EFD_NONBLOCK);
	return queue->event_fd < 0 ? -errno : queue->event_fd;
}

uint64_t phy_queue_time(struct phy_queue *queue)
{
	return queue->params.clock == PHY_CLOCK_STEPPED ? queue->stepped_ns :
							  phy_clock_ns(CLOCK_MONOTONIC);
}

int phy_queue_set_time(struct phy_queue *queue, uint64_t now_ns)
{
	if (queue->params.clock != PHY_CLOCK_STEPPED || now_ns < queue->stepped_ns)
		return -EINVAL;
	queue->stepped_ns = now_ns;
	return 0;
}

void phy_queue_get_stats(const struct phy_queue *queue, struct phy_queue_stats *stats)
{
	const size_t size = stats->size;

	memset(stats, 0, size);
	memcpy(stats, &queue->stats, MIN(size, sizeof(*stats)));
	stats->size = size;
}

static struct phy_job *pop(struct phy_job_list *list)
{
	struct phy_job *job = STAILQ_FIRST(list);

	if (job)
		STAILQ_REMOVE_HEAD(list, link);
	return job;
}

struct phy_job *phy_get_job(struct phy_queue *queue)
{
	struct phy_job *job = pop(&queue->free);

	if (!job)
		return NULL;
	job->header = (struct utraphy_job){ 0 };
	job->completion = (struct phy_completion){ .error = job->error.text };
	job->error.text[0] = '\0';
	STAILQ_INSERT_TAIL(&queue->pending, job, link);
	queue->jobs_out++;
	return job;
}

static int check_deadline(struct phy_queue *queue, struct phy_job *job)
{
	const uint64_t deadline = job->header.deadline_ns;
	const uint64_t now = deadline ? phy_queue_time(queue) : 0;

	if (now <= deadline)
		return 0;
	return phy_fail(&job->error, -ETIME, "the job missed its deadline by %llu ns",
			(unsigned long long)(now - deadline));
}

static void complete(struct phy_queue *queue, struct phy_job *job, int status)
{
	job->completion.status = status;
	queue->stats.completed++;
	queue->stats.failed += status != 0;
	queue->stats.late += status == -ETIME;
	if (queue->event_fd >= 0 && STAILQ_EMPTY(&queue->done))
		eventfd_write(queue->event_fd, 1);
	STAILQ_INSERT_TAIL(&queue->done, job, link);
}

static void run_soft(struct phy_queue *queue, struct phy_job *job)
{
	int status = check_deadline(queue, job);

	job->completion.engine = PHY_ENGINE_SOFT;
	if (!status)
		status = phy_core_run(queue->core, &job->header, queue->ring,
				      &job->completion.value, &job->error);
	complete(queue, job, status ? status : check_deadline(queue, job));
}

int phy_submit(struct phy_queue *queue)
{
	int count = 0;

	for (struct phy_job *job; (job = pop(&queue->pending)); count++)
		run_soft(queue, job);
	queue->stats.submitted += count;
	return count;
}

int phy_peek(struct phy_queue *queue, const struct phy_completion **completion)
{
	const struct phy_job *job = STAILQ_FIRST(&queue->done);

	*completion = job ? &job->completion : NULL;
	return job ? 0 : -EAGAIN;
}

int phy_wait(struct phy_queue *queue, const struct phy_completion **completion, int64_t timeout_ns)
{
	(void)timeout_ns; /* The software core finishes within phy_submit(). */
	return phy_peek(queue, completion) ? -ENOENT : 0;
}

void phy_seen(struct phy_queue *queue)
{
	struct phy_job *job = pop(&queue->done);
	eventfd_t count;

	if (!job)
		return;
	STAILQ_INSERT_HEAD(&queue->free, job, link);
	queue->jobs_out--;
	if (queue->event_fd >= 0 && STAILQ_EMPTY(&queue->done))
		eventfd_read(queue->event_fd, &count);
}

int phy_run(struct phy_queue *queue, uint32_t *value, struct phy_error *err)
{
	const struct phy_completion *done;
	int status = 0;

	phy_submit(queue);
	while (!phy_wait(queue, &done, -1)) {
		if (done->status && !status)
			status = phy_fail(err, done->status, "%s", done->error);
		if (value)
			*value = done->value;
		phy_seen(queue);
	}
	return status;
}
