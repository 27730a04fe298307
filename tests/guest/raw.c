// SPDX-License-Identifier: GPL-2.0-or-later
#include "guest/raw.h"

#include <sys/wait.h>

#include "sim/random.h"

enum { URING_ENTRIES = 256, SQE_BYTES = 128, FILL = 0xa5 };

int raw_try_open(struct raw *raw, const char *node, struct utraphy_setup setup)
{
	const unsigned polled = setup.flags & UTRAPHY_SETUP_POLLED ? IORING_SETUP_IOPOLL : 0;

	if (!setup.depth)
		setup.depth = RAW_PLACES;
	if (!setup.ring_bytes && !(setup.flags & UTRAPHY_SETUP_SHARE_RING))
		setup.ring_bytes = RAW_RING_BYTES;
	*raw = (struct raw){ .fd = open(node, O_RDWR | O_CLOEXEC), .setup = setup };
	if (raw->fd < 0)
		return -errno;

	const int ret = raw_ioctl(raw->fd, UTRAPHY_IOC_SETUP, &raw->setup);

	if (ret) {
		close(raw->fd);
		return ret;
	}
	raw->data = mmap(NULL, raw->setup.ring_bytes, PROT_READ | PROT_WRITE, MAP_SHARED, raw->fd,
			 UTRAPHY_MMAP_DATA);
	expect(raw->data != MAP_FAILED, true);
	expect(io_uring_queue_init(URING_ENTRIES, &raw->uring, IORING_SETUP_SQE128 | polled), 0);
	raw->salt = (uint64_t)getpid() << 40 | (uint64_t)raw->fd << 32;
	return 0;
}

void raw_open(struct raw *raw, uint32_t flags)
{
	expect(raw_try_open(raw, RIG_NODE, (struct utraphy_setup){ .flags = flags }), 0);
}

void raw_close(struct raw *raw)
{
	io_uring_queue_exit(&raw->uring);
	munmap(raw->data, raw->setup.ring_bytes);
	close(raw->fd);
}

struct io_uring_sqe *raw_prep(struct raw *raw, const struct utraphy_cmd *cmd, uint64_t tag)
{
	struct io_uring_sqe *sqe = io_uring_get_sqe(&raw->uring);
	uint8_t *bytes = (uint8_t *)sqe;

	if (!sqe)
		abort();
	memset(bytes, 0, SQE_BYTES);
	sqe->opcode = IORING_OP_URING_CMD;
	sqe->fd = raw->fd;
	sqe->cmd_op = UTRAPHY_URING_JOB;
	sqe->user_data = tag;
	memcpy(bytes + SQE_BYTES - sizeof(*cmd), cmd, sizeof(*cmd));
	return sqe;
}

int raw_reap(struct raw *raw, uint64_t *tag)
{
	struct __kernel_timespec patience = { .tv_sec = RIG_PATIENCE_S };
	struct io_uring_cqe *cqe;
	int ret;

	do
		ret = raw->setup.flags & UTRAPHY_SETUP_POLLED ?
			      io_uring_wait_cqe(&raw->uring, &cqe) :
			      io_uring_wait_cqe_timeout(&raw->uring, &cqe, &patience);
	while (ret == -EINTR);
	expect(ret, 0);
	*tag = cqe->user_data;
	ret = cqe->res;
	io_uring_cqe_seen(&raw->uring, cqe);
	return ret;
}

int raw_run(struct raw *raw, struct utraphy_job job)
{
	uint64_t tag;

	raw_prep(raw, &(struct utraphy_cmd){ .job = job }, UINT32_MAX);
	expect(io_uring_submit(&raw->uring), 1);

	const int result = raw_reap(raw, &tag);

	expect(tag, UINT32_MAX);
	return result;
}

uint8_t *raw_input(const struct raw *raw, unsigned place)
{
	return raw->data + raw_copy_job(place).span[UTRAPHY_SPAN_IN].offset;
}

uint8_t *raw_output(const struct raw *raw, unsigned place)
{
	return raw->data + raw_copy_job(place).span[UTRAPHY_SPAN_OUT].offset;
}

struct utraphy_job raw_copy_job(unsigned place)
{
	return (struct utraphy_job){
		.opcode = UTRAPHY_OP_COPY,
		.span[UTRAPHY_SPAN_IN] = { 2 * place * RAW_BUFFER_BYTES, RAW_COPY_BYTES },
		.span[UTRAPHY_SPAN_OUT] = { (2 * place + 1) * RAW_BUFFER_BYTES, RAW_COPY_BYTES },
	};
}

static void pattern(const struct raw *raw, uint64_t job, uint8_t *bytes)
{
	struct sim_random random = { raw->salt + job };
	uint64_t word = sim_random_u64(&random);

	for (unsigned i = 0; i < RAW_COPY_BYTES; i += sizeof(word), word += 0x0123456789abcdef)
		memcpy(bytes + i, &word, sizeof(word));
}

void raw_prep_copies(struct raw *raw, unsigned count)
{
	while (count--) {
		const unsigned place = raw->jobs % RAW_PLACES;
		const struct utraphy_cmd cmd = {
			.job = raw_copy_job(place),
			.flags = count ? UTRAPHY_CMD_MORE : 0,
		};

		expect(raw->in_flight >> place & 1, 0);
		raw->in_flight |= 1ull << place;
		pattern(raw, raw->jobs, raw_input(raw, place));
		memset(raw_output(raw, place), FILL, RAW_COPY_BYTES + 1);
		raw_prep(raw, &cmd, raw->jobs++);
	}
}

void raw_start(struct raw *raw, unsigned count)
{
	raw_prep_copies(raw, count);
	expect(io_uring_submit(&raw->uring), count);
}

static bool is_loss(int result)
{
	return result == -ECANCELED || result == -ETIMEDOUT || result == -ECONNRESET ||
	       result == -ENODEV;
}

unsigned raw_finish(struct raw *raw, int error)
{
	uint8_t want[RAW_COPY_BYTES + 1] = { [RAW_COPY_BYTES] = FILL };
	unsigned failed = 0;

	while (raw->in_flight) {
		uint64_t job;
		const int result = raw_reap(raw, &job);
		const unsigned place = job % RAW_PLACES;

		if (!(raw->in_flight >> place & 1) || raw->jobs - job - 1 >= RAW_PLACES)
			ck_abort_msg("job %llu ends twice", (unsigned long long)job);
		raw->in_flight &= ~(1ull << place);
		if (error == RAW_ANY_LOSS ? is_loss(result) : error && result == error) {
			failed++;
			continue;
		}
		expect(result, RAW_COPY_BYTES);
		pattern(raw, job, want);
		expect(memcmp(raw_output(raw, place), want, sizeof(want)), 0);
	}
	expect(io_uring_cq_ready(&raw->uring), 0);
	return failed;
}

void raw_prove(struct raw *raw, unsigned count)
{
	while (count) {
		const unsigned batch = MIN(count, MIN(raw->setup.depth, RAW_PLACES));

		raw_start(raw, batch);
		raw_finish(raw, 0);
		count -= batch;
	}
}

struct utraphy_info raw_info(int fd)
{
	struct utraphy_info info = { 0 };

	expect(raw_ioctl(fd, UTRAPHY_IOC_INFO, &info), 0);
	return info;
}

struct utraphy_queue_info raw_queue_info(const struct raw *raw)
{
	struct utraphy_queue_info info = { .index = raw->setup.index };

	expect(raw_ioctl(raw->fd, UTRAPHY_IOC_QUEUE_INFO, &info), 0);
	return info;
}

pid_t raw_spawn(void (*body)(unsigned n), unsigned n)
{
	const pid_t child = fork();

	expect(child >= 0, true);
	if (child)
		return child;
	body(n);
	_exit(0);
}

/* No assertion of its own, whose message would replace the child's. */
void raw_join(pid_t child)
{
	int status;

	if (waitpid(child, &status, 0) != child || status)
		exit(1);
}

int raw_log_mark(void)
{
	const int fd = open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC);

	expect(lseek(fd, 0, SEEK_END), 0);
	return fd;
}

bool raw_logged(int mark, const char *words)
{
	char record[2048];
	ssize_t bytes;

	while ((bytes = read(mark, record, sizeof(record))) > 0)
		if (memmem(record, bytes, words, strlen(words)))
			return true;
	return false;
}
