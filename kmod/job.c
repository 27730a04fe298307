// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The data path: from a uring command to the submission ring, and from the completion ring back.
 * It allocates nothing and reads no register.
 *
 * A job ends when its tag leaves the in-flight list, under the queue's lock, and so exactly once.
 * Commands need not be cancelable, since the watchdog ends each in a bounded time.
 */
#include <linux/nospec.h>

#include "driver.h"
#include "trace.h"

#define TAG_INDEX_MASK 0xffff
#define TAG_GENERATION 0x10000

static_assert(sizeof(struct utraphy_cmd) == 80);
static_assert(sizeof(struct utraphy_sqe) == sizeof(struct utraphy_job));
static_assert(sizeof(struct utraphy_cqe) == 16);
static_assert(!IS_ENABLED(CONFIG_CPU_BIG_ENDIAN), "spans go to the card as they come");

static int *result_of(struct io_uring_cmd *cmd)
{
	return (int *)cmd->pdu;
}

static void count(struct utraphy_queue *queue, enum utraphy_counter counter)
{
	queue->counter[counter]++;
	utraphy_count(queue->card, counter);
}

/* The phase bit that entry number @position of either ring has. */
static u8 phase(const struct utraphy_queue *queue, u16 position)
{
	return position & queue->setup.depth ? 0 : UTRAPHY_PHASE;
}

static void complete_in_task(struct io_uring_cmd *cmd, unsigned int issue_flags)
{
	io_uring_cmd_done(cmd, *result_of(cmd), 0, issue_flags);
}

static void end_job(struct utraphy_queue *queue, struct utraphy_tag *tag, int result)
{
	struct io_uring_cmd *cmd = tag->cmd;

	trace_utraphy_complete(queue, tag->id, result);
	tag->cmd = NULL;
	list_move(&tag->link, &queue->free);
	count(queue, UTRAPHY_COMPLETED);
	if (result < 0)
		count(queue, UTRAPHY_FAILED);
	if (result == -ETIME)
		count(queue, UTRAPHY_LATE);

	/* A dying ring polls without running task work, so a polled command must end right here. */
	if (queue->setup.flags & UTRAPHY_SETUP_POLLED) {
		io_uring_cmd_done(cmd, result, 0, IO_URING_F_UNLOCKED);
	} else {
		*result_of(cmd) = result;
		io_uring_cmd_complete_in_task(cmd, complete_in_task);
	}
}

static void bad_completion(struct utraphy_queue *queue, const char *field, u32 value)
{
	utraphy_count(queue->card, UTRAPHY_BAD_COMPLETIONS);
	dev_notice_ratelimited(&queue->card->dev, "queue %u: completion with bad %s %#x\n",
			       queue->setup.index, field, value);
}

static int verdict(struct utraphy_queue *queue, u16 status, u32 value)
{
	switch (status) {
	case UTRAPHY_STATUS_OK:
		if (value <= INT_MAX)
			return value;
		bad_completion(queue, "value", value);
		return -EIO;
	case UTRAPHY_STATUS_INVALID:
		return -EINVAL;
	case UTRAPHY_STATUS_SHORT:
		return -ENOBUFS;
	case UTRAPHY_STATUS_UNSUPPORTED:
		return -EOPNOTSUPP;
	case UTRAPHY_STATUS_LATE:
		return -ETIME;
	case UTRAPHY_STATUS_BUS_ERROR:
		return -EIO;
	default:
		bad_completion(queue, "status", status);
		return -EIO;
	}
}

static struct utraphy_tag *find_tag(struct utraphy_queue *queue, u32 id)
{
	u32 index = id & TAG_INDEX_MASK;
	struct utraphy_tag *tag;

	if (index >= queue->setup.depth)
		return NULL;
	tag = &queue->tags[array_index_nospec(index, queue->setup.depth)];
	return tag->cmd && tag->id == id ? tag : NULL;
}

/* Takes the completions that wait: at most a ringful, whatever the card does. */
static unsigned int reap(struct utraphy_queue *queue)
{
	unsigned int found, depth = queue->setup.depth;

	lockdep_assert_held(&queue->lock);
	if (!queue->live)
		return 0;
	for (found = 0; found < depth; found++) {
		struct utraphy_cqe *cqe = &queue->cqes[queue->cq_head & (depth - 1)];
		struct utraphy_tag *tag;
		u32 id;

		if ((le16_to_cpu(READ_ONCE(cqe->flags)) & UTRAPHY_PHASE) !=
		    phase(queue, queue->cq_head))
			break;
		dma_rmb(); /* the phase before the rest of the entry, and before the job's output */
		queue->cq_head++;

		id = le32_to_cpu(READ_ONCE(cqe->id));
		tag = find_tag(queue, id);
		if (tag)
			end_job(queue, tag, verdict(queue, le16_to_cpu(READ_ONCE(cqe->status)),
						    le32_to_cpu(READ_ONCE(cqe->value))));
		else
			bad_completion(queue, "identifier", id);
	}
	return found;
}

irqreturn_t utraphy_interrupt(int irq, void *data)
{
	struct utraphy_queue *queue = data;
	unsigned int found;

	spin_lock(&queue->lock);
	found = reap(queue);
	queue->counter[UTRAPHY_INTERRUPTS]++;
	spin_unlock(&queue->lock);
	if (found)
		utraphy_count(queue->card, UTRAPHY_INTERRUPTS);
	/*
	 * Even with nothing found. Users can collect completions early and raise test interrupts,
	 * and must not get a vector disabled that way. No other device shares it.
	 */
	return IRQ_HANDLED;
}

int utraphy_uring_cmd_iopoll(struct io_uring_cmd *cmd, struct io_comp_batch *batch,
			     unsigned int poll_flags)
{
	struct utraphy_queue *queue = utraphy_file_queue(cmd->file);
	unsigned int found;

	spin_lock_irq(&queue->lock);
	found = reap(queue);
	spin_unlock_irq(&queue->lock);
	return found;
}

static void ring_doorbell(struct utraphy_queue *queue)
{
	lockdep_assert_held(&queue->lock);
	if (queue->error || queue->sq_rung == queue->sq_tail)
		return;
	trace_utraphy_doorbell(queue);
	/* writel() orders the entries, and the user's input, before the doorbell. */
	writel(queue->sq_tail, queue->regs + UTRAPHY_QREG_DOORBELL);
	queue->sq_rung = queue->sq_tail;
	count(queue, UTRAPHY_DOORBELLS);
}

static bool overlap(const struct utraphy_span *a, const struct utraphy_span *b)
{
	return a->length && b->length && a->offset < b->offset + b->length &&
	       b->offset < a->offset + a->length;
}

/* The opcode is the card's to judge, so that new firmware needs no new driver. */
static bool valid(const struct utraphy_cmd *request, u32 ring_bytes)
{
	const struct utraphy_job *job = &request->job;
	unsigned int i, other;

	if ((request->flags & ~UTRAPHY_CMD_MORE) ||
	    memchr_inv(request->reserved, 0, sizeof(request->reserved)) ||
	    memchr_inv(job->reserved, 0, sizeof(job->reserved)))
		return false;
	for (i = 0; i < UTRAPHY_SPANS; i++) {
		const struct utraphy_span *span = &job->span[i];

		if (!IS_ALIGNED(span->offset, UTRAPHY_SPAN_ALIGN) ||
		    (u64)span->offset + span->length > ring_bytes)
			return false;
		for (other = 0; i >= UTRAPHY_SPAN_OUT && other < i; other++)
			if (overlap(span, &job->span[other]))
				return false;
	}
	return true;
}

static int submit(struct utraphy_queue *queue, struct io_uring_cmd *cmd,
		  const struct utraphy_job *job)
{
	struct utraphy_sqe *sqe = &queue->sqes[queue->sq_tail & (queue->setup.depth - 1)];
	u64 deadline_ns = job->deadline_ns;
	struct utraphy_tag *tag;

	if (queue->error)
		return queue->error;
	/* Not -EAGAIN: io_uring would retry from a worker, where a stop could not reach the job. */
	tag = list_first_entry_or_null(&queue->free, struct utraphy_tag, link);
	if (!tag)
		return -EBUSY;
	list_move_tail(&tag->link, &queue->in_flight);
	tag->cmd = cmd;
	tag->id += TAG_GENERATION;
	tag->watched = false;

	if (deadline_ns && !(queue->setup.flags & UTRAPHY_SETUP_AIR_CLOCK))
		deadline_ns = utraphy_clock_deadline(queue->card, deadline_ns);
	sqe->opcode = job->opcode;
	sqe->flags = phase(queue, queue->sq_tail);
	sqe->id = cpu_to_le32(tag->id);
	sqe->deadline_ns = cpu_to_le64(deadline_ns);
	memcpy(sqe->span, job->span, sizeof(sqe->span));
	queue->sq_tail++;

	count(queue, UTRAPHY_SUBMITTED);
	trace_utraphy_submit(queue, tag->id, job);
	return -EIOCBQUEUED;
}

int utraphy_uring_cmd(struct io_uring_cmd *cmd, unsigned int issue_flags)
{
	struct utraphy_queue *queue = utraphy_file_queue(cmd->file);
	struct utraphy_cmd request;
	bool accept;
	int ret;

	if (cmd->cmd_op != UTRAPHY_URING_JOB)
		return -ENOTTY;
	if (!queue)
		return -ENXIO;
	if (!(issue_flags & IO_URING_F_SQE128) ||
	    !(issue_flags & IO_URING_F_IOPOLL) != !(queue->setup.flags & UTRAPHY_SETUP_POLLED))
		return -EOPNOTSUPP;

	memcpy(&request, utraphy_cmd_payload(cmd), sizeof(request));
	barrier(); /* from here on only the copy is read */
	accept = !cmd->flags && valid(&request, queue->setup.ring_bytes);

	spin_lock_irq(&queue->lock);
	ret = accept ? submit(queue, cmd, &request.job) : -EINVAL;
	if (!(request.flags & UTRAPHY_CMD_MORE) || ret == -EBUSY)
		ring_doorbell(queue);
	if (ret != -EIOCBQUEUED)
		utraphy_count(queue->card, ret == -EBUSY ? UTRAPHY_RING_FULL : UTRAPHY_REFUSED);
	spin_unlock_irq(&queue->lock);
	return ret;
}

static void abandon(struct utraphy_queue *queue)
{
	struct utraphy_tag *tag, *next;

	list_for_each_entry_safe(tag, next, &queue->in_flight, link) {
		utraphy_count(queue->card, UTRAPHY_ABANDONED);
		end_job(queue, tag, queue->error);
	}
}

/*
 * Opens a queue that the card has just started. Jobs from before a restart end in the same step,
 * so that whoever sees them fail can submit again at once.
 */
void utraphy_jobs_admit(struct utraphy_queue *queue)
{
	spin_lock_irq(&queue->lock);
	abandon(queue);
	queue->sq_tail = 0;
	queue->sq_rung = 0;
	queue->cq_head = 0;
	queue->live = true;
	queue->error = 0;
	spin_unlock_irq(&queue->lock);
}

/* From now on new jobs fail with @error, and the doorbell is left alone. */
void utraphy_jobs_refuse(struct utraphy_queue *queue, int error)
{
	spin_lock_irq(&queue->lock);
	queue->error = error;
	spin_unlock_irq(&queue->lock);
}

/* Takes the last completions of a queue that has stopped, and then leaves its rings alone. */
void utraphy_jobs_settle(struct utraphy_queue *queue)
{
	spin_lock_irq(&queue->lock);
	reap(queue);
	queue->live = false;
	spin_unlock_irq(&queue->lock);
}

/* Ends every job of a queue that refuses new ones, and that the card can no longer write to. */
void utraphy_jobs_flush(struct utraphy_queue *queue)
{
	utraphy_jobs_settle(queue);
	spin_lock_irq(&queue->lock);
	abandon(queue);
	spin_unlock_irq(&queue->lock);
}

/* Whether any job is in flight, once those that are done have been collected. */
bool utraphy_jobs_pending(struct utraphy_queue *queue)
{
	bool pending;

	spin_lock_irq(&queue->lock);
	reap(queue);
	pending = !list_empty(&queue->in_flight);
	spin_unlock_irq(&queue->lock);
	return pending;
}

/*
 * Whether one job has been the oldest for @timeout jiffies. Its age would not do: a job at the back
 * of a deep queue waits long on a healthy card.
 */
bool utraphy_jobs_stuck(struct utraphy_queue *queue, unsigned long now, unsigned long timeout)
{
	struct utraphy_tag *oldest;
	unsigned int found;
	bool stuck;

	spin_lock_irq(&queue->lock);
	/* First make up for a lost interrupt, and for a batch that never got its last command. */
	found = reap(queue);
	this_cpu_add(queue->card->counters->value[UTRAPHY_WATCHDOG_REAPS], found);
	ring_doorbell(queue);

	oldest = list_first_entry_or_null(&queue->in_flight, struct utraphy_tag, link);
	if (oldest && !oldest->watched) {
		oldest->watched = true;
		queue->oldest_since = now;
	}
	stuck = oldest && time_after_eq(now, queue->oldest_since + timeout);
	spin_unlock_irq(&queue->lock);
	return stuck;
}
