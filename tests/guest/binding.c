// SPDX-License-Identifier: GPL-2.0-or-later
/* Cards and the module coming and going. */
#include <limits.h>
#include <sys/stat.h>

#include "guest/raw.h"
#include "utraphy_card.h"

enum { BATCH = 32 };

static void expect_link(const char *link, const char *target)
{
	char path[PATH_MAX];

	RIG_WAIT(realpath(link, path));
	ck_assert_str_eq(path, target);
}

START_TEST(udev_gives_a_group_and_stable_names)
{
	struct stat node;

	expect(stat(RIG_NODE, &node), 0);
	expect(node.st_mode, S_IFCHR | 0660);
	expect(node.st_gid, RIG_GROUP);
	expect_link("/dev/utraphy/by-path/pci-" RIG_ADDRESS, RIG_NODE);
	expect_link("/dev/utraphy/by-serial/" RIG_SERIAL, RIG_NODE);

	ck_assert(!setgid(RIG_FIRST_UID) && !setuid(RIG_FIRST_UID));
	expect(open(RIG_NODE, O_RDONLY) < 0 ? errno : 0, EACCES);
	ck_assert_str_eq(rig_read(RIG_SYSFS "serial"), RIG_SERIAL);
	ck_assert_str_eq(rig_read(RIG_SYSFS "interface"), "1.0");
	ck_assert_str_eq(rig_read(RIG_SYSFS "interrupt_mode"), "msi-x");
}
END_TEST

static const struct {
	void (*leave)(void), (*come_back)(void);
} removals[] = { { rig_unbind, rig_bind }, { rig_unplug, rig_plug }, { rig_surprise, rig_plug } };

START_TEST(the_data_ring_outlives_its_card)
{
	static uint8_t contents[RAW_RING_BYTES];
	struct utraphy_time time;
	struct raw old, new;

	raw_open(&old, 0);
	raw_prove(&old, RAW_PLACES);
	rig("fault 0 hold 1");
	raw_start(&old, BATCH);
	memcpy(contents, old.data, sizeof(contents));

	removals[_i].leave();
	expect(raw_finish(&old, -ENODEV), BATCH);
	expect(raw_info(old.fd).state, UTRAPHY_STATE_REMOVED);
	expect(raw_run(&old, raw_copy_job(0)), -ENODEV);
	expect(raw_ioctl(old.fd, UTRAPHY_IOC_TIME, &time), -ENODEV);
	expect(raw_ioctl(old.fd, UTRAPHY_IOC_RESET, UTRAPHY_RESET_FORCE), -ENODEV);
	expect(raw_ioctl(old.fd, UTRAPHY_IOC_STOP, 0), 0);
	expect(access(RIG_NODE, F_OK), -1);

	removals[_i].come_back();
	rig("fault 0 hold 0");
	expect(raw_try_open(&new, RIG_NODE,
			    (struct utraphy_setup){ .flags = UTRAPHY_SETUP_SHARE_RING,
						    .ring_fd = old.fd }),
	       0);
	close(old.fd);
	expect(memcmp(old.data, contents, sizeof(contents)), 0);
	new.data = old.data;
	raw_prove(&new, 1000);
}
END_TEST

START_TEST(the_module_loads_and_unloads)
{
	for (unsigned cycle = 0; cycle < 20; cycle++) {
		struct raw raw;

		raw_open(&raw, 0);
		raw_start(&raw, BATCH);
		expect(rig_try_unload(), -EWOULDBLOCK);
		raw_finish(&raw, 0);
		raw_start(&raw, BATCH); /* and left in flight */
		raw_close(&raw);
		rig_unload();
		expect(access(RIG_NODE, F_OK), -1);
		expect(rig_try_load(RIG_MODULE, ""), 0);
		rig_wait_ready();
	}
}
END_TEST

static bool is_bus_master(void)
{
	return rig_read(RIG_PCI "config")[4] & 4;
}

/* The card would count it a violation, were bus mastering turned on before it had stopped. */
START_TEST(a_card_left_running_is_stopped_first)
{
	const bool master = _i > 0, hung = _i > 1;
	const uint64_t resets = rig_count(0, "resets");
	struct utraphy_register reg = { 0 };
	struct raw raw;

	rig_unbind();
	ck_assert(!is_bus_master());
	rig("leave-running 0 %d", master);
	rig("fault 0 hang %d", hung);
	expect(is_bus_master(), master);
	rig_bind();
	expect(rig_count(0, "resets") - resets, hung);
	expect(rig_count(0, "violations"), 0);

	raw_open(&raw, 0);
	for (; !raw_ioctl(raw.fd, UTRAPHY_IOC_REGISTER, &reg); reg.index++)
		if (reg.queue >= 0 && !strcmp(reg.name, "STATUS"))
			expect(reg.value, reg.queue == (int)raw.setup.index);
	expect(reg.queue, raw_info(raw.fd).queues - 1);
	raw_prove(&raw, 100);
}
END_TEST

static const struct {
	uint32_t offset, value;
	const char *logged;
} nonsense[] = {
	{ UTRAPHY_REG_MAGIC, UINT32_MAX, "is the firmware loaded?" },
	{ UTRAPHY_REG_INTERFACE, 2 << 16, "firmware has interface 2" },
	{ UTRAPHY_REG_QUEUES, 0, "claims 0 queues" },
	{ UTRAPHY_REG_QUEUES, UTRAPHY_QUEUES_MAX + 1, "claims 33 queues" },
	{ UTRAPHY_REG_QUEUES, UINT32_MAX, "claims 4294967295 queues" },
	{ UTRAPHY_REG_STATUS, UTRAPHY_CARD_ACTIVE, "still does not stop" },
	{ UTRAPHY_REG_STATUS, UTRAPHY_CARD_FATAL, "still does not stop" },
	{ UTRAPHY_REG_STATUS, 0, "does not start" },
};

static void expect_refusal_then_success(int log, const char *logged)
{
	struct raw raw;

	expect(access(RIG_PCI "driver", F_OK), -1);
	ck_assert(raw_logged(log, logged));
	ck_assert(!is_bus_master());
	ck_assert_str_eq(rig_read(RIG_PCI "enable"), "0");
	expect(access(RIG_PCI "msi_irqs", F_OK), -1);

	rig("clear 0");
	rig_rescan();
	rig_wait_ready();
	raw_open(&raw, 0);
	raw_prove(&raw, BATCH);
}

START_TEST(probe_refuses_nonsense_in_a_register)
{
	const int log = raw_log_mark();

	rig_unbind();
	rig("pin 0 %u %u", nonsense[_i].offset, nonsense[_i].value);
	rig_write("/sys/bus/pci/drivers_probe", RIG_ADDRESS);
	expect_refusal_then_success(log, nonsense[_i].logged);
}
END_TEST

START_TEST(probe_refuses_a_function_that_lacks_something)
{
	const int log = raw_log_mark();

	rig_unbind();
	rig("fault 0 small-bar %d", _i);
	rig("fault 0 no-msix 1");
	rig("fault 0 no-msi 1");
	rig_rescan();
	expect_refusal_then_success(log, _i ? "too small" : "no MSI-X or MSI");
}
END_TEST

/* The driver sized its tables at probe. */
START_TEST(a_card_cannot_grow_in_a_reset)
{
	struct raw raw;

	raw_open(&raw, 0);
	rig("pin 0 %u %u", UTRAPHY_REG_QUEUES, UTRAPHY_QUEUES_MAX);
	expect(raw_ioctl(raw.fd, UTRAPHY_IOC_RESET, UTRAPHY_RESET_FORCE), -EIO);
	rig("clear 0");
	rig_wait_ready();
	raw_prove(&raw, BATCH);
}
END_TEST

START_TEST(open_unwinds_when_the_queue_does_not_start)
{
	struct raw raw;

	rig("pin 0 %u 0", UTRAPHY_QUEUE_BASE + UTRAPHY_QREG_STATUS);
	expect(raw_try_open(&raw, RIG_NODE, (struct utraphy_setup){ 0 }), -EIO);
	rig("clear 0");
	rig_wait_ready();
	raw_open(&raw, 0);
	expect(raw_info(raw.fd).queues_used, 1);
	raw_prove(&raw, BATCH);
}
END_TEST

START_TEST(queues_share_one_msi_vector)
{
	struct raw raw[3];

	rig_unbind();
	rig("fault 0 no-msix 1");
	rig_rescan();
	rig_wait_ready();
	ck_assert_str_eq(rig_read(RIG_SYSFS "interrupt_mode"), "msi");
	ck_assert_str_eq(rig_read(RIG_SYSFS "vectors"), "1");

	for (unsigned i = 0; i < ARRAY_SIZE(raw); i++)
		raw_open(&raw[i], 0);
	for (unsigned round = 0; round < 20; round++) {
		for (unsigned i = 0; i < ARRAY_SIZE(raw); i++)
			raw_start(&raw[i], BATCH);
		for (unsigned i = 0; i < ARRAY_SIZE(raw); i++)
			raw_finish(&raw[i], 0);
	}
	expect(raw_ioctl(raw[2].fd, UTRAPHY_IOC_RESET, UTRAPHY_RESET_FORCE), 0);
	expect(raw_ioctl(raw[2].fd, UTRAPHY_IOC_TEST, UTRAPHY_TEST_INTERRUPT), 0);
	ck_assert_uint_gt(rig_counter("interrupts"), 0);

	rig_unbind();
	rig("clear 0");
	rig_rescan();
}
END_TEST

START_TEST(two_cards_are_independent)
{
	struct raw first, second;

	raw_open(&first, 0);
	rig("plug 1");
	expect_link("/dev/utraphy/by-serial/5554524100000002", "/dev/utraphy1");
	expect_link("/dev/utraphy/by-path/pci-0000:02:00.0", "/dev/utraphy1");
	expect(raw_try_open(&second, "/dev/utraphy1", (struct utraphy_setup){ 0 }), 0);

	rig("fault 0 hold 1");
	raw_start(&first, BATCH);
	raw_prove(&second, 100);
	expect(rig_count(1, "completions"), 100);
	expect(raw_ioctl(second.fd, UTRAPHY_IOC_RESET, UTRAPHY_RESET_FORCE), 0);
	rig("unplug 1");
	RIG_WAIT(!rig("present 1"));
	rig("fault 0 hold 0");
	raw_finish(&first, 0);
}
END_TEST

TEST_SUITE(binding)
{
	tcase_add_checked_fixture(tests, rig_restore, NULL);
	tcase_add_test(tests, udev_gives_a_group_and_stable_names);
	tcase_add_loop_test(tests, the_data_ring_outlives_its_card, 0, ARRAY_SIZE(removals));
	tcase_add_test(tests, the_module_loads_and_unloads);
	tcase_add_loop_test(tests, a_card_left_running_is_stopped_first, 0, 3);
	tcase_add_loop_test(tests, probe_refuses_nonsense_in_a_register, 0, ARRAY_SIZE(nonsense));
	tcase_add_loop_test(tests, probe_refuses_a_function_that_lacks_something, 0, 2);
	tcase_add_test(tests, a_card_cannot_grow_in_a_reset);
	tcase_add_test(tests, open_unwinds_when_the_queue_does_not_start);
	tcase_add_test(tests, queues_share_one_msi_vector);
	tcase_add_test(tests, two_cards_are_independent);
}
