// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Jobs on a card: which go there, what becomes of those that it does not finish, and when to leave
 * the card and return to it.
 *
 * A job is a pure function, so software may redo it in place as soon as the card cannot write its
 * output. A result from the link promises that for one job, and stopping the link for all.
 */
#include "engine/queue.h"
#include "format/check.h"
#include "util.h"

enum {
	BACKOFF_MIN_NS = 10000000,
	BACKOFF_MAX_NS = 1000000000,
	INDEX_BITS = 16, /* a ticket is the count of trips, then the job's index */
	INDEX_MASK = (1 << INDEX_BITS) - 1,
};

static bool falls_back(const struct phy_queue *queue)
{
	return queue->params.engine != PHY_ENGINE_CARD;
}

enum phy_engine phy_queue_engine(const struct phy_queue *queue, struct phy_error *why)
{
	if (queue->offload.use == PHY_USE_ACTIVE || !falls_back(queue))
		return phy_fail(why, PHY_ENGINE_CARD, "%s", queue->link->address);
	return phy_fail(why, PHY_ENGINE_SOFT, "%s", queue->offload.reason.text);
}

void phy_offload_activate(struct phy_queue *queue)
{
	queue->offload.use = PHY_USE_ACTIVE;
	queue->offload.returned_ns = phy_clock_ns(CLOCK_MONOTONIC);
}

static void come_back(struct phy_queue *queue)
{
	phy_offload_activate(queue);
	phy_notify_event(queue, PHY_EVENT_CARD_BACK, "jobs run on card %s again",
			 queue->link->address);
}

static void back_off(struct phy_offload *offload)
{
	offload->use = PHY_USE_AWAY;
	offload->backoff_ns = CLAMP(2 * offload->backoff_ns, BACKOFF_MIN_NS, BACKOFF_MAX_NS);
	offload->retry_ns = phy_clock_ns(CLOCK_MONOTONIC) + offload->backoff_ns;
}

static const char *cause_of(int error)
{
	switch (error) {
	case -ENODEV:
		return "was removed, or unbound from its driver";
	case -ECONNRESET:
		return "is being reset, or is suspended";
	case -ETIMEDOUT:
		return "did not finish a job within the driver's timeout";
	case -ECANCELED:
		return "stalled while a deadline drew near";
	case -EIO:
		return "had a DMA error, or gave a completion that made no sense";
	default:
		return NULL;
	}
}

static void describe(const struct phy_queue *queue, int error, struct phy_error *text)
{
	const char *cause = cause_of(error);

	if (cause)
		phy_error_set(text, "card %s %s", queue->link->address, cause);
	else
		phy_error_set(text, "io_uring to card %s failed: %s", queue->link->address,
			      strerror(-error));
}

static void lose_card(struct phy_queue *queue, int error)
{
	struct phy_offload *offload = &queue->offload;

	offload->gone |= error == -ENODEV;
	if (offload->use != PHY_USE_ACTIVE)
		return;
	/* A card that fails soon after each return is tried ever less often. */
	if (phy_clock_ns(CLOCK_MONOTONIC) - offload->returned_ns > BACKOFF_MAX_NS)
		offload->backoff_ns = 0;
	back_off(offload);
	describe(queue, error, &offload->reason);
	phy_notify_event(queue, PHY_EVENT_CARD_LOST, "%s%s", offload->reason.text,
			 falls_back(queue) ? "; jobs run in software" : "");
}

static void land(struct phy_queue *queue, struct phy_job *job)
{
	TAILQ_REMOVE(&queue->offload.flying, job, link);
	queue->offload.in_flight--;
	job->ticket = 0;
	if (job->header.deadline_ns)
		phy_deadline_remove(queue);
}

static void redo(struct phy_queue *queue, struct phy_job *job)
{
	queue->stats.redone++;
	phy_queue_run_soft(queue, job);
}

static void fail(struct phy_queue *queue, struct phy_job *job, int error)
{
	if (falls_back(queue)) {
		redo(queue, job);
		return;
	}
	describe(queue, error, &job->error);
	phy_queue_complete(queue, job, error == -ENODEV ? -ENODEV : -EIO);
}

/* A card gives only a number. The software core finds the words, and writes nothing of the job's.
 */
static int explain_refusal(struct phy_queue *queue, struct phy_job *job, int refusal)
{
	struct phy_spans spans;
	uint32_t value;
	const int status = phy_validate_recompute(queue, job, 0, &spans, &value);

	if (status)
		return status;
	return phy_fail(&job->error, refusal, "card %s %s; the software core would run it",
			queue->link->address,
			refusal == -EOPNOTSUPP ? "lacks what the job asks for" : "refused the job");
}

static int late(struct phy_queue *queue, struct phy_job *job)
{
	if (phy_deadline_check(queue, job))
		return -ETIME;
	return phy_fail(&job->error, -ETIME, "the job missed its deadline, by the card's clock");
}

static void finish(struct phy_queue *queue, struct phy_job *job, int32_t res)
{
	const bool refused = res == -EINVAL || res == -ENOBUFS || res == -EOPNOTSUPP;

	if (res >= 0) {
		job->completion.value = res;
		phy_queue_complete(queue, job,
				   job->overdue ? late(queue, job) : phy_validate(queue, job));
	} else if (!refused && res != -ETIME) {
		lose_card(queue, res);
		fail(queue, job, res);
	} else if (!falls_back(queue)) {
		phy_queue_complete(queue, job,
				   refused ? explain_refusal(queue, job, res) : late(queue, job));
	} else if (!refused && phy_deadline_check(queue, job)) {
		phy_queue_complete(queue, job, -ETIME);
	} else {
		redo(queue, job);
	}
}

static void end_probe(struct phy_queue *queue, int32_t res)
{
	queue->offload.probe_ticket = 0;
	queue->offload.gone |= res == -ENODEV;
	if (res)
		back_off(&queue->offload);
	else
		come_back(queue);
}

/* Completes the jobs whose results are there, and returns how many. */
static unsigned reap(struct phy_queue *queue)
{
	struct phy_offload *offload = &queue->offload;
	const struct phy_job *oldest = TAILQ_FIRST(&offload->flying);
	const unsigned in_flight = offload->in_flight;
	struct phy_link_result result;

	while (queue->link->ops->reap(queue->link, &result)) {
		const unsigned index = result.ticket & INDEX_MASK;

		if (result.ticket == offload->probe_ticket) {
			end_probe(queue, result.res);
			continue;
		}
		/* Anything else is the result of a job that was taken back. */
		if (index >= queue->params.depth || queue->jobs[index].ticket != result.ticket)
			continue;

		struct phy_job *job = &queue->jobs[index];

		/* Those that a stop cut short wait their turn in take_back(). */
		if (result.res == -ECANCELED && offload->stopping)
			continue;
		land(queue, job);
		/* The card engine never leaves, so any success shows that the card is back. */
		if (result.res >= 0 && offload->use == PHY_USE_AWAY && !falls_back(queue))
			come_back(queue);
		finish(queue, job, result.res);
	}
	if (queue->deadlines.timed && oldest != TAILQ_FIRST(&offload->flying))
		queue->deadlines.progress_ns = phy_queue_time(queue);
	return in_flight - offload->in_flight;
}

/* Stops the card's queue, and ends what it has not finished: jobs with a deadline first. */
static void take_back(struct phy_queue *queue, int error)
{
	struct phy_offload *offload = &queue->offload;

	queue->link->ops->stop(queue->link);
	offload->unsent = false;
	if (offload->use == PHY_USE_PROBING)
		end_probe(queue, error);
	lose_card(queue, error);
	offload->stopping = true;
	reap(queue);
	offload->stopping = false;
	for (int timed = 1; timed >= 0; timed--) {
		for (struct phy_job *job = TAILQ_FIRST(&offload->flying), *next; job; job = next) {
			next = TAILQ_NEXT(job, link);
			if (timed && !job->header.deadline_ns)
				continue;
			land(queue, job);
			fail(queue, job, error);
		}
	}
}

int phy_offload_enter(struct phy_queue *queue, unsigned results, int64_t timeout_ns)
{
	const int64_t alarm_ns = results ? phy_deadline_wait_ns(queue) : -1;

	if (alarm_ns >= 0 && (timeout_ns < 0 || alarm_ns < timeout_ns))
		timeout_ns = alarm_ns;
	queue->offload.unsent = false;

	const int ret = queue->link->ops->enter(queue->link, results, timeout_ns);

	if (ret && ret != -EINTR)
		take_back(queue, ret);
	phy_notify_arm(queue);
	return ret == -EINTR ? ret : 0;
}

void phy_offload_poll(struct phy_queue *queue)
{
	const bool polled = queue->params.flags & PHY_QUEUE_POLLED;

	if (!reap(queue) && polled && !queue->jobs_done && phy_offload_busy(queue)) {
		phy_offload_enter(queue, 0, 0);
		reap(queue);
	}

	/* Read before collecting: what still flies after that was unfinished at this time. */
	const uint64_t now_ns = queue->deadlines.timed ? phy_queue_time(queue) : 0;

	if (now_ns >= queue->deadlines.alarm_ns) {
		queue->link->ops->collect(queue->link);
		reap(queue);
		if (queue->deadlines.timed && phy_deadline_review(queue, now_ns))
			take_back(queue, -ECANCELED);
	}
	phy_notify_arm(queue);
}

static uint64_t new_ticket(struct phy_offload *offload, unsigned index)
{
	return ++offload->trips << INDEX_BITS | index;
}

static void push(struct phy_queue *queue, struct utraphy_job header, uint64_t ticket)
{
	/* The driver knows the other clocks. */
	if (queue->params.clock == PHY_CLOCK_STEPPED)
		header.deadline_ns = 0;
	queue->link->ops->push(queue->link, &header, ticket);
	queue->offload.unsent = true;
}

/* An empty job tries the card: it has no output, so nothing needs to wait for it. */
static void try_return(struct phy_queue *queue)
{
	struct phy_offload *offload = &queue->offload;

	if (offload->in_flight ||
	    (falls_back(queue) && phy_clock_ns(CLOCK_MONOTONIC) < offload->retry_ns))
		return;
	if (offload->gone) {
		if (queue->link->ops->connect(queue->link, &queue->params, &offload->reason)) {
			back_off(offload);
			return;
		}
		offload->gone = false;
		queue->deadlines.synced_ns = 0;
	}
	if (!falls_back(queue))
		return;
	offload->use = PHY_USE_PROBING;
	offload->probe_ticket = new_ticket(offload, INDEX_MASK);
	push(queue, (struct utraphy_job){ .opcode = UTRAPHY_OP_COPY }, offload->probe_ticket);
}

static bool has_bit(uint32_t mask, unsigned bit)
{
	return bit < 32 && mask >> bit & 1;
}

/* Saves a job the trip to a card that would refuse it. */
static bool card_has(const struct phy_queue *queue, unsigned opcode, struct phy_buf desc)
{
	const struct utraphy_info *info = &queue->link->info;
	const struct utraphy_slot *slot = desc.data;
	const struct utraphy_decode *decode = desc.data;

	if (!has_bit(info->jobs, opcode))
		return false;
	if (opcode == UTRAPHY_OP_RECEIVE && queue->params.engine == PHY_ENGINE_VALIDATE &&
	    !phy_arithmetic_knows(info->arithmetic))
		return false;
	if (opcode == UTRAPHY_OP_TRANSMIT || opcode == UTRAPHY_OP_RECEIVE)
		return desc.bytes >= sizeof(*slot) && phy_slot_suits(info->modes, opcode, desc) &&
		       slot->antennas <= info->antennas;
	if (opcode == UTRAPHY_OP_DECODE)
		return desc.bytes >= sizeof(*decode) && has_bit(info->codes, decode->code);
	return true;
}

static void fly(struct phy_queue *queue, struct phy_job *job)
{
	struct phy_offload *offload = &queue->offload;

	job->ticket = new_ticket(offload, job - queue->jobs);
	job->overdue = false;
	push(queue, job->header, job->ticket);
	TAILQ_INSERT_TAIL(&offload->flying, job, link);
	offload->in_flight++;
	if (job->header.deadline_ns)
		phy_deadline_add(queue, job);
}

void phy_offload_take(struct phy_queue *queue)
{
	struct phy_offload *offload = &queue->offload;

	if (offload->use == PHY_USE_PROBING)
		phy_offload_poll(queue);
	if (offload->use == PHY_USE_AWAY)
		try_return(queue);
	if (offload->use != PHY_USE_ACTIVE && falls_back(queue))
		return;
	for (struct phy_job *job = TAILQ_FIRST(&queue->pending), *next; job; job = next) {
		struct phy_spans spans;
		int status = phy_deadline_check(queue, job);

		next = TAILQ_NEXT(job, link);
		if (!status)
			status = phy_core_spans(&job->header, queue->ring, &spans, &job->error);
		if (falls_back(queue) &&
		    (status || !card_has(queue, job->header.opcode, spans.desc)))
			continue;
		TAILQ_REMOVE(&queue->pending, job, link);
		job->completion.engine = PHY_ENGINE_CARD;
		if (status)
			phy_queue_complete(queue, job, status);
		else
			fly(queue, job);
	}
}
