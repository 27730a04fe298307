// SPDX-License-Identifier: GPL-2.0-or-later
/* Faults of the card, the bus and the process. Each job ends once, and the next 1,000 succeed. */
#include <signal.h>
#include <stdatomic.h>
#include <sys/time.h>
#include <sys/wait.h>

#include "guest/raw.h"

enum { BATCH = 32, AFTERWARDS = 1000, SHORT_TIMEOUT_MS = 40 };

static struct raw raw;

static void setup(void)
{
	rig_restore();
	raw_open(&raw, 0);
}

static void teardown(void)
{
	rig_wait_ready();
	rig_set_timeout(RIG_TIMEOUT_MS);
	raw_prove(&raw, AFTERWARDS);
	expect(rig_counter("completed"), rig_counter("submitted"));
}

/* Starts a batch, and waits until the card has written so many completions. */
static void start_until(unsigned completions)
{
	const uint64_t before = rig_count(0, "completions");

	raw_start(&raw, BATCH);
	RIG_WAIT(rig_count(0, "completions") - before == completions);
}

START_TEST(a_lost_interrupt_is_made_up_for)
{
	const uint64_t reaps = rig_counter("watchdog_reaps");

	rig("fault 0 lose-irq 2");
	raw_prove(&raw, BATCH);
	/* The watchdog counts jobs after it has ended them, and may be on the other CPU. */
	RIG_WAIT(rig_counter("watchdog_reaps") - reaps == BATCH);

	rig("fault 0 lose-irq 2");
	start_until(BATCH);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_COLLECT, 0), 0);
	expect(raw_queue_info(&raw).in_flight, 0);
	raw_finish(&raw, 0);
}
END_TEST

static const struct {
	const char *fault;
	unsigned completions, bad, failed;
	int error;
} spoilt[] = {
	{ "drop", BATCH - 4, 0, 4, -ETIMEDOUT }, { "duplicate", BATCH + 4, 4, 0, 0 },
	{ "corrupt", BATCH, 4, 4, -ETIMEDOUT },	 { "bad-status", BATCH, 4, 4, -EIO },
	{ "bad-value", BATCH, 4, 4, -EIO },	 { "bus-error", BATCH, 0, 4, -EIO },
};

START_TEST(a_spoilt_completion_costs_only_its_job)
{
	const uint64_t bad = rig_counter("bad_completions"), resets = rig_counter("resets");

	rig("fault 0 %s 4", spoilt[_i].fault);
	start_until(spoilt[_i].completions);
	rig_set_timeout(SHORT_TIMEOUT_MS);
	expect(raw_finish(&raw, spoilt[_i].error), spoilt[_i].failed);
	expect(rig_counter("bad_completions") - bad, spoilt[_i].bad);
	expect(rig_counter("resets"), resets);
}
END_TEST

START_TEST(a_delay_within_the_timeout_costs_nothing)
{
	rig("fault 0 delay 300");
	raw_prove(&raw, BATCH);
	expect(rig_count(0, "delay"), 0);
}
END_TEST

static const struct {
	const char *fault, *logged;
} fatal[] = {
	{ "hang", "a queue does not stop" },
	{ "ones", "all ones" },
	{ "fatal", "fatal error" },
};

START_TEST(a_dead_card_is_reset)
{
	const uint64_t resets = rig_count(0, "resets");
	const int log = raw_log_mark();

	rig("fault 0 hold 1");
	raw_start(&raw, BATCH);
	rig("fault 0 %s 1", fatal[_i].fault);
	if (!strcmp(fatal[_i].fault, "hang"))
		rig_set_timeout(SHORT_TIMEOUT_MS);
	expect(raw_finish(&raw, -ECONNRESET), BATCH);
	rig_wait_ready();
	rig("fault 0 hold 0");
	expect(rig_count(0, "resets") - resets, 1);
	ck_assert(raw_logged(log, fatal[_i].logged));
}
END_TEST

START_TEST(a_card_that_does_no_work_is_reset)
{
	rig("fault 0 hold 1");
	rig_set_timeout(SHORT_TIMEOUT_MS);
	raw_start(&raw, BATCH);
	expect(raw_finish(&raw, -ETIMEDOUT), BATCH);
	raw_start(&raw, BATCH);
	expect(raw_finish(&raw, -ECONNRESET), BATCH);
	rig("fault 0 hold 0");
}
END_TEST

START_TEST(two_queues_that_time_out_together_cause_no_reset)
{
	const uint64_t resets = rig_counter("resets");
	struct raw other;

	raw_open(&other, 0);
	rig("fault 0 drop 2");
	raw_start(&raw, 1);
	raw_start(&other, 1);
	RIG_WAIT(!rig_count(0, "drop"));

	const uint64_t runs = rig_counter("watchdog_runs");

	RIG_WAIT(rig_counter("watchdog_runs") > runs + 1); /* so both are overdue at once */
	rig_set_timeout(SHORT_TIMEOUT_MS);
	expect(raw_finish(&raw, -ETIMEDOUT) + raw_finish(&other, -ETIMEDOUT), 2);
	expect(rig_counter("resets"), resets);
}
END_TEST

START_TEST(stop_does_not_wait_for_a_hung_card)
{
	rig("fault 0 hang 1");
	raw_start(&raw, BATCH);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_STOP, 0), 0);
	expect(raw_queue_info(&raw).in_flight, 0);
	expect(raw_finish(&raw, -ECONNRESET), BATCH);
}
END_TEST

START_TEST(a_card_that_stays_away_is_tried_again)
{
	struct raw other;

	rig("fault 0 gone 1");
	raw_start(&raw, BATCH);
	expect(raw_finish(&raw, -ECONNRESET), BATCH);
	RIG_WAIT(raw_info(raw.fd).state == UTRAPHY_STATE_FAILED);
	expect(raw_run(&raw, raw_copy_job(0)), -ECONNRESET);
	expect(raw_try_open(&other, RIG_NODE, (struct utraphy_setup){ 0 }), -ECONNRESET);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_RESET, UTRAPHY_RESET_FORCE), -EIO);
	rig("fault 0 gone 0");
}
END_TEST

static void ignore(int signal)
{
	(void)signal;
}

START_TEST(a_signal_loses_nothing)
{
	const struct itimerval often = { { 0, 20000 }, { 0, 20000 } }, never = { 0 };
	struct io_uring_cqe *cqe;

	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = ignore }, NULL);
	rig("fault 0 hold 1");
	raw_start(&raw, BATCH);
	setitimer(ITIMER_REAL, &often, NULL);
	expect(io_uring_wait_cqe(&raw.uring, &cqe), -EINTR);
	setitimer(ITIMER_REAL, &never, NULL);
	rig("fault 0 hold 0");
	raw_finish(&raw, 0);
}
END_TEST

static void submit_and_die(unsigned flags)
{
	struct raw mine;

	raw_open(&mine, flags);
	raw_start(&mine, BATCH);
	raise(SIGKILL);
}

/* With and without interrupts; and the card finishes the jobs, or never does. */
START_TEST(a_killed_process_gives_its_queue_back)
{
	const uint64_t submitted = rig_counter("submitted"), resets = rig_counter("resets");
	int status;

	rig("fault 0 hold 1");

	const pid_t child = raw_spawn(submit_and_die, _i & 1 ? UTRAPHY_SETUP_POLLED : 0);

	RIG_WAIT(rig_counter("submitted") - submitted == BATCH);
	if (_i & 2)
		rig_set_timeout(SHORT_TIMEOUT_MS);
	else
		rig("fault 0 hold 0");
	ck_assert(waitpid(child, &status, 0) == child && WIFSIGNALED(status));
	RIG_WAIT(raw_info(raw.fd).queues_used == 1);
	expect(rig_counter("resets"), resets);
	rig("fault 0 hold 0");
}
END_TEST

static void reset_by_ioctl(void)
{
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_RESET, 0), -EBUSY);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_RESET, UTRAPHY_RESET_FORCE), 0);
}

static void reset_the_bus(void)
{
	rig_write(RIG_PCI "reset_method", "bus");
	rig_write(RIG_PCI "reset", "1");
	rig_write(RIG_PCI "reset_method", "default");
}

static void reset_with_no_method(void)
{
	rig("expect 0 errors"); /* the PCI core warns of this */
	rig_write(RIG_PCI "reset_method", "\n");
	reset_by_ioctl();
	rig_write(RIG_PCI "reset_method", "default");
}

static void fatal_error(void)
{
	rig_aer(true);
}

static void other_error(void)
{
	rig_aer(false);
}

static void (*const upsets[])(void) = {
	reset_by_ioctl, reset_the_bus, reset_with_no_method, fatal_error, other_error, rig_suspend,
};

static struct load {
	atomic_uint good_batches[2];
	atomic_bool enough;
} * load;

static void keep_busy(unsigned polled)
{
	struct raw mine;

	rig_become_user(polled);
	raw_open(&mine, polled ? UTRAPHY_SETUP_POLLED : 0);
	while (!load->enough) {
		raw_start(&mine, BATCH);
		if (raw_finish(&mine, -ECONNRESET))
			usleep(2000);
		else
			load->good_batches[polled]++;
	}
	raw_prove(&mine, BATCH);
}

static void await_progress(void)
{
	for (unsigned i = 0; i < 2; i++) {
		const unsigned before = load->good_batches[i];

		RIG_WAIT(load->good_batches[i] > before + 1);
	}
}

START_TEST(jobs_in_flight_end_once_in_an_upset)
{
	rig("fault 0 hold 1");
	raw_start(&raw, BATCH);
	upsets[_i]();
	expect(raw_finish(&raw, -ECONNRESET), BATCH);
	rig("fault 0 hold 0");
}
END_TEST

START_TEST(queues_under_load_outlive_every_upset)
{
	load = mmap(NULL, sizeof(*load), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

	const pid_t children[] = { raw_spawn(keep_busy, 0), raw_spawn(keep_busy, 1) };

	await_progress();
	for (unsigned i = 0; i < ARRAY_SIZE(upsets) * test_rounds(1, 10); i++) {
		upsets[i % ARRAY_SIZE(upsets)]();
		await_progress();
	}
	load->enough = true;
	raw_join(children[0]);
	raw_join(children[1]);
}
END_TEST

TEST_SUITE(recovery)
{
	tcase_add_checked_fixture(tests, setup, teardown);
	tcase_add_test(tests, a_lost_interrupt_is_made_up_for);
	tcase_add_loop_test(tests, a_spoilt_completion_costs_only_its_job, 0, ARRAY_SIZE(spoilt));
	tcase_add_test(tests, a_delay_within_the_timeout_costs_nothing);
	tcase_add_loop_test(tests, a_dead_card_is_reset, 0, ARRAY_SIZE(fatal));
	tcase_add_test(tests, a_card_that_does_no_work_is_reset);
	tcase_add_test(tests, two_queues_that_time_out_together_cause_no_reset);
	tcase_add_test(tests, stop_does_not_wait_for_a_hung_card);
	tcase_add_test(tests, a_card_that_stays_away_is_tried_again);
	tcase_add_test(tests, a_signal_loses_nothing);
	tcase_add_loop_test(tests, a_killed_process_gives_its_queue_back, 0, 4);
	tcase_add_loop_test(tests, jobs_in_flight_end_once_in_an_upset, 0, ARRAY_SIZE(upsets));
	tcase_add_test(tests, queues_under_load_outlive_every_upset);
}
