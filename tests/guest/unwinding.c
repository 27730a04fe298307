// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A failure at each step of loading, probe and open gives back all that was taken, and a retry
 * works. These use kmod/test/failing.c, whose nth fallible call fails.
 */
#include <sys/utsname.h>

#include "guest/raw.h"

#define PARAMETERS "/sys/module/utraphy/parameters/"

static int load_failing(unsigned step)
{
	char path[128], parameters[32];
	struct utsname system;

	uname(&system);
	*strchr(strchr(system.release, '.') + 1, '.') = '\0';
	snprintf(path, sizeof(path), "build/kmod/%.8s/failing/utraphy.ko", system.release);
	snprintf(parameters, sizeof(parameters), "fail_in=%u", step);
	return rig_try_load(path, parameters);
}

static void fail_in(unsigned step)
{
	char text[16];

	snprintf(text, sizeof(text), "%u", step);
	rig_write(PARAMETERS "fail_in", text);
}

static long parameter(const char *path)
{
	return strtol(rig_read(path), NULL, 10);
}

static long held(void)
{
	return parameter(PARAMETERS "held");
}

static void setup(void)
{
	rig_restore();
	rig("expect 0 errors");
	rig_unload();
}

static void teardown(void)
{
	rig_unbind();
	expect(held(), 0);
	rig_unload();
}

START_TEST(loading_unwinds)
{
	unsigned step = 1;

	for (; load_failing(step); step++) {
		expect(access("/sys/class/utraphy", F_OK), -1);
		ck_assert(!strstr(rig_read("/proc/devices"), "utraphy"));
	}
	expect(step, 4);
	rig_bind(); /* the fourth step was probe's first */
}
END_TEST

START_TEST(probe_unwinds)
{
	unsigned step = 1;

	expect(load_failing(0), 0);
	for (;; step++) {
		struct raw raw;

		rig_unbind();
		fail_in(step);
		rig_write("/sys/bus/pci/drivers_probe", RIG_ADDRESS);
		if (parameter(PARAMETERS "fail_in"))
			break;
		expect(access(RIG_PCI "driver", F_OK), -1);
		expect(held(), 0);
		expect(parameter(RIG_PCI "enable"), 0);
		expect(access(RIG_PCI "msi_irqs", F_OK), -1);
		ck_assert(!strstr(rig_read("/proc/iomem"), "utraphy"));

		rig_bind();
		raw_open(&raw, 0);
		raw_prove(&raw, 8);
		raw_close(&raw);
	}
	printf("probe unwinds from each of %u steps\n", step - 1);
	ck_assert_uint_gt(step, 10);
}
END_TEST

START_TEST(open_unwinds)
{
	const struct utraphy_setup wanted = { .depth = 8, .ring_bytes = 16384 };
	unsigned step = 1;
	struct raw raw;

	expect(load_failing(0), 0);
	rig_wait_ready();

	const long idle = held();

	for (;; step++) {
		fail_in(step);

		const int ret = raw_try_open(&raw, RIG_NODE, wanted);

		if (parameter(PARAMETERS "fail_in"))
			break;
		expect(ret == -ENOMEM || ret == -EOPNOTSUPP, true);
		expect(held(), idle);
		expect(parameter(RIG_SYSFS "queues_used"), 0);

		expect(raw_try_open(&raw, RIG_NODE, wanted), 0);
		raw_prove(&raw, 4);
		raw_close(&raw);
		RIG_WAIT(held() == idle);
	}
	printf("open unwinds from each of %u steps\n", step - 1);
	ck_assert_uint_gt(step, 20);
	fail_in(0);

	/* The other way round, too: the card goes first, and the queue after it. */
	rig_unbind();
	raw_close(&raw);
	RIG_WAIT(held() == 0);
	rig_bind();
}
END_TEST

TEST_SUITE(unwinding)
{
	tcase_add_checked_fixture(tests, setup, teardown);
	tcase_add_test(tests, loading_unwinds);
	tcase_add_test(tests, probe_unwinds);
	tcase_add_test(tests, open_unwinds);
}
