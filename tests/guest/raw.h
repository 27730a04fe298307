/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A queue through the bare kernel interface, and copy jobs whose results can be checked. */
#ifndef TESTS_GUEST_RAW_H
#define TESTS_GUEST_RAW_H

#include <errno.h>
#include <fcntl.h>
#include <liburing.h>
#include <sys/ioctl.h>
#include <sys/mman.h>

#include <uapi/utraphy.h>

#include "guest/rig.h"

/* Copy job n uses the two buffers of place n modulo RAW_PLACES. They straddle pages. */
enum {
	RAW_PLACES = 64,
	RAW_COPY_BYTES = 1000,
	RAW_BUFFER_BYTES = 1088,
	RAW_RING_BYTES = 2 * RAW_PLACES * RAW_BUFFER_BYTES,
};

struct raw {
	int fd;
	struct utraphy_setup setup;
	struct io_uring uring;
	uint8_t *data;
	uint64_t salt; /* makes this queue's data unlike any other's */
	uint64_t jobs; /* copy jobs so far */
	uint64_t in_flight; /* a bit for each place */
};

/* Like ck_assert_int_eq(), but free of system calls while it holds. */
#define expect(got, want)                                                        \
	do {                                                                     \
		const long long got_ = (got), want_ = (want);                    \
		if (got_ != want_)                                               \
			ck_abort_msg("%s is %lld, not %lld", #got, got_, want_); \
	} while (0)

/* ioctl() with the result as a negative errno value */
#define raw_ioctl(fd, request, argument) (ioctl(fd, request, argument) ? -errno : 0)

/* Zero fields of `setup` take RAW_PLACES and RAW_RING_BYTES. The first returns the error. */
int raw_try_open(struct raw *raw, const char *node, struct utraphy_setup setup);
void raw_open(struct raw *raw, uint32_t flags);
void raw_close(struct raw *raw);

struct io_uring_sqe *raw_prep(struct raw *raw, const struct utraphy_cmd *cmd, uint64_t tag);
int raw_reap(struct raw *raw, uint64_t *tag); /* waits, and returns the CQE's result */
int raw_run(struct raw *raw, struct utraphy_job job); /* one job, start to end */

uint8_t *raw_input(const struct raw *raw, unsigned place);
uint8_t *raw_output(const struct raw *raw, unsigned place);
struct utraphy_job raw_copy_job(unsigned place);

/* Prepares a batch of copy jobs with fresh data; and the same, submitted. */
void raw_prep_copies(struct raw *raw, unsigned count);
void raw_start(struct raw *raw, unsigned count);

/*
 * Waits for the copy jobs in flight. Each must end once: with the right output, or with `error`.
 * Returns how many had the error. RAW_ANY_LOSS allows all with which the driver gives a job up.
 */
enum { RAW_ANY_LOSS = -4096 };
unsigned raw_finish(struct raw *raw, int error);

/* Runs copy jobs, all of which must succeed. */
void raw_prove(struct raw *raw, unsigned count);

struct utraphy_info raw_info(int fd);
struct utraphy_queue_info raw_queue_info(const struct raw *raw);

/* Child processes, which report through Check as the test does. */
pid_t raw_spawn(void (*body)(unsigned n), unsigned n);
void raw_join(pid_t child);

/* Whether the kernel has logged the words since raw_log_mark(). */
int raw_log_mark(void);
bool raw_logged(int mark, const char *words);

#endif
