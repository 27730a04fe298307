// SPDX-License-Identifier: GPL-2.0-or-later
/* Suspend to RAM, which resets the card. It runs last, by its name: QEMU's hotplug suffers. */
#include "guest/raw.h"

START_TEST(a_queue_outlives_suspend_to_ram)
{
	const uint64_t resets = rig_count(0, "resets");
	struct raw raw;

	raw_open(&raw, 0);
	rig("fault 0 hold 1");
	raw_start(&raw, 32);
	rig("wake 0");
	rig_write("/sys/power/pm_test", "none");
	rig_write("/sys/power/mem_sleep", "deep");
	rig_write("/sys/power/state", "mem");
	expect(raw_finish(&raw, -ECONNRESET), 32);
	rig("fault 0 hold 0");
	ck_assert_uint_gt(rig_count(0, "resets"), resets);
	expect(raw_info(raw.fd).state, UTRAPHY_STATE_READY);
	raw_prove(&raw, 1000);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_TEST, UTRAPHY_TEST_INTERRUPT), 0);
}
END_TEST

TEST_SUITE(wakeup)
{
	tcase_add_checked_fixture(tests, rig_restore, NULL);
	tcase_add_test(tests, a_queue_outlives_suspend_to_ram);
}
