// SPDX-License-Identifier: GPL-2.0-or-later
/* Jobs on a sound card: what they cost, and how they queue, wait and end. */
#include <inttypes.h>
#include <linux/perf_event.h>
#include <sys/syscall.h>

#include "guest/raw.h"
#include "utraphy_card.h"

#define TRACING "/sys/kernel/tracing/"

enum { BATCH = 32 };

static const uint64_t second_ns = 1000000000;

START_TEST(copies_at_every_extreme_of_depth)
{
	static const uint32_t asked[] = { 1, 2, 5, UTRAPHY_DEPTH_MAX }, got[] = { 1, 2, 8, 4096 };
	struct raw raw;

	rig_become_user(0);
	expect(raw_try_open(&raw, RIG_NODE, (struct utraphy_setup){ .depth = asked[_i] }), 0);
	expect(raw.setup.depth, got[_i]);
	ck_assert(phy_is_zero(raw.data, raw.setup.ring_bytes));
	raw_prove(&raw, 2 * raw.setup.depth + 9); /* past two changes of phase */
}
END_TEST

START_TEST(the_largest_ring_works_to_its_last_byte)
{
	const uint32_t half = UTRAPHY_RING_MAX / 2;
	struct raw raw;

	expect(raw_try_open(&raw, RIG_NODE, (struct utraphy_setup){ .ring_bytes = 2 * half }), 0);
	for (uint32_t i = 4092; i < half; i += 4096)
		memcpy(raw.data + i, &i, sizeof(i));
	expect(raw_run(&raw, (struct utraphy_job){ .opcode = UTRAPHY_OP_COPY,
						   .span[UTRAPHY_SPAN_IN] = { 0, half },
						   .span[UTRAPHY_SPAN_OUT] = { half, half } }),
	       half);
	for (uint32_t i = 4092; i < half; i += 4096)
		expect(memcmp(raw.data + half + i, &i, sizeof(i)), 0);
}
END_TEST

struct cost {
	uint64_t watchdog_runs, doorbells, interrupts, reads, writes;
};

static struct cost cost_so_far(const struct raw *raw)
{
	const uint64_t watchdog_runs = rig_counter("watchdog_runs");

	raw_queue_info(raw); /* which waits for the watchdog, if it is running */
	return (struct cost){ watchdog_runs, rig_count(0, "doorbells"), rig_count(0, "interrupts"),
			      rig_count(0, "reads"), rig_count(0, "writes") };
}

static int count_system_calls(void)
{
	struct perf_event_attr event = {
		.type = PERF_TYPE_TRACEPOINT,
		.size = sizeof(event),
		.config = strtoull(rig_read(TRACING "events/raw_syscalls/sys_enter/id"), NULL, 10),
	};

	return (int)syscall(SYS_perf_event_open, &event, 0, -1, -1, 0);
}

static uint64_t read_count(int fd)
{
	uint64_t count = 0;

	expect(read(fd, &count, sizeof(count)), sizeof(count));
	return count;
}

/* The card counts. The watchdog reads registers now and then, so a batch that meets it is void. */
START_TEST(a_batch_costs_one_doorbell_two_interrupts_and_no_read)
{
	const int calls = count_system_calls();
	uint64_t most_interrupts = 0;
	struct raw raw;

	rig_become_user(0);
	raw_open(&raw, 0);
	for (unsigned counted = 0; counted < 10;) {
		const struct cost before = cost_so_far(&raw);
		const uint64_t calls_before = read_count(calls);

		raw_prep_copies(&raw, BATCH);
		expect(io_uring_submit_and_wait(&raw.uring, BATCH), BATCH);
		expect(io_uring_cq_ready(&raw.uring), BATCH);
		raw_finish(&raw, 0);
		expect(read_count(calls) - calls_before - 1 /* that reading */, 1);

		const struct cost after = cost_so_far(&raw);

		if (rig_counter("watchdog_runs") != before.watchdog_runs)
			continue;
		expect(after.doorbells - before.doorbells, 1);
		expect(after.writes - before.writes, 1);
		expect(after.reads - before.reads, 0);
		most_interrupts = MAX(most_interrupts, after.interrupts - before.interrupts);
		counted++;
	}
	printf("a batch of %d: 1 system call, 1 doorbell, %" PRIu64 " interrupts, 0 reads\n", BATCH,
	       most_interrupts);
	ck_assert_uint_le(most_interrupts, 2);
}
END_TEST

/* The card reads input written after the submission, and its output shows with no reaping. */
START_TEST(samples_are_not_copied)
{
	struct raw raw;

	raw_open(&raw, UTRAPHY_SETUP_POLLED);
	rig("fault 0 hold 1");
	raw_start(&raw, 1);
	memset(raw_input(&raw, 0), 0x5c, RAW_COPY_BYTES);

	const uint64_t completions = rig_count(0, "completions");

	rig("fault 0 hold 0");
	RIG_WAIT(rig_count(0, "completions") > completions);
	expect(raw_output(&raw, 0)[0], 0x5c);
	ck_assert_mem_eq(raw_output(&raw, 0), raw_input(&raw, 0), RAW_COPY_BYTES);
}
END_TEST

START_TEST(coalescing_is_as_asked)
{
	struct raw raw;

	expect(raw_try_open(&raw, RIG_NODE, (struct utraphy_setup){ .coalesce_jobs = 4 }), 0);

	const uint64_t before = rig_count(0, "interrupts");

	raw_prove(&raw, BATCH + 1);
	expect(rig_count(0, "interrupts") - before, BATCH / 4 + 1);
}
END_TEST

START_TEST(a_polled_queue_takes_no_interrupt)
{
	const uint64_t before = rig_count(0, "interrupts");
	struct raw raw;

	rig_become_user(0);
	raw_open(&raw, UTRAPHY_SETUP_POLLED);
	raw_prove(&raw, 500);
	expect(rig_count(0, "interrupts"), before);

	rig("fault 0 hold 1");
	raw_start(&raw, BATCH);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_STOP, 0), 0);
	expect(raw_finish(&raw, -ECANCELED), BATCH);
}
END_TEST

START_TEST(a_full_ring_pushes_back)
{
	const uint64_t before = rig_counter("ring_full");
	struct raw raw;

	expect(raw_try_open(&raw, RIG_NODE, (struct utraphy_setup){ .depth = 8 }), 0);
	rig("fault 0 hold 1");
	raw_start(&raw, 20);
	expect(raw_queue_info(&raw).in_flight, 8);
	rig("fault 0 hold 0");
	expect(raw_finish(&raw, -EBUSY), 12);
	expect(rig_counter("ring_full") - before, 12);
	raw_prove(&raw, 100);
}
END_TEST

START_TEST(an_unfinished_batch_still_runs)
{
	const struct utraphy_cmd cmd = { .job = raw_copy_job(0), .flags = UTRAPHY_CMD_MORE };
	struct raw raw;
	uint64_t tag;

	raw_open(&raw, 0);
	raw_prep(&raw, &cmd, 0);
	expect(io_uring_submit(&raw.uring), 1);
	expect(raw_reap(&raw, &tag), RAW_COPY_BYTES);
}
END_TEST

/* Two queues on one data ring copy to one place, so the output tells which ran last. */
START_TEST(an_urgent_queue_goes_first)
{
	struct utraphy_job job = raw_copy_job(1);
	struct raw normal, urgent;
	uint64_t tag;

	raw_open(&normal, 0);
	expect(raw_try_open(&urgent, RIG_NODE,
			    (struct utraphy_setup){ .flags = UTRAPHY_SETUP_URGENT |
							     UTRAPHY_SETUP_SHARE_RING,
						    .ring_fd = normal.fd }),
	       0);
	*raw_input(&normal, 0) = 'n';
	*raw_input(&normal, 1) = 'u';
	job.span[UTRAPHY_SPAN_OUT] = raw_copy_job(0).span[UTRAPHY_SPAN_OUT];

	rig("fault 0 hold 1");
	raw_prep(&normal, &(struct utraphy_cmd){ .job = raw_copy_job(0) }, 0);
	expect(io_uring_submit(&normal.uring), 1);
	for (unsigned i = 0; i < 8; i++)
		raw_prep(&urgent, &(struct utraphy_cmd){ .job = job }, i);
	expect(io_uring_submit(&urgent.uring), 8);
	rig("fault 0 hold 0");
	expect(raw_reap(&normal, &tag), RAW_COPY_BYTES);
	for (unsigned i = 0; i < 8; i++)
		expect(raw_reap(&urgent, &tag), RAW_COPY_BYTES);
	expect(*raw_output(&urgent, 0), 'n');
}
END_TEST

static struct utraphy_time read_time(const struct raw *raw)
{
	struct utraphy_time time = { 0 };

	expect(raw_ioctl(raw->fd, UTRAPHY_IOC_TIME, &time), 0);
	return time;
}

START_TEST(deadlines_follow_the_queues_clock)
{
	struct utraphy_job job = raw_copy_job(0);
	struct raw raw;

	raw_open(&raw, _i ? UTRAPHY_SETUP_AIR_CLOCK : 0);

	const struct utraphy_time time = read_time(&raw);
	const uint64_t now_ns = _i ? time.air_ns : time.monotonic_ns;
	/* Air time began after the boot did, so taking one clock for the other would show. */
	const uint64_t apart_ns = time.monotonic_ns - time.air_ns;
	const uint64_t late[] = { 1, now_ns - MIN(apart_ns / 2, now_ns / 2) };
	const uint64_t early[] = { 0, now_ns + 600 * second_ns, INT64_MAX, UINT64_MAX };

	for (unsigned i = 0; i < ARRAY_SIZE(late); i++) {
		job.deadline_ns = late[i];
		expect(raw_run(&raw, job), -ETIME);
	}
	for (unsigned i = 0; i < ARRAY_SIZE(early); i++) {
		job.deadline_ns = early[i];
		expect(raw_run(&raw, job), RAW_COPY_BYTES);
	}
	expect(raw_queue_info(&raw).late, ARRAY_SIZE(late));
}
END_TEST

static uint32_t read_register(const struct raw *raw, const char *name)
{
	struct utraphy_register reg = { 0 };

	for (; strcmp(reg.name, name) != 0; reg.index++)
		expect(raw_ioctl(raw->fd, UTRAPHY_IOC_REGISTER, &reg), 0);
	return reg.value;
}

static uint64_t chips_of(struct utraphy_time time)
{
	return (time.frame * 2ull + time.subframe) * UTRAPHY_AIR_SUBFRAME_CHIPS + time.chip;
}

START_TEST(air_time_carries_on_over_a_reset)
{
	static const uint16_t slot_start[] = { 0, 1216, 2080, 2944, 3808, 4672, 5536, 864 };
	const uint64_t cycle = 8192ull * UTRAPHY_AIR_SUBFRAME_CHIPS;
	struct raw raw;

	raw_open(&raw, 0);

	const struct utraphy_time first = read_time(&raw);

	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_RESET, UTRAPHY_RESET_FORCE), 0);
	ck_assert_uint_gt(read_time(&raw).air_ns, first.air_ns);

	for (unsigned i = 0; i < 20; i++) {
		const struct utraphy_time before = read_time(&raw);
		const uint32_t air = read_register(&raw, "AIR");
		const struct utraphy_time after = read_time(&raw);
		const uint64_t chips = (air >> 16) * UTRAPHY_AIR_SUBFRAME_CHIPS + (air & 0x1fff);

		expect(chips_of(before), before.air_ns * 4 / 3125 % cycle);
		ck_assert_uint_lt((unsigned)(before.chip - slot_start[before.slot]),
				  before.slot == 7 ? 352 : 864);
		/* The card's own count of chips lies between the two readings. */
		ck_assert_uint_le((chips + cycle - chips_of(before)) % cycle,
				  (after.air_ns - before.air_ns) * 4 / 3125 + 1);
	}
}
END_TEST

START_TEST(stop_takes_the_jobs_back)
{
	struct raw raw, other;

	rig_become_user(0);
	raw_open(&raw, 0);
	raw_open(&other, 0);
	rig("fault 0 hold 1");
	raw_start(&raw, BATCH);
	raw_start(&other, BATCH);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_STOP, 0), 0);
	memset(raw_output(&raw, 0), 0, RAW_COPY_BYTES);
	rig("fault 0 hold 0");

	raw_finish(&other, 0);
	expect(raw_finish(&raw, -ECANCELED), BATCH);
	ck_assert(phy_is_zero(raw_output(&raw, 0), RAW_COPY_BYTES));
	raw_prove(&raw, 1000);
}
END_TEST

START_TEST(counters_and_tracepoints_follow_the_jobs)
{
	const uint64_t submitted = rig_counter("submitted"), completed = rig_counter("completed");
	struct raw raw;

	raw_open(&raw, 0);
	rig_write(TRACING "events/utraphy/enable", "1");
	raw_prove(&raw, BATCH);
	rig_write(TRACING "events/utraphy/enable", "0");
	expect(rig_shell("awk '/_submit:.*opcode=1/ { s++ } /_doorbell:.*jobs=32/ { d++ } "
			 "/_complete:.*result=1000/ { c++ } "
			 "END { exit !(s == 32 && d == 1 && c == 32) }' " TRACING "trace"),
	       0);
	expect(rig_counter("submitted") - submitted, BATCH);
	expect(rig_counter("completed") - completed, BATCH);

	const struct utraphy_queue_info info = raw_queue_info(&raw);
	struct utraphy_entry entry = { .queue = raw.setup.index, .index = 3 };

	ck_assert(info.pid == getpid() && info.submitted == BATCH && info.completed == BATCH &&
		  info.doorbells == 1 && info.sq_tail == BATCH && info.cq_head == BATCH);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_ENTRY, &entry), 0);
	ck_assert(entry.job.span[UTRAPHY_SPAN_IN].offset == 6 * RAW_BUFFER_BYTES &&
		  entry.job_id == entry.completion_id && entry.value == RAW_COPY_BYTES);

	const uint64_t written_kib = rig_counter("card_write_kib");

	raw_prove(&raw, 256);
	RIG_WAIT(rig_counter("card_write_kib") >= written_kib + 250);
}
END_TEST

START_TEST(the_self_tests_tell_good_from_bad)
{
	struct raw raw;

	rig_become_user(0);
	raw_open(&raw, 0);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_TEST, UTRAPHY_TEST_SCRATCH), 0);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_TEST, UTRAPHY_TEST_INTERRUPT), 0);
	rig("pin 0 %d 1", UTRAPHY_REG_SCRATCH);
	rig("fault 0 lose-irq 1");
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_TEST, UTRAPHY_TEST_SCRATCH), -EIO);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_TEST, UTRAPHY_TEST_INTERRUPT), -ETIMEDOUT);
}
END_TEST

TEST_SUITE(datapath)
{
	tcase_add_checked_fixture(tests, rig_restore, NULL);
	tcase_add_loop_test(tests, copies_at_every_extreme_of_depth, 0, 4);
	tcase_add_test(tests, the_largest_ring_works_to_its_last_byte);
	tcase_add_test(tests, a_batch_costs_one_doorbell_two_interrupts_and_no_read);
	tcase_add_test(tests, samples_are_not_copied);
	tcase_add_test(tests, coalescing_is_as_asked);
	tcase_add_test(tests, a_polled_queue_takes_no_interrupt);
	tcase_add_test(tests, a_full_ring_pushes_back);
	tcase_add_test(tests, an_unfinished_batch_still_runs);
	tcase_add_test(tests, an_urgent_queue_goes_first);
	tcase_add_loop_test(tests, deadlines_follow_the_queues_clock, 0, 2);
	tcase_add_test(tests, air_time_carries_on_over_a_reset);
	tcase_add_test(tests, stop_takes_the_jobs_back);
	tcase_add_test(tests, counters_and_tracepoints_follow_the_jobs);
	tcase_add_test(tests, the_self_tests_tell_good_from_bad);
}
