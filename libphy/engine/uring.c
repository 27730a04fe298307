// SPDX-License-Identifier: GPL-2.0-or-later
/* The link to a card through its driver: io_uring passthrough commands, as in docs/kernel.md. */
#include <liburing.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "engine/link.h"
#include "engine/node.h"
#include "error.h"
#include "util.h"

enum { SQE_BYTES = 128, NS_PER_S = 1000000000 };

struct uring_link {
	struct phy_link link;
	struct io_uring uring; /* valid if link.fd is; it outlives a card's removal */
	bool polled;
	bool overrun; /* a job found no entry */
	int card_fd;
	struct utraphy_cmd *last; /* of the batch that is being pushed */
};

static struct uring_link *own(struct phy_link *link)
{
	return (struct uring_link *)link;
}

static int explain_uring(int error, struct phy_error *err)
{
	const bool forbidden = error == -EPERM || error == -ENOSYS || error == -EACCES;
	char disabled[8];

	phy_read_line(disabled, sizeof(disabled), "/proc/sys/kernel/io_uring_disabled");
	if (error == -EPERM && disabled[0] && disabled[0] != '0')
		return phy_fail(err, error,
				"io_uring is disabled: the sysctl kernel.io_uring_disabled is %s",
				disabled);
	if (forbidden && prctl(PR_GET_SECCOMP) > 0)
		return phy_fail(
			err, error,
			"io_uring is forbidden by a seccomp filter, as is usual in containers");
	if (error == -ENOSYS || error == -EINVAL)
		return phy_fail(err, -ENOSYS,
				"this kernel lacks io_uring, or its 128-byte entries");
	return phy_fail(err, error, "cannot set up io_uring: %s", strerror(-error));
}

static int open_uring(struct uring_link *self, const struct phy_queue_params *params,
		      struct phy_error *err)
{
	self->polled = params->flags & PHY_QUEUE_POLLED;

	int ret = io_uring_queue_init(params->depth, &self->uring,
				      IORING_SETUP_SQE128 | IORING_SETUP_SUBMIT_ALL |
					      (self->polled ? IORING_SETUP_IOPOLL : 0));

	if (ret)
		return explain_uring(ret, err);
	/* A filter may allow the one system call and forbid the other. */
	ret = io_uring_get_events(&self->uring);
	if (ret < 0) {
		io_uring_queue_exit(&self->uring);
		return explain_uring(ret, err);
	}
	self->link.fd = self->uring.ring_fd;
	return 0;
}

static int take_queue(struct uring_link *self, const struct phy_node *node, int fd,
		      const struct phy_queue_params *params, struct phy_error *err)
{
	const bool adopt = self->link.ring.data;
	struct utraphy_setup setup = {
		.flags = (params->priority == PHY_PRIORITY_HIGH ? UTRAPHY_SETUP_URGENT : 0) |
			 (self->polled ? UTRAPHY_SETUP_POLLED : 0) |
			 (params->clock == PHY_CLOCK_AIR ? UTRAPHY_SETUP_AIR_CLOCK : 0) |
			 (adopt ? UTRAPHY_SETUP_SHARE_RING : 0),
		.depth = params->depth,
		.ring_bytes = adopt ? 0 : params->ring_bytes,
		.ring_fd = adopt ? self->card_fd : 0,
		.coalesce_jobs = params->coalesce_jobs,
		.coalesce_us = params->coalesce_us,
	};
	const int ret = phy_node_setup(node, fd, &setup, err);

	if (ret || adopt)
		return ret;

	void *data = mmap(NULL, params->ring_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, fd,
			  UTRAPHY_MMAP_DATA);
	const int cause = errno;

	if (data == MAP_FAILED)
		return phy_fail(err, -cause, "cannot map the data ring of card %s: %s",
				node->address, strerror(cause));
	self->link.ring = (struct phy_buf){ data, params->ring_bytes };
	return 0;
}

static int connect_node(struct uring_link *self, const struct phy_node *node,
			const struct phy_queue_params *params, struct phy_error *err)
{
	struct utraphy_info info;
	const int fd = phy_node_open(node, &info, err);

	if (fd < 0)
		return fd;

	int ret = self->link.fd < 0 ? open_uring(self, params, err) : 0;

	if (!ret)
		ret = take_queue(self, node, fd, params, err);
	if (ret) {
		close(fd);
		return ret;
	}
	if (self->card_fd >= 0)
		close(self->card_fd);
	self->card_fd = fd;
	self->link.info = info;
	snprintf(self->link.address, sizeof(self->link.address), "%s", node->address);
	return 0;
}

static int link_connect(struct phy_link *link, const struct phy_queue_params *params,
			struct phy_error *err)
{
	struct phy_node nodes[PHY_NODES_MAX];
	const int count = phy_nodes_find(params->card, nodes, err);
	int ret = count;

	for (int i = 0; ret && i < count; i++)
		ret = connect_node(own(link), &nodes[i], params, err);
	return ret;
}

static void link_push(struct phy_link *link, const struct utraphy_job *job, uint64_t ticket)
{
	struct uring_link *self = own(link);
	struct io_uring_sqe *sqe = io_uring_get_sqe(&self->uring);

	self->overrun |= !sqe;
	if (!sqe)
		return;
	memset(sqe, 0, SQE_BYTES);
	sqe->opcode = IORING_OP_URING_CMD;
	sqe->fd = self->card_fd;
	sqe->cmd_op = UTRAPHY_URING_JOB;
	sqe->user_data = ticket;
	self->last = (struct utraphy_cmd *)((uint8_t *)sqe + offsetof(struct io_uring_sqe, cmd));
	self->last->job = *job;
	self->last->flags = UTRAPHY_CMD_MORE;
}

/* Polling has no timeout in the kernel: with one, look once, and let the caller come again. */
static int enter_polled(struct io_uring *uring, unsigned results, int64_t timeout_ns)
{
	if (results && timeout_ns < 0)
		return io_uring_submit_and_wait(uring, results);
	return io_uring_submit_and_get_events(uring);
}

static int enter_sleeping(struct io_uring *uring, unsigned results, int64_t timeout_ns)
{
	if (!results || !timeout_ns)
		return io_uring_submit(uring);

	struct __kernel_timespec limit = { timeout_ns / NS_PER_S, timeout_ns % NS_PER_S };
	const uint64_t start_ns = timeout_ns < 0 ? 0 : phy_clock_ns(CLOCK_MONOTONIC);
	struct io_uring_cqe *cqe;
	const int ret = timeout_ns < 0 ? io_uring_submit_and_wait(uring, results) :
					 io_uring_submit_and_wait_timeout(uring, &cqe, results,
									  &limit, NULL);

	if (ret < 0 && ret != -ETIME)
		return ret;
	/* A call that submitted, or that found some results, does not say why it woke. */
	if (io_uring_cq_ready(uring) >= results ||
	    (timeout_ns > 0 && phy_clock_ns(CLOCK_MONOTONIC) - start_ns >= (uint64_t)timeout_ns))
		return 0;
	return -EINTR;
}

static int link_enter(struct phy_link *link, unsigned results, int64_t timeout_ns)
{
	struct uring_link *self = own(link);

	if (self->last)
		self->last->flags = 0;
	self->last = NULL;

	const int ret = self->polled ? enter_polled(&self->uring, results, timeout_ns) :
				       enter_sleeping(&self->uring, results, timeout_ns);

	/* The kernel takes only part of a batch when it is short of memory. */
	if (io_uring_sq_ready(&self->uring) || self->overrun)
		return ret < 0 && ret != -EINTR ? ret : -ENOMEM;
	return MIN(ret, 0);
}

static bool link_reap(struct phy_link *link, struct phy_link_result *result)
{
	struct io_uring *uring = &own(link)->uring;
	struct io_uring_cqe *cqe;

	if (!io_uring_cq_ready(uring) || io_uring_peek_cqe(uring, &cqe))
		return false;
	*result = (struct phy_link_result){ cqe->user_data, cqe->res };
	io_uring_cqe_seen(uring, cqe);
	return true;
}

static void link_collect(struct phy_link *link)
{
	struct uring_link *self = own(link);

	if (self->polled)
		io_uring_get_events(&self->uring);
	else
		ioctl(self->card_fd, UTRAPHY_IOC_COLLECT, 0);
}

static void link_stop(struct phy_link *link)
{
	struct uring_link *self = own(link);
	struct io_uring_sq *sq = &self->uring.sq;

	/* Forget what the kernel has not taken. It reads the tail only inside our system calls. */
	sq->sqe_head = sq->sqe_tail = *sq->ktail = *sq->khead;
	self->last = NULL;
	self->overrun = false;
	TEMP_FAILURE_RETRY(ioctl(self->card_fd, UTRAPHY_IOC_STOP, 0));
	if (self->polled)
		io_uring_get_events(&self->uring);
}

static int link_air_offset(struct phy_link *link, uint64_t *offset_ns)
{
	struct utraphy_time time = { 0 };

	if (ioctl(own(link)->card_fd, UTRAPHY_IOC_TIME, &time))
		return -errno;
	*offset_ns = time.air_ns - time.monotonic_ns;
	return 0;
}

static void link_free(struct phy_link *link)
{
	struct uring_link *self = own(link);

	if (link->fd >= 0)
		io_uring_queue_exit(&self->uring);
	if (self->card_fd >= 0)
		close(self->card_fd);
	free(self);
}

struct phy_link *phy_uring_link_new(void)
{
	static const struct phy_link_ops ops = {
		.connect = link_connect,
		.push = link_push,
		.enter = link_enter,
		.reap = link_reap,
		.collect = link_collect,
		.stop = link_stop,
		.air_offset = link_air_offset,
		.free = link_free,
	};
	struct uring_link *self = calloc(1, sizeof(*self));

	if (!self)
		return NULL;
	self->link.ops = &ops;
	self->link.fd = self->card_fd = -1;
	return &self->link;
}
