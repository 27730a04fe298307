// SPDX-License-Identifier: GPL-2.0-or-later
/* Random and boundary commands get an error or a completion, and nothing else happens. */
#include "guest/raw.h"
#include "sim/random.h"

enum { RING_BYTES = 32768, BATCH = 50, ANY_VERDICT = INT32_MIN };

static struct sim_random chance = { 1 };

static bool one_in(int n)
{
	return !sim_random_int(&chance, 0, n - 1);
}

static uint32_t edge(void)
{
	static const uint32_t edges[] = {
		0,	  64,	       4096, RING_BYTES - 64, RING_BYTES, UTRAPHY_RING_MAX,
		1u << 31, -RING_BYTES, -64,
	};

	if (one_in(8))
		return sim_random_u64(&chance);
	return edges[sim_random_int(&chance, 0, ARRAY_SIZE(edges) - 1)] +
	       (one_in(3) ? sim_random_int(&chance, -1, 1) : 0);
}

static struct utraphy_span random_span(void)
{
	struct utraphy_span span = { 64 * sim_random_int(&chance, 0, RING_BYTES / 64 - 1),
				     sim_random_int(&chance, 0, 200) };

	if (one_in(10))
		span.offset = edge();
	if (one_in(10))
		span.length = one_in(2) ? edge() : RING_BYTES - span.offset + one_in(2);
	return one_in(4) ? (struct utraphy_span){ 0 } : span;
}

static struct utraphy_cmd random_command(void)
{
	struct utraphy_cmd cmd = {
		.job.opcode = one_in(2) ? UTRAPHY_OP_COPY :
					  sim_random_int(&chance, 0, one_in(4) ? 255 : 5),
		.job.deadline_ns = one_in(10) ? (uint64_t)edge() << 32 | edge() : 0,
		.flags = UTRAPHY_CMD_MORE,
	};

	for (unsigned i = 0; i < UTRAPHY_SPANS; i++)
		cmd.job.span[i] = random_span();
	if (one_in(4))
		((uint8_t *)&cmd)[sim_random_int(&chance, 0, sizeof(cmd) - 1)] ^=
			1 << sim_random_int(&chance, 0, 7);
	if (one_in(50))
		sim_random_bytes(&chance, &cmd, sizeof(cmd));
	return cmd;
}

/* What the interface promises for a command, worked out apart from the driver. */
static int foresee(const struct utraphy_cmd *cmd)
{
	const struct utraphy_span *span = cmd->job.span;

	if (cmd->flags > UTRAPHY_CMD_MORE || !phy_is_zero(cmd->reserved, sizeof(cmd->reserved)) ||
	    !phy_is_zero(cmd->job.reserved, sizeof(cmd->job.reserved)))
		return -EINVAL;
	for (unsigned i = 0; i < UTRAPHY_SPANS; i++)
		if (span[i].offset % 64 || span[i].offset > RING_BYTES ||
		    span[i].length > RING_BYTES - span[i].offset)
			return -EINVAL;
	for (unsigned out = UTRAPHY_SPAN_OUT; out < UTRAPHY_SPANS; out++)
		for (unsigned i = 0; i < UTRAPHY_SPANS; i++)
			if (i != out && MAX(span[i].offset, span[out].offset) <
						MIN(span[i].offset + span[i].length,
						    span[out].offset + span[out].length))
				return -EINVAL;
	if (cmd->job.opcode != UTRAPHY_OP_COPY || cmd->job.deadline_ns)
		return ANY_VERDICT;
	return span[UTRAPHY_SPAN_IN].length > span[UTRAPHY_SPAN_OUT].length ?
		       -ENOBUFS :
		       (int)span[UTRAPHY_SPAN_IN].length;
}

/* Returns how many jobs succeeded. Only those, and the late, may change the ring. */
static unsigned run_batch(struct raw *raw, const uint8_t *pristine)
{
	struct utraphy_cmd cmd[BATCH];
	int foreseen[BATCH];
	uint64_t ended = 0, tag;
	unsigned good = 0;

	for (unsigned i = 0; i < BATCH; i++) {
		const bool last = i == BATCH - 1;

		cmd[i] = random_command();
		cmd[i].flags &= last ? ~UTRAPHY_CMD_MORE : ~0u;
		foreseen[i] = foresee(&cmd[i]);

		struct io_uring_sqe *sqe = raw_prep(raw, &cmd[i], i);

		if (!last && one_in(40)) {
			sqe->cmd_op ^= 1u << sim_random_int(&chance, 0, 31);
			foreseen[i] = -ENOTTY;
		} else if (!last && one_in(200)) {
			/* From a kernel worker, and so perhaps after the batch's last. */
			sqe->flags = IOSQE_ASYNC;
			((struct utraphy_cmd *)sqe->cmd)->flags &= ~UTRAPHY_CMD_MORE;
		}
	}
	expect(io_uring_submit_and_wait(&raw->uring, BATCH), BATCH);

	for (unsigned i = 0; i < BATCH; i++) {
		const int result = raw_reap(raw, &tag);

		expect(tag < BATCH && !(ended >> tag & 1), true);
		ended |= 1ull << tag;
		if (foreseen[tag] != ANY_VERDICT)
			expect(result, foreseen[tag]);
		else if (result < 0 && result != -ENOBUFS && result != -EOPNOTSUPP &&
			 result != -ETIME)
			expect(result, -EINVAL);
		good += result >= 0;
		if (result < 0 && result != -ETIME)
			cmd[tag].job = (struct utraphy_job){ 0 };
	}
	for (unsigned i = 0; i < BATCH; i++) {
		for (unsigned out = UTRAPHY_SPAN_OUT; out < UTRAPHY_SPANS; out++) {
			const struct utraphy_span span = cmd[i].job.span[out];

			memcpy(raw->data + span.offset, pristine + span.offset, span.length);
		}
	}
	expect(memcmp(raw->data, pristine, RING_BYTES), 0);
	return good;
}

START_TEST(random_commands_do_no_harm)
{
	static uint8_t pristine[RING_BYTES], neighbours[RAW_RING_BYTES];
	const uint64_t resets = rig_counter("resets"), timeouts = rig_counter("timeouts");
	const unsigned commands = test_rounds(100000, 1000000);
	struct raw raw, neighbour;
	unsigned good = 0;

	rig_become_user(0);
	raw_open(&neighbour, 0);
	raw_prove(&neighbour, RAW_PLACES);
	memcpy(neighbours, neighbour.data, sizeof(neighbours));
	expect(raw_try_open(&raw, RIG_NODE, (struct utraphy_setup){ .ring_bytes = RING_BYTES }), 0);
	sim_random_bytes(&chance, pristine, RING_BYTES);
	memcpy(raw.data, pristine, RING_BYTES);

	for (unsigned i = 0; i < commands / BATCH; i++)
		good += run_batch(&raw, pristine);

	const unsigned reached = raw_queue_info(&raw).submitted;

	printf("%u random commands: %u reached the card, %u succeeded\n", commands, reached, good);
	ck_assert(good > commands / 20 && reached > 2 * good && reached < commands * 3 / 4);
	expect(memcmp(neighbour.data, neighbours, sizeof(neighbours)), 0);
	raw_prove(&neighbour, RAW_PLACES);
	expect(rig_counter("resets"), resets);
	expect(rig_counter("timeouts"), timeouts);
	expect(rig_count(0, "violations"), 0);
}
END_TEST

/* A command through a ring of its own, with the 48 bytes of the SQE that come before the job. */
static int run_on_ring(int fd, unsigned flags)
{
	struct io_uring_cqe *cqe;
	struct io_uring uring;

	expect(io_uring_queue_init(1, &uring, flags), 0);
	*io_uring_get_sqe(&uring) = (struct io_uring_sqe){
		.opcode = IORING_OP_URING_CMD,
		.fd = fd,
		.cmd_op = UTRAPHY_URING_JOB,
	};
	expect(io_uring_submit(&uring), 1);
	expect(io_uring_wait_cqe(&uring, &cqe), 0);

	const int result = cqe->res;

	io_uring_queue_exit(&uring);
	return result;
}

START_TEST(the_wrong_kind_of_ring_is_refused)
{
	const unsigned wide = IORING_SETUP_SQE128;
	struct raw raw, polled;

	raw_open(&raw, 0);
	raw_open(&polled, UTRAPHY_SETUP_POLLED);
	expect(run_on_ring(raw.fd, 0), -EOPNOTSUPP);
	expect(run_on_ring(polled.fd, IORING_SETUP_IOPOLL), -EOPNOTSUPP);
	expect(run_on_ring(raw.fd, wide | IORING_SETUP_IOPOLL), -EOPNOTSUPP);
	expect(run_on_ring(polled.fd, wide), -EOPNOTSUPP);
	expect(run_on_ring(open(RIG_NODE, O_RDWR), wide), -ENXIO);
	expect(raw_queue_info(&raw).submitted + raw_queue_info(&polled).submitted, 0);
}
END_TEST

START_TEST(other_kinds_of_ring_work)
{
	static const unsigned kinds[] = {
		IORING_SETUP_CQE32,
		IORING_SETUP_SQPOLL,
		IORING_SETUP_COOP_TASKRUN,
		IORING_SETUP_SINGLE_ISSUER | IORING_SETUP_DEFER_TASKRUN,
	};
	struct raw raw;

	raw_open(&raw, 0);
	io_uring_queue_exit(&raw.uring);
	expect(io_uring_queue_init(RAW_PLACES, &raw.uring, IORING_SETUP_SQE128 | kinds[_i]), 0);
	raw_prove(&raw, 200);
}
END_TEST

START_TEST(bad_setups_are_refused)
{
	const int fd = open(RIG_NODE, O_RDWR), bare = open(RIG_NODE, O_RDONLY);
	const uint32_t share = UTRAPHY_SETUP_SHARE_RING;
	const struct utraphy_setup good = { .depth = 1, .ring_bytes = 1 };
	const struct utraphy_setup bad[] = {
		{ .ring_bytes = 1 },
		{ .depth = 1 },
		{ .depth = UTRAPHY_DEPTH_MAX + 1, .ring_bytes = 1 },
		{ .depth = 1, .ring_bytes = UTRAPHY_RING_MAX + 1 },
		{ .depth = UINT32_MAX, .ring_bytes = UINT32_MAX },
		{ .depth = 1, .ring_bytes = 1, .flags = 1u << 4 },
		{ .depth = 1, .ring_bytes = 1, .reserved[9] = 1 },
		{ .depth = 1, .ring_bytes = 1, .ring_fd = 1 },
		{ .depth = 1, .flags = share, .ring_fd = STDIN_FILENO },
		{ .depth = 1, .flags = share, .ring_fd = bare },
		{ .depth = 1, .flags = share, .ring_fd = fd },
	};
	struct utraphy_setup setup = { .depth = 1, .flags = share, .ring_fd = -1 };

	expect(raw_ioctl(fd, UTRAPHY_IOC_SETUP, &setup), -EBADF);
	for (unsigned i = 0; i < ARRAY_SIZE(bad); i++) {
		setup = bad[i];
		expect(raw_ioctl(fd, UTRAPHY_IOC_SETUP, &setup), -EINVAL);
	}
	setup = good;
	expect(raw_ioctl(fd, UTRAPHY_IOC_SETUP, NULL), -EFAULT);
	expect(raw_ioctl(bare, UTRAPHY_IOC_SETUP, &setup), -EBADF);
	expect(raw_ioctl(fd, UTRAPHY_IOC_STOP, 0), -ENXIO);
	expect(raw_ioctl(fd, UTRAPHY_IOC_SETUP, &setup), 0);
	expect(raw_ioctl(fd, UTRAPHY_IOC_SETUP, &setup), -EEXIST);
	expect(raw_info(fd).queues_used, 1);
}
END_TEST

/* As root, so that the privileged ones are reached. A reset is refused: the queue is open. */
START_TEST(random_ioctls_do_no_harm)
{
	static const unsigned known[] = {
		UTRAPHY_IOC_INFO,	UTRAPHY_IOC_SETUP,    UTRAPHY_IOC_STOP,
		UTRAPHY_IOC_QUEUE_INFO, UTRAPHY_IOC_REGISTER, UTRAPHY_IOC_ENTRY,
		UTRAPHY_IOC_COLLECT,	UTRAPHY_IOC_RESET,
	};
	uint32_t words[64];
	unsigned good = 0;
	struct raw raw;

	raw_open(&raw, 0);
	for (unsigned i = 0; i < 10000; i++) {
		unsigned request = known[sim_random_int(&chance, 0, ARRAY_SIZE(known) - 1)];

		if (one_in(3))
			request ^= 1u << sim_random_int(&chance, 0, 31);
		memset(words, 0, sizeof(words));
		for (unsigned j = 0; j < 4; j++)
			words[j] = one_in(2) ? edge() : one_in(2) * (sim_random_u64(&chance) % 150);
		good += !raw_ioctl(raw.fd, request, one_in(10) ? NULL : words);
		expect(phy_is_zero(words + 32, 32 * sizeof(*words)), true);
	}
	ck_assert_uint_gt(good, 500);
	raw_prove(&raw, 100);
}
END_TEST

TEST_SUITE(commands)
{
	tcase_add_checked_fixture(tests, rig_restore, NULL);
	tcase_add_test(tests, random_commands_do_no_harm);
	tcase_add_test(tests, the_wrong_kind_of_ring_is_refused);
	tcase_add_loop_test(tests, other_kinds_of_ring_work, 0, 4);
	tcase_add_test(tests, bad_setups_are_refused);
	tcase_add_test(tests, random_ioctls_do_no_harm);
}
