// SPDX-License-Identifier: GPL-2.0-or-later
/* Everything at once: jobs, stops, opens and closes, against resets, faults and unbinding. */
#include <stdatomic.h>

#include "guest/raw.h"
#include "sim/random.h"

#define DRIVER "/sys/bus/pci/drivers/utraphy/"

enum { USERS = 3 };

static struct {
	atomic_uint done, lost;
	atomic_bool enough;
} * shared;

static void use(unsigned n)
{
	const struct utraphy_setup setup = { .flags = n ? 0 : UTRAPHY_SETUP_POLLED };
	struct sim_random random = { n };
	struct raw raw;

	while (!shared->enough) {
		if (raw_try_open(&raw, RIG_NODE, setup)) {
			usleep(3000);
			continue;
		}
		for (int batches = sim_random_int(&random, 1, 8); batches; batches--) {
			const unsigned jobs = sim_random_int(&random, 1, RAW_PLACES);

			raw_start(&raw, jobs);
			if (!sim_random_int(&random, 0, 3))
				expect(raw_ioctl(raw.fd, UTRAPHY_IOC_STOP, 0), 0);

			const unsigned lost = raw_finish(&raw, RAW_ANY_LOSS);

			shared->lost += lost;
			shared->done += jobs - lost;
		}
		raw_start(&raw, sim_random_int(&random, 0, 4)); /* and left in flight */
		raw_close(&raw);
	}
}

/* These may fail: what counts is that the kernel comes through. */
static void meddle(unsigned seed)
{
	struct sim_random random = { seed };

	while (!shared->enough) {
		const int fd = open(RIG_NODE, O_RDWR);
		struct utraphy_queue_info info = { 0 };
		struct utraphy_time time;

		ioctl(fd, UTRAPHY_IOC_TIME, &time);
		ioctl(fd, UTRAPHY_IOC_QUEUE_INFO, &info);
		rig_read(RIG_SYSFS "counters/completed");
		if (!sim_random_int(&random, 0, 15))
			ioctl(fd, UTRAPHY_IOC_RESET, UTRAPHY_RESET_FORCE);
		usleep(sim_random_int(&random, 0, 30000));
		close(fd);
	}
}

START_TEST(no_job_is_lost_or_ends_twice)
{
	static const char *const faults[] = { "drop", "duplicate", "corrupt", "hang", "ones" };
	struct sim_random random = { 7 };
	pid_t child[USERS + 1];

	shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		      0);
	rig_write("/sys/module/utraphy/parameters/timeout_ms", "100");
	rig_set_timeout(100);
	for (unsigned i = 0; i <= USERS; i++)
		child[i] = raw_spawn(i < USERS ? use : meddle, i);

	for (unsigned round = 0; round < test_rounds(15, 300); round++) {
		const unsigned done = shared->done;

		RIG_WAIT(shared->done > done + 100);
		rig("fault 0 %s 1", faults[round % ARRAY_SIZE(faults)]);
		usleep(sim_random_int(&random, 0, 150000));
		if (round % 3 == 0) {
			rig_unbind();
			rig("clear 0");
			rig_write(DRIVER "bind", RIG_ADDRESS);
		} else if (round % 3 == 1) {
			rig_write(RIG_PCI "reset", "1");
		}
	}
	shared->enough = true;
	for (unsigned i = 0; i <= USERS; i++)
		raw_join(child[i]);

	ck_assert_uint_gt(shared->lost, 0);
	RIG_WAIT(!strcmp(rig_read(RIG_SYSFS "queues_used"), "0"));
	expect(rig_count(0, "violations"), 0);
	rig_unload(); /* so no command holds a file any more */
}
END_TEST

TEST_SUITE(races)
{
	tcase_add_checked_fixture(tests, rig_restore, NULL);
	tcase_add_test(tests, no_job_is_lost_or_ends_twice);
}
