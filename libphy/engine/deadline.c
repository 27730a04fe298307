// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A queue's clocks, and the moment at which jobs must be taken back from the card.
 *
 * That moment is the last at which software could still finish every flying job by its deadline.
 * But a loaded card is faster than software, so one that is still finishing jobs is left to it.
 */
#include "engine/queue.h"
#include "util.h"

enum {
	/* Clocks that differ by 50 ppm drift 12.5 us apart in this time. */
	SYNC_EVERY_NS = 250000000,
	/* A working card takes less than a slot for a job. */
	STALL_NS = 675000,
	/* For waking up, and for the driver to stop the hardware queue. */
	TAKEOVER_NS = 500000,
	/* The least that is kept for a job in software: its caches will be cold. */
	RECEIVE_NS = 300000,
	OTHER_NS = 60000,
	COST_DECAY = 16, /* a high cost fades by this part with each faster job */
};

static uint64_t air_offset(struct phy_queue *queue, uint64_t monotonic_ns)
{
	struct phy_deadlines *deadlines = &queue->deadlines;

	/* While the card cannot be read, the last offset holds. */
	if (!deadlines->synced_ns || monotonic_ns - deadlines->synced_ns > SYNC_EVERY_NS) {
		queue->link->ops->air_offset(queue->link, &deadlines->air_offset_ns);
		deadlines->synced_ns = monotonic_ns;
	}
	return deadlines->air_offset_ns;
}

uint64_t phy_queue_time(struct phy_queue *queue)
{
	struct phy_deadlines *deadlines = &queue->deadlines;

	if (queue->params.clock == PHY_CLOCK_STEPPED)
		return deadlines->now_ns;

	const uint64_t monotonic_ns = phy_clock_ns(CLOCK_MONOTONIC);

	if (queue->params.clock == PHY_CLOCK_MONOTONIC)
		return monotonic_ns;

	const uint64_t air_ns = monotonic_ns + air_offset(queue, monotonic_ns);

	/* Drift must not turn the clock back. A larger step is the card's: it was set. */
	if (air_ns > deadlines->now_ns || deadlines->now_ns - air_ns > SYNC_EVERY_NS)
		deadlines->now_ns = air_ns;
	return deadlines->now_ns;
}

int phy_queue_set_time(struct phy_queue *queue, uint64_t now_ns)
{
	if (queue->params.clock != PHY_CLOCK_STEPPED || now_ns < queue->deadlines.now_ns)
		return -EINVAL;
	/* What the card has finished by now was finished before the step. */
	if (queue->deadlines.timed)
		phy_offload_poll(queue);
	queue->deadlines.now_ns = now_ns;
	if (queue->deadlines.timed)
		phy_offload_poll(queue);
	return 0;
}

int phy_deadline_check(struct phy_queue *queue, struct phy_job *job)
{
	const uint64_t deadline = job->header.deadline_ns;
	const uint64_t now = deadline ? phy_queue_time(queue) : 0;

	if (now <= deadline)
		return 0;
	return phy_fail(&job->error, -ETIME, "the job missed its deadline by %llu ns",
			(unsigned long long)(now - deadline));
}

void phy_deadline_learn(struct phy_queue *queue, unsigned opcode, uint64_t took_ns)
{
	uint64_t *cost_ns = &queue->deadlines.cost_ns[opcode % PHY_COST_OPCODES];

	/* A stepped clock stands still while software works. */
	if (queue->params.clock != PHY_CLOCK_STEPPED)
		*cost_ns = MAX(took_ns, *cost_ns - *cost_ns / COST_DECAY);
}

static uint64_t reserve_ns(const struct phy_queue *queue, const struct phy_job *job)
{
	const unsigned opcode = job->header.opcode;
	const uint64_t least_ns = opcode == UTRAPHY_OP_RECEIVE ? RECEIVE_NS : OTHER_NS;

	if (queue->params.reserve_us)
		return queue->params.reserve_us * UINT64_C(1000);
	return MAX(least_ns, queue->deadlines.cost_ns[opcode % PHY_COST_OPCODES]);
}

static uint64_t before(uint64_t time_ns, uint64_t by_ns)
{
	return time_ns > by_ns ? time_ns - by_ns : 0;
}

/* The first time at which a job is late. */
static uint64_t overdue_ns(const struct phy_job *job)
{
	return MIN(job->header.deadline_ns, PHY_NEVER - 1) + 1;
}

void phy_deadline_add(struct phy_queue *queue, const struct phy_job *job)
{
	struct phy_deadlines *deadlines = &queue->deadlines;
	uint64_t look_ns = overdue_ns(job);

	if (!deadlines->timed++)
		deadlines->progress_ns = phy_queue_time(queue);
	if (queue->params.engine != PHY_ENGINE_CARD) {
		deadlines->reserved_ns += reserve_ns(queue, job);
		look_ns = before(job->header.deadline_ns,
				 deadlines->reserved_ns + TAKEOVER_NS + STALL_NS);
		look_ns = MAX(look_ns, MIN(deadlines->progress_ns + STALL_NS, overdue_ns(job)));
	}
	deadlines->alarm_ns = MIN(deadlines->alarm_ns, look_ns);
}

void phy_deadline_remove(struct phy_queue *queue)
{
	struct phy_deadlines *deadlines = &queue->deadlines;

	/* Otherwise the alarm may be early, which costs one review. */
	if (!--deadlines->timed) {
		deadlines->alarm_ns = PHY_NEVER;
		deadlines->reserved_ns = 0;
	}
}

bool phy_deadline_review(struct phy_queue *queue, uint64_t now_ns)
{
	struct phy_deadlines *deadlines = &queue->deadlines;
	uint64_t last_chance_ns = PHY_NEVER, next_overdue_ns = PHY_NEVER;
	bool any_overdue = false;
	struct phy_job *job;

	deadlines->reserved_ns = 0;
	TAILQ_FOREACH(job, &queue->offload.flying, link) {
		if (!job->header.deadline_ns)
			continue;
		job->overdue |= now_ns > job->header.deadline_ns;
		any_overdue |= job->overdue;
		if (job->overdue)
			continue;
		deadlines->reserved_ns += reserve_ns(queue, job);
		last_chance_ns = MIN(last_chance_ns, before(job->header.deadline_ns,
							    deadlines->reserved_ns + TAKEOVER_NS));
		next_overdue_ns = MIN(next_overdue_ns, overdue_ns(job));
	}
	deadlines->alarm_ns = next_overdue_ns;
	if (queue->params.engine == PHY_ENGINE_CARD)
		return false;
	/* Nobody should have to wait for the driver's watchdog to hear that a job is late. */
	if (any_overdue)
		last_chance_ns = 0;

	/* Progress is only noticed on looking, so look early enough to know a stall in time. */
	const uint64_t early_ns = before(last_chance_ns, STALL_NS);
	const uint64_t take_ns = MAX(last_chance_ns, deadlines->progress_ns + STALL_NS);

	deadlines->alarm_ns = MIN(next_overdue_ns, now_ns < early_ns ? early_ns : take_ns);
	return now_ns >= take_ns;
}

int64_t phy_deadline_wait_ns(struct phy_queue *queue)
{
	const uint64_t alarm_ns = queue->deadlines.alarm_ns;

	if (alarm_ns > INT64_MAX || queue->params.clock == PHY_CLOCK_STEPPED)
		return -1;
	return (int64_t)before(alarm_ns, phy_queue_time(queue));
}
