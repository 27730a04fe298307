/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The job queue: get a job, prepare it, submit, wait or peek, and mark the completion seen.
 *
 * A queue belongs to one thread at a time. No job makes it allocate or take a lock.
 */
#ifndef PHY_QUEUE_H
#define PHY_QUEUE_H

#include <stddef.h>
#include <stdint.h>

#include <phy/error.h>
#include <uapi/utraphy_job.h>

#ifdef __cplusplus
extern "C" {
#endif

struct phy_queue;
struct phy_job;

enum phy_engine {
	PHY_ENGINE_AUTO = 0, /* a card where there is one, else the software core */
	PHY_ENGINE_SOFT = 1, /* the software core, in the submitting thread */
	PHY_ENGINE_CARD = 2, /* a card, with no fallback */
	PHY_ENGINE_VALIDATE = 3, /* as auto, and the card's results are recomputed and compared */
};

enum phy_clock {
	PHY_CLOCK_MONOTONIC = 0,
	PHY_CLOCK_STEPPED = 1, /* moves only with phy_queue_set_time() */
	PHY_CLOCK_AIR = 2, /* the card's air time */
};

enum phy_priority {
	PHY_PRIORITY_NORMAL = 0,
	PHY_PRIORITY_HIGH = 1, /* the card serves these queues first; needs CAP_SYS_NICE */
};

/* Waiting spins on the card's completion ring, and the card raises no interrupt. */
#define PHY_QUEUE_POLLED 1u

/* A field that is zero takes its default. */
struct phy_queue_params {
	size_t size; /* sizeof(struct phy_queue_params), so that it can grow */
	uint32_t engine; /* enum phy_engine */
	uint32_t clock; /* enum phy_clock: what deadlines refer to */
	uint32_t depth; /* jobs between phy_get_job() and phy_seen(): 64, at most 4096 */
	uint32_t ring_bytes; /* room for job buffers: 4 MiB, at most UTRAPHY_RING_MAX */
	const char *card; /* PCI address or serial number; NULL for any */
	uint32_t priority; /* enum phy_priority */
	uint32_t flags; /* PHY_QUEUE_POLLED */
	/* A card interrupts after so many jobs, 16, or after the last, or this long after one. */
	uint16_t coalesce_jobs, coalesce_us;
	uint32_t reserved;
	/* auto: the time before a deadline that is kept for each job in software. Estimated. */
	uint32_t reserve_us;
	/* soft: receive as a card of this arithmetic revision does, bit for bit. 0: in floats. */
	uint32_t arithmetic;
	uint32_t validate_every; /* validate: compare one result in so many: 1 */
	uint32_t mismatch_limit; /* validate: set the card aside after so many mismatches: 3 */
	const char *trace_dir; /* validate: where mismatches are saved: the working directory */
};

/* Part of a queue's data ring. It may be shortened, or advanced by UTRAPHY_SPAN_ALIGN at a time. */
struct phy_buf {
	void *data;
	size_t bytes;
};

/* Owned by the queue, and valid until phy_seen(). Later versions may add fields at the end. */
struct phy_completion {
	uint64_t tag; /* from phy_job_set_tag() */
	/*
	 * 0; -EINVAL, the job is refused; -ENOBUFS, a buffer is short; -EOPNOTSUPP, the engine
	 * lacks what it asks for; -ETIME, it missed its deadline, and its output is undefined.
	 * On the card engine also -EIO, the card failed it, and -ENODEV, the card is gone.
	 */
	int32_t status;
	uint32_t value; /* depends on the job: see <uapi/utraphy_job.h> */
	const char *error; /* the cause in words; "" when status is 0 */
	uint32_t engine; /* enum phy_engine: the one that ran the job */
};

struct phy_queue_stats {
	size_t size; /* set it to sizeof(struct phy_queue_stats) */
	uint64_t submitted;
	uint64_t completed;
	uint64_t failed; /* of the completed, those with any status but 0 */
	uint64_t late; /* of the failed, those with -ETIME */
	uint64_t on_card; /* of the completed, those that a card ran */
	uint64_t redone; /* of the others, those that went to a card first */
	uint64_t validated;
	uint64_t mismatches;
};

enum phy_event_kind {
	PHY_EVENT_CARD_LOST = 1, /* the card failed, stalled or went away */
	PHY_EVENT_CARD_BACK = 2,
	PHY_EVENT_MISMATCH = 3, /* the text names the trace file */
	PHY_EVENT_SET_ASIDE = 4, /* after mismatch_limit mismatches; see phy_queue_attach() */
};

/* Owned by the queue, and valid until its next call. Later versions may add fields and kinds. */
struct phy_event {
	uint32_t kind; /* enum phy_event_kind */
	uint32_t missed; /* events that were dropped before this one, since nobody took them */
	uint64_t time_ns; /* on the queue's clock */
	const char *text; /* a line for the log */
};

/*
 * `params` may be NULL. Returns 0, -EINVAL or -ENOMEM. Where the engine or the clock needs a card
 * and none can be used, it returns the cause: -ENODEV, -EACCES, -EPERM, -EBUSY and so on.
 */
int phy_queue_open(const struct phy_queue_params *params, struct phy_queue **queue,
		   struct phy_error *err);

/* Jobs in flight are abandoned. */
void phy_queue_close(struct phy_queue *queue);

/* Takes a zeroed buffer from the data ring. Its `data` is NULL when there is no room. */
struct phy_buf phy_queue_alloc(struct phy_queue *queue, size_t bytes);

/* Gives all buffers back to the ring. Returns 0, or -EBUSY until every job has been seen. */
int phy_queue_free_all(struct phy_queue *queue);

/*
 * A descriptor that polls readable while a completion waits, or while phy_peek() has other work to
 * do. Returns a negative errno value instead: -EOPNOTSUPP on a polled queue.
 */
int phy_queue_fd(struct phy_queue *queue);

/* The queue's clock, in nanoseconds. Setting it returns -EINVAL unless it is stepped forwards. */
uint64_t phy_queue_time(struct phy_queue *queue);
int phy_queue_set_time(struct phy_queue *queue, uint64_t now_ns);

void phy_queue_get_stats(const struct phy_queue *queue, struct phy_queue_stats *stats);

/*
 * Where a job would run now: PHY_ENGINE_CARD, with the card's address in `why`, or PHY_ENGINE_SOFT,
 * with the reason. `why` may be NULL.
 */
enum phy_engine phy_queue_engine(const struct phy_queue *queue, struct phy_error *why);

/* Takes the oldest event. Returns 0, or -EAGAIN when there is none. It makes no system call. */
int phy_queue_event(struct phy_queue *queue, const struct phy_event **event);

/*
 * Moves a queue that opened without a card onto one, or takes back a card that was set aside. The
 * buffers keep their addresses and contents, but no other thread may write to them meanwhile.
 * Returns 0; -EINVAL on the soft engine; or an error of phy_queue_open(), with the queue unchanged.
 */
int phy_queue_attach(struct phy_queue *queue, struct phy_error *err);

/* A blank job, or NULL when `depth` jobs are out. The next phy_submit() takes it. */
struct phy_job *phy_get_job(struct phy_queue *queue);

/* Preparing cannot fail: the completion tells what was wrong. Leave the buffers alone till then. */
void phy_prep_copy(struct phy_job *job, struct phy_buf from, struct phy_buf to);
void phy_prep_transmit(struct phy_job *job, struct phy_buf slot, struct phy_buf bits,
		       struct phy_buf samples);
void phy_prep_receive(struct phy_job *job, struct phy_buf slot, struct phy_buf samples,
		      struct phy_buf soft_bits, struct phy_buf report);
void phy_prep_decode(struct phy_job *job, struct phy_buf decode, struct phy_buf soft_bits,
		     struct phy_buf bits);

/* Any job, from its buffers in the order of enum utraphy_span_role. */
void phy_prep_job(struct phy_job *job, enum utraphy_opcode opcode,
		  const struct phy_buf buffers[UTRAPHY_SPANS]);

/* Optional buffers: a receive job's known and used taps; a decode job's earlier and summed bits. */
void phy_job_set_aux_in(struct phy_job *job, struct phy_buf in);
void phy_job_set_aux_out(struct phy_job *job, struct phy_buf out);
void phy_job_set_tag(struct phy_job *job, uint64_t tag);
void phy_job_set_deadline(struct phy_job *job, uint64_t deadline_ns);

/* Starts every job got since the last call, and returns how many. They may end in any order. */
int phy_submit(struct phy_queue *queue);

/*
 * Submits, and waits until `count` completions are there to be seen, or no job is in flight. On a
 * card that takes one system call. Returns 0, -ETIME or -EINTR; the jobs are submitted either way.
 */
int phy_submit_and_wait(struct phy_queue *queue, unsigned count, int64_t timeout_ns);

/* The oldest completion not yet seen. Returns 0, or -EAGAIN when there is none. */
int phy_peek(struct phy_queue *queue, const struct phy_completion **completion);

/*
 * As phy_peek(), but waits; a negative timeout has no limit. Returns 0, -ETIME, -EINTR, or -ENOENT
 * when no job is in flight.
 */
int phy_wait(struct phy_queue *queue, const struct phy_completion **completion, int64_t timeout_ns);

/* Releases the completion that phy_peek() or phy_wait() gave. */
void phy_seen(struct phy_queue *queue);

/*
 * Submits, and sees every job in flight to its end. Returns the status of the first that failed, or
 * 0 with the value of the last in `value`, which may be NULL.
 */
int phy_run(struct phy_queue *queue, uint32_t *value, struct phy_error *err);

/* "auto", "soft" and so on; NULL past the last engine. */
const char *phy_engine_name(enum phy_engine engine);

#ifdef __cplusplus
}
#endif
#endif
