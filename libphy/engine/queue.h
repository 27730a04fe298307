/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Inside a queue. Each job is on one list: free, pending (got, not submitted), flying (on the card)
 * or done.
 *
 *	open.c		opening and closing, the data ring
 *	queue.c		the calls that every job goes through, and the software engine
 *	offload.c	jobs on a card; when to leave the card, and when to return
 *	deadline.c	the clocks; when to take jobs back from the card
 *	validate.c	recomputing a card's results
 *	notify.c	events, and the pollable descriptor
 */
#ifndef PHY_ENGINE_QUEUE_H
#define PHY_ENGINE_QUEUE_H

#include "engine/arithmetic.h"
#include "engine/job.h"
#include "engine/link.h"

#define PHY_NEVER UINT64_MAX

enum phy_card_use {
	PHY_USE_NONE, /* the queue has never had a card */
	PHY_USE_ACTIVE,
	PHY_USE_AWAY, /* it failed; an empty job will try it at retry_ns */
	PHY_USE_PROBING, /* that job is out */
	PHY_USE_SET_ASIDE,
};

struct phy_offload {
	enum phy_card_use use;
	struct phy_error reason; /* why it is not active */
	bool gone; /* the link must connect again */
	bool unsent; /* jobs were pushed since the last enter() */
	bool stopping; /* jobs are being taken back */
	struct phy_job_list flying; /* in the order of submission */
	unsigned in_flight;
	uint64_t trips, probe_ticket;
	uint64_t returned_ns, retry_ns, backoff_ns; /* on CLOCK_MONOTONIC */
};

enum { PHY_COST_OPCODES = 8 };

/* Times are on the queue's clock, but for synced_ns. */
struct phy_deadlines {
	unsigned timed; /* flying jobs that have a deadline */
	uint64_t reserved_ns; /* at least what software would take for those */
	uint64_t alarm_ns; /* no later than the next time to look at them */
	uint64_t progress_ns; /* when the oldest flying job became the oldest */
	uint64_t cost_ns[PHY_COST_OPCODES]; /* what such jobs have lately taken in software */
	uint64_t now_ns; /* the stepped clock, or the last reading of the air clock */
	uint64_t air_offset_ns, synced_ns;
};

enum { PHY_EVENTS = 16 };

struct phy_notify {
	int event_fd, timer_fd,
		epoll_fd; /* -1 until asked for, so that others pay no system call */
	uint64_t armed_ns, expires_ns; /* the timer: on the queue's clock, and on CLOCK_MONOTONIC */
	struct phy_event event[PHY_EVENTS];
	struct phy_error text[PHY_EVENTS];
	unsigned head, tail, missed;
};

struct phy_queue {
	struct phy_queue_params params;
	struct phy_arithmetic arithmetic;
	struct phy_buf ring;
	size_t ring_used;
	struct phy_job *jobs;
	struct phy_job_list free, pending, done;
	unsigned jobs_out, jobs_done;
	struct phy_queue_stats stats;

	struct phy_link *link; /* NULL on the soft engine */
	struct phy_buf scratch; /* where outputs are recomputed */
	unsigned unchecked,
		strikes; /* results since the last comparison; mismatches of this card */
	struct phy_offload offload;
	struct phy_deadlines deadlines;
	struct phy_notify notify;
};

/* queue.c */
void phy_queue_complete(struct phy_queue *queue, struct phy_job *job, int status);
void phy_queue_run_soft(struct phy_queue *queue, struct phy_job *job);

/* offload.c */
void phy_offload_activate(struct phy_queue *queue);
/* Pushes the pending jobs that suit the card, and leaves the others for the software core. */
void phy_offload_take(struct phy_queue *queue);
/* Sends what was pushed, and waits for so many results, or until deadlines need a look. */
int phy_offload_enter(struct phy_queue *queue, unsigned results, int64_t timeout_ns);
/* Completes what the card has finished, and what it will not finish in time. */
void phy_offload_poll(struct phy_queue *queue);

static inline bool phy_offload_busy(const struct phy_queue *queue)
{
	return queue->offload.in_flight || queue->offload.use == PHY_USE_PROBING;
}

/* deadline.c */
/* Returns 0, or -ETIME with the job's error text set. */
int phy_deadline_check(struct phy_queue *queue, struct phy_job *job);
/* A job with a deadline starts or stops flying. */
void phy_deadline_add(struct phy_queue *queue, const struct phy_job *job);
void phy_deadline_remove(struct phy_queue *queue);
/* Marks overdue jobs and sets the alarm. Returns true if software must take over now. */
bool phy_deadline_review(struct phy_queue *queue, uint64_t now_ns);
/* Nanoseconds of real time to the alarm, or -1 if waiting will not bring it. */
int64_t phy_deadline_wait_ns(struct phy_queue *queue);
void phy_deadline_learn(struct phy_queue *queue, unsigned opcode, uint64_t took_ns);

/* validate.c */
/* Runs a job with its outputs in scratch memory, and gives the spans that it used. */
int phy_validate_recompute(struct phy_queue *queue, struct phy_job *job, uint32_t arithmetic,
			   struct phy_spans *spans, uint32_t *value);
/* Compares a job that the card ended well, if its turn has come. Returns its status. */
int phy_validate(struct phy_queue *queue, struct phy_job *job);

/* notify.c */
void phy_notify_event(struct phy_queue *queue, enum phy_event_kind kind, const char *format, ...)
	__attribute__((format(printf, 3, 4), cold));
/* Brings the pollable descriptor in step with the alarm, or with a link that now has a card. */
void phy_notify_arm(struct phy_queue *queue);
int phy_notify_watch_link(struct phy_queue *queue);
void phy_notify_close(struct phy_notify *notify);

#endif
