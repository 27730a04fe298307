// SPDX-License-Identifier: GPL-2.0-or-later
/* Opening and closing a queue, and its data ring. */
#include <sys/mman.h>

#include "engine/queue.h"
#include "util.h"

enum {
	DEPTH_DEFAULT = 64,
	DEPTH_MAX = 4096,
	RING_DEFAULT = 4 << 20,
	MISMATCH_LIMIT_DEFAULT = 3,
};

const char *phy_engine_name(enum phy_engine engine)
{
	static const char *const names[] = { "auto", "soft", "card", "validate" };

	return (unsigned)engine < ARRAY_SIZE(names) ? names[engine] : NULL;
}

static int check_params(const struct phy_queue_params *params, struct phy_error *err)
{
	if (!phy_engine_name(params->engine))
		return phy_fail(err, -EINVAL, "engine is %u, which is none", params->engine);
	if (params->clock > PHY_CLOCK_AIR)
		return phy_fail(err, -EINVAL, "clock is %u, which is none", params->clock);
	if (params->clock == PHY_CLOCK_AIR && params->engine == PHY_ENGINE_SOFT)
		return phy_fail(err, -EINVAL, "clock is a card's air time, but the engine is soft");
	if (params->depth > DEPTH_MAX)
		return phy_fail(err, -EINVAL, "depth is %u; the most is %d", params->depth,
				DEPTH_MAX);
	if (params->ring_bytes > UTRAPHY_RING_MAX)
		return phy_fail(err, -EINVAL, "ring_bytes is %u; the most is %u",
				params->ring_bytes, UTRAPHY_RING_MAX);
	if (params->priority > PHY_PRIORITY_HIGH)
		return phy_fail(err, -EINVAL, "priority is %u, which is none", params->priority);
	if (params->flags & ~PHY_QUEUE_POLLED)
		return phy_fail(err, -EINVAL, "flags is %#x, of which only %#x is known",
				params->flags, PHY_QUEUE_POLLED);
	if (params->reserved)
		return phy_fail(err, -EINVAL, "reserved is %u; it must be zero", params->reserved);
	if (params->arithmetic && params->engine != PHY_ENGINE_SOFT)
		return phy_fail(err, -EINVAL,
				"arithmetic is %u; only the soft engine can choose it",
				params->arithmetic);
	if (!phy_arithmetic_knows(params->arithmetic))
		return phy_fail(err, -EINVAL,
				"arithmetic is %u, a revision of which libphy " PHY_VERSION
				" has no model",
				params->arithmetic);
	return 0;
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

	const int ret = check_params(params, err);

	if (!params->depth)
		params->depth = DEPTH_DEFAULT;
	if (!params->ring_bytes)
		params->ring_bytes = RING_DEFAULT;
	params->ring_bytes = ROUND_UP(params->ring_bytes, UTRAPHY_SPAN_ALIGN);
	if (!params->validate_every)
		params->validate_every = 1;
	if (!params->mismatch_limit)
		params->mismatch_limit = MISMATCH_LIMIT_DEFAULT;
	return ret;
}

/* Zeroed pages, which cost nothing until they are touched. `data` is NULL on failure. */
static struct phy_buf map_zeroes(size_t bytes)
{
	void *data = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	return (struct phy_buf){ data == MAP_FAILED ? NULL : data, bytes };
}

/* The queue's own copies of the caller's strings follow it in memory. */
static struct phy_queue *new_queue(const struct phy_queue_params *params)
{
	const char *card = params->card ? params->card : "";
	const char *trace_dir = params->trace_dir && *params->trace_dir ? params->trace_dir : ".";
	const size_t card_bytes = strlen(card) + 1, dir_bytes = strlen(trace_dir) + 1;
	struct phy_queue *queue = calloc(1, sizeof(*queue) + card_bytes + dir_bytes);

	if (!queue)
		return NULL;

	char *strings = (char *)(queue + 1);

	queue->params = *params;
	queue->params.card = params->card ? memcpy(strings, card, card_bytes) : NULL;
	queue->params.trace_dir = memcpy(strings + card_bytes, trace_dir, dir_bytes);
	queue->notify.event_fd = queue->notify.timer_fd = queue->notify.epoll_fd = -1;
	queue->notify.armed_ns = queue->deadlines.alarm_ns = PHY_NEVER;
	TAILQ_INIT(&queue->free);
	TAILQ_INIT(&queue->pending);
	TAILQ_INIT(&queue->done);
	TAILQ_INIT(&queue->offload.flying);
	return queue;
}

static int find_card(struct phy_queue *queue, struct phy_error *err)
{
	struct phy_error *reason = &queue->offload.reason;

	if (!queue->link) {
		phy_error_set(reason, "the queue was opened on the soft engine");
		return 0;
	}

	const int ret = queue->link->ops->connect(queue->link, &queue->params, reason);

	if (!ret) {
		queue->ring = queue->link->ring;
		phy_offload_activate(queue);
		/* Sets the air clock, while the card is known to answer. */
		phy_queue_time(queue);
	} else if (queue->params.engine == PHY_ENGINE_CARD) {
		return phy_fail(err, ret, "%s", reason->text);
	} else if (queue->params.clock == PHY_CLOCK_AIR) {
		return phy_fail(err, ret, "the air clock needs a card: %s", reason->text);
	}
	return 0;
}

static int take_memory(struct phy_queue *queue, struct phy_error *err)
{
	const struct phy_queue_params *params = &queue->params;
	const bool validates = params->engine == PHY_ENGINE_VALIDATE;
	const bool recomputes = validates || params->engine == PHY_ENGINE_CARD;

	if (!queue->ring.data)
		queue->ring = map_zeroes(params->ring_bytes);
	if (recomputes)
		queue->scratch = map_zeroes(params->ring_bytes);
	queue->jobs = calloc(params->depth, sizeof(*queue->jobs));
	if (!queue->ring.data || (recomputes && !queue->scratch.data) || !queue->jobs ||
	    phy_arithmetic_init(&queue->arithmetic, validates || params->arithmetic))
		return phy_fail(err, -ENOMEM, "no memory for a queue with a ring of %u bytes",
				params->ring_bytes);
	for (unsigned i = 0; i < params->depth; i++) {
		queue->jobs[i].ring = queue->ring;
		TAILQ_INSERT_TAIL(&queue->free, &queue->jobs[i], link);
	}
	return 0;
}

int phy_queue_open_link(const struct phy_queue_params *params, struct phy_link *link,
			struct phy_queue **queue, struct phy_error *err)
{
	struct phy_queue_params taken;
	int ret = take_params(params, &taken, err);
	struct phy_queue *q = ret || !link ? NULL : new_queue(&taken);

	*queue = NULL;
	if (q && taken.engine != PHY_ENGINE_SOFT)
		q->link = link;
	else if (link)
		link->ops->free(link);
	if (!q)
		return ret ? ret : phy_fail(err, -ENOMEM, "no memory for a queue");
	ret = find_card(q, err);
	if (!ret)
		ret = take_memory(q, err);
	if (ret)
		phy_queue_close(q);
	else
		*queue = q;
	return ret;
}

int phy_queue_open(const struct phy_queue_params *params, struct phy_queue **queue,
		   struct phy_error *err)
{
	return phy_queue_open_link(params, phy_uring_link_new(), queue, err);
}

void phy_queue_close(struct phy_queue *queue)
{
	if (!queue)
		return;
	if (phy_offload_busy(queue))
		queue->link->ops->stop(queue->link);
	phy_notify_close(&queue->notify);
	if (queue->ring.data)
		munmap(queue->ring.data, queue->ring.bytes);
	if (queue->scratch.data)
		munmap(queue->scratch.data, queue->scratch.bytes);
	if (queue->link)
		queue->link->ops->free(queue->link);
	free(queue->jobs);
	phy_arithmetic_free(&queue->arithmetic);
	free(queue);
}

/* Puts the card's pages where the queue's own were, with the same contents. */
static int move_ring(struct phy_queue *queue, struct phy_error *err)
{
	struct phy_link *link = queue->link;
	const int ret = link->ops->connect(link, &queue->params, &queue->offload.reason);

	if (ret)
		return phy_fail(err, ret, "%s", queue->offload.reason.text);
	memcpy(link->ring.data, queue->ring.data, queue->ring_used);
	if (phy_notify_watch_link(queue) ||
	    mremap(link->ring.data, link->ring.bytes, link->ring.bytes,
		   MREMAP_MAYMOVE | MREMAP_FIXED, queue->ring.data) == MAP_FAILED) {
		munmap(link->ring.data, link->ring.bytes);
		link->ring = (struct phy_buf){ 0 };
		return phy_fail(err, -ENOMEM, "no memory to move the data ring to card %s",
				link->address);
	}
	link->ring = queue->ring;
	return 0;
}

int phy_queue_attach(struct phy_queue *queue, struct phy_error *err)
{
	struct phy_offload *offload = &queue->offload;

	if (!queue->link)
		return phy_fail(err, -EINVAL, "%s", offload->reason.text);
	if (offload->use != PHY_USE_NONE && offload->use != PHY_USE_SET_ASIDE)
		return 0;

	const int ret = offload->use == PHY_USE_NONE ? move_ring(queue, err) : 0;

	if (ret)
		return ret;
	queue->strikes = 0;
	phy_offload_activate(queue);
	phy_notify_event(queue, PHY_EVENT_CARD_BACK, "jobs run on card %s", queue->link->address);
	return 0;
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
