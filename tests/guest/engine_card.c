// SPDX-License-Identifier: GPL-2.0-or-later
/* The engines on a card that works, and where none can be used. */
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/ptrace.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/wait.h>

#include "guest/load.h"

#define URING_SYSCTL "/proc/sys/kernel/io_uring_disabled"
#define MS UINT64_C(1000000)

START_TEST(random_jobs_are_the_same_on_card_and_soft)
{
	const unsigned jobs = _i ? test_rounds(200, 1000) : test_rounds(2000, 10000);

	rig_become_user(0);

	struct phy_queue *queue = LOAD_QUEUE(.engine = CARD, .flags = _i ? PHY_QUEUE_POLLED : 0);
	struct sim_batch *batch = sim_batch_new(queue, 0, 100 + _i, NULL);
	const uint64_t completions = rig_count(0, "completions");
	const uint64_t interrupts = rig_count(0, "interrupts");

	for (unsigned left = jobs; left; left -= batch->count) {
		ck_assert_int_eq(sim_batch_draw(batch, left, 0, NULL), 0);
		ck_assert_uint_eq(load_round(batch), batch->count);
	}
	ck_assert_uint_eq(rig_count(0, "completions") - completions, jobs);
	ck_assert_int_eq(rig_count(0, "interrupts") == interrupts, _i);
	load_close(batch);
}
END_TEST

START_TEST(a_refusal_has_the_words_of_soft)
{
	struct sim_batch *batch = load_new(LOAD_QUEUE(.engine = _i ? CARD : PHY_ENGINE_AUTO));
	unsigned refused = 0;

	for (unsigned round = 0; round < 8; round++) {
		for (struct sim_trial *trial = batch->trial; trial < batch->trial + batch->count;
		     trial++) {
			const size_t place =
				sim_random_int(&batch->random, 0, 8) +
				(trial->opcode == UTRAPHY_OP_DECODE ? 0 : round % 2 * 64);
			uint8_t *ours = trial->got.buffer[UTRAPHY_SPAN_DESC].data;
			uint8_t *theirs = trial->right.buffer[UTRAPHY_SPAN_DESC].data;
			struct phy_buf spans[2][UTRAPHY_SPANS];
			struct phy_error words[2] = { 0 };
			const uint8_t was = trial->bytes[UTRAPHY_SPAN_DESC] ? ours[place] : 0;

			for (unsigned role = 0; role < UTRAPHY_SPANS; role++) {
				const size_t bytes = trial->bytes[role] >> (role == round);

				spans[0][role] =
					(struct phy_buf){ trial->got.buffer[role].data, bytes };
				spans[1][role] =
					(struct phy_buf){ trial->right.buffer[role].data, bytes };
			}
			if (trial->bytes[UTRAPHY_SPAN_DESC] && round % 4 != 3)
				ours[place] = theirs[place] = 200;
			phy_prep_job(phy_get_job(batch->queue), trial->opcode, spans[0]);
			phy_prep_job(phy_get_job(batch->reference), trial->opcode, spans[1]);

			const int status = phy_run(batch->queue, NULL, &words[0]);

			ck_assert_int_eq(status, phy_run(batch->reference, NULL, &words[1]));
			ck_assert_str_eq(words[0].text, words[1].text);
			refused += status != 0;
			if (trial->bytes[UTRAPHY_SPAN_DESC])
				ours[place] = theirs[place] = was;
		}
	}
	ck_assert_uint_ge(refused, 32);
	expect_no_event(batch->queue);
	load_close(batch);
}
END_TEST

/* The system calls of a traced child between its two calls of getppid(). */
static unsigned count_calls(pid_t child)
{
	unsigned marks = 0, calls = 0;
	int status;

	ck_assert_int_eq(waitpid(child, &status, 0), child);
	ptrace(PTRACE_SETOPTIONS, child, 0, PTRACE_O_TRACESYSGOOD);
	while (!ptrace(PTRACE_SYSCALL, child, 0, 0) && waitpid(child, &status, 0) == child &&
	       WIFSTOPPED(status)) {
		struct __ptrace_syscall_info call;

		ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof(call), &call);
		/* Under emulation the kernel may have no clock that user space can read itself. */
		if (call.op != PTRACE_SYSCALL_INFO_ENTRY || call.entry.nr == SYS_clock_gettime)
			continue;
		if (call.entry.nr == SYS_getppid)
			marks++;
		else
			calls += marks == 1;
	}
	ck_assert(marks == 2 && WIFEXITED(status) && !WEXITSTATUS(status));
	return calls;
}

START_TEST(a_batch_of_32_costs_one_system_call)
{
	const uint64_t doorbells = rig_count(0, "doorbells"),
		       interrupts = rig_count(0, "interrupts");
	const pid_t child = fork();

	if (!child) {
		struct phy_queue *queue = LOAD_QUEUE(.engine = _i & 1 ? CARD : PHY_ENGINE_AUTO);
		struct sim_batch *batch = sim_batch_new(queue, 0, 1, NULL);
		const uint64_t deadline_ns = _i & 2 ? phy_queue_time(queue) + 3600000 * MS : 0;

		sim_batch_draw(batch, 32, UTRAPHY_OP_TRANSMIT, NULL);
		ptrace(PTRACE_TRACEME, 0, 0, 0);
		raise(SIGSTOP);
		getppid();
		sim_batch_prepare(batch, deadline_ns);

		const unsigned bad = sim_batch_collect(batch);

		getppid();
		_exit(bad || stats_of(queue).on_card != 32);
	}
	ck_assert_uint_eq(count_calls(child), 1);
	ck_assert_uint_eq(rig_count(0, "doorbells") - doorbells, 1);
	ck_assert_uint_le(rig_count(0, "interrupts") - interrupts, 2);
}
END_TEST

static void on_alarm(int signal)
{
	(void)signal;
}

static void expect_1000_jobs(struct sim_batch *batch)
{
	ck_assert_int_eq(sim_batch_draw(batch, 25, UTRAPHY_OP_COPY, NULL), 0);
	for (unsigned jobs = 0; jobs < 1000; jobs += 25)
		ck_assert_uint_eq(load_round(batch), 25);
}

START_TEST(after_a_signal_or_a_timeout_the_next_1000_jobs_succeed)
{
	struct sim_batch *batch = load_new(LOAD_QUEUE(.engine = CARD));
	const struct itimerval often = { { 0, 20000 }, { 0, 20000 } }, never = { 0 };
	const struct phy_completion *done;

	load_hold(batch, 0);
	ck_assert_int_eq(phy_wait(batch->queue, &done, 0), -ETIME);
	ck_assert_int_eq(phy_wait(batch->queue, &done, 5 * MS), -ETIME);
	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = on_alarm }, NULL);
	setitimer(ITIMER_REAL, &often, NULL);
	ck_assert_int_eq(phy_wait(batch->queue, &done, -1), -EINTR);
	ck_assert_int_eq(phy_wait(batch->queue, &done, INT64_MAX), -EINTR);
	rig("fault 0 hold 0");
	ck_assert_uint_eq(load_collect(batch), batch->count);

	/* Now within the call that submits; and the signals go on during the jobs that follow. */
	rig("fault 0 hold 1");
	sim_batch_prepare(batch, 0);
	ck_assert_int_eq(phy_submit_and_wait(batch->queue, 1, -1), -EINTR);
	rig("fault 0 hold 0");
	ck_assert_uint_eq(load_collect(batch), batch->count);
	expect_1000_jobs(batch);
	setitimer(ITIMER_REAL, &never, NULL);

	/* And the driver's own timeout. */
	load_hold(batch, 0);
	rig_set_timeout(20);
	ck_assert_uint_eq(sim_batch_collect(batch), batch->count);
	ck_assert_int_eq(batch->trial[0].got.status, -EIO);
	assert_has(batch->trial[0].got.error.text, "timeout");
	rig_set_timeout(RIG_TIMEOUT_MS);
	rig("fault 0 hold 0");
	rig_wait_ready();
	expect_1000_jobs(batch);
	load_close(batch);
}
END_TEST

START_TEST(the_descriptor_wakes_for_the_card)
{
	struct phy_queue *queue = LOAD_QUEUE(0);
	const int fd = phy_queue_fd(queue);
	const struct copy copy = add_copy(queue, 9, 0);

	rig("fault 0 hold 1");
	phy_submit(queue);
	ck_assert(!readable(fd, 10));
	rig("fault 0 hold 0");
	ck_assert(readable(fd, -1));
	expect(queue, 9, CARD, 0, "");
	ck_assert(copied(copy) && !readable(fd, 0));
	phy_queue_close(queue);
}
END_TEST

START_TEST(deadlines_can_be_in_air_time)
{
	struct phy_queue *queue = LOAD_QUEUE(.engine = CARD, .clock = PHY_CLOCK_AIR);
	const uint64_t late = rig_counter("late");
	struct utraphy_time before, after;
	struct phy_card *card;

	ck_assert_int_eq(phy_card_open(NULL, &card, NULL), 0);
	ck_assert_int_eq(phy_card_time(card, &before, NULL), 0);

	const uint64_t now_ns = phy_queue_time(queue);

	ck_assert_int_eq(phy_card_time(card, &after, NULL), 0);
	phy_card_close(card);

	/* Pairing the two clocks may be out by as long as it took. Air time began after the boot.
	 */
	const uint64_t slack_ns = after.monotonic_ns - before.monotonic_ns;

	ck_assert(now_ns + slack_ns >= before.air_ns && now_ns <= after.air_ns + slack_ns);
	add_copy(queue, 1, now_ns + 3600000 * MS);
	ck_assert_int_eq(phy_run(queue, NULL, NULL), 0);

	/* The card itself must find a job late. On a busy host the library may be first. */
	for (uint64_t ahead_ns = 20 * MS; rig_counter("late") == late; ahead_ns *= 2) {
		const uint64_t deadline_ns = phy_queue_time(queue) + ahead_ns;

		ck_assert_uint_lt(ahead_ns, 60000 * MS);
		rig("fault 0 hold 1");
		add_copy(queue, 2, deadline_ns);
		phy_submit(queue);
		RIG_WAIT(phy_queue_time(queue) > deadline_ns + ahead_ns);
		expect_no_event(queue);
		phy_peek(queue, &(const struct phy_completion *){ 0 });
		rig("fault 0 hold 0");
		ck_assert_int_eq(phy_run(queue, NULL, NULL), -ETIME);
	}
	phy_queue_close(queue);
}
END_TEST

START_TEST(priority_reaches_the_card)
{
	struct phy_queue *queue = LOAD_QUEUE(.engine = CARD, .priority = PHY_PRIORITY_HIGH,
					     .depth = 5, .ring_bytes = 100, .card = "01:00.0");
	struct utraphy_queue_info info;
	struct phy_card *card;
	unsigned index = 0;

	ck_assert_int_eq(phy_card_open("0x" RIG_SERIAL, &card, NULL), 0);
	while (phy_card_queue(card, index, &info, NULL) == -ENOENT)
		index++;
	ck_assert(info.flags == UTRAPHY_SETUP_URGENT && info.pid == getpid());
	phy_card_close(card);
	phy_queue_close(queue);
}
END_TEST

static void forbid(unsigned call, unsigned error)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ERRNO | error),
		BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
	};
	const struct sock_fprog filter = { ARRAY_SIZE(code), code };

	ck_assert_int_eq(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter), 0);
}

/* Opens an auto queue that must be in software for that reason, which card gives as its error. */
static struct phy_queue *open_without_card(struct phy_queue_params params, const char *reason)
{
	struct phy_queue *queue = load_queue(params), *none;
	const struct copy copy = add_copy(queue, 1, 0);
	struct phy_error why, err;

	ck_assert_int_eq(phy_queue_engine(queue, &why), SOFT);
	assert_has(why.text, reason);
	phy_submit(queue);
	expect(queue, 1, SOFT, 0, "");
	ck_assert(copied(copy));
	expect_no_event(queue);
	params.size = sizeof(params);
	params.engine = CARD;
	ck_assert_int_lt(phy_queue_open(&params, &none, &err), 0);
	ck_assert_str_eq(err.text, why.text);
	return queue;
}

#define EXPECT_NO_CARD(reason, ...) \
	phy_queue_close(open_without_card((struct phy_queue_params){ __VA_ARGS__ }, reason))

START_TEST(auto_says_why_it_cannot_use_the_card)
{
	struct phy_queue *all[32];
	const unsigned queues = strtoul(rig_read(RIG_SYSFS "queues"), NULL, 10);

	EXPECT_NO_CARD("address or serial number '02:00.0'", .card = "02:00.0");
	ck_assert_int_eq(rename(RIG_NODE, RIG_NODE "-away"), 0);
	EXPECT_NO_CARD("cannot open " RIG_NODE, 0);
	ck_assert_int_eq(rename(RIG_NODE "-away", RIG_NODE), 0);
	/* Debian's 6.1 may lack the sysctl. */
	if (!rig_try_write(URING_SYSCTL, "2")) {
		EXPECT_NO_CARD("kernel.io_uring_disabled is 2", 0);
		rig_write(URING_SYSCTL, "0");
	}
	for (unsigned i = 0; i < queues; i++)
		all[i] = LOAD_QUEUE(.engine = CARD, .ring_bytes = 1);
	EXPECT_NO_CARD("all of its queues are taken", 0);
	for (unsigned i = 0; i < queues; i++)
		phy_queue_close(all[i]);
	RIG_WAIT(!strcmp(rig_read(RIG_SYSFS "queues_used"), "0"));

	ck_assert_int_eq(seteuid(RIG_FIRST_UID), 0);
	EXPECT_NO_CARD("join the group utraphy", 0);
	ck_assert_int_eq(seteuid(0), 0);
	rig_become_user(0);
	EXPECT_NO_CARD("CAP_SYS_NICE", .priority = PHY_PRIORITY_HIGH);
}
END_TEST

START_TEST(auto_works_under_a_seccomp_filter)
{
	struct sim_batch *earlier = load_new(LOAD_QUEUE(0));

	forbid(_i ? SYS_io_uring_enter : SYS_io_uring_setup, _i ? EPERM : ENOSYS);
	EXPECT_NO_CARD("seccomp filter", 0);
	/* A queue that was open before the filter came loses nothing either. */
	ck_assert_uint_eq(load_round(earlier), _i ? 0 : earlier->count);
	usleep(20000);
	ck_assert_uint_eq(load_round(earlier), _i ? 0 : earlier->count);
	load_close(earlier);
}
END_TEST

TEST_SUITE(engines)
{
	tcase_add_checked_fixture(tests, rig_restore, NULL);
	tcase_add_loop_test(tests, random_jobs_are_the_same_on_card_and_soft, 0, 2);
	tcase_add_loop_test(tests, a_refusal_has_the_words_of_soft, 0, 2);
	tcase_add_loop_test(tests, a_batch_of_32_costs_one_system_call, 0, 4);
	tcase_add_test(tests, after_a_signal_or_a_timeout_the_next_1000_jobs_succeed);
	tcase_add_test(tests, the_descriptor_wakes_for_the_card);
	tcase_add_test(tests, deadlines_can_be_in_air_time);
	tcase_add_test(tests, priority_reaches_the_card);
	tcase_add_test(tests, auto_says_why_it_cannot_use_the_card);
	tcase_add_loop_test(tests, auto_works_under_a_seccomp_filter, 0, 2);
}
