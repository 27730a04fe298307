// SPDX-License-Identifier: GPL-2.0-or-later
/* /sys/class/utraphy/utraphyN. Reading takes no lock and touches no register. */
#include <linux/bitfield.h>
#include <linux/sysfs.h>

#include "driver.h"

static struct utraphy_card *to_card(struct device *dev)
{
	return container_of(dev, struct utraphy_card, dev);
}

static ssize_t serial_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%016llx\n", READ_ONCE(to_card(dev)->info.serial));
}
static DEVICE_ATTR_RO(serial);

static ssize_t arithmetic_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", READ_ONCE(to_card(dev)->info.arithmetic));
}
static DEVICE_ATTR_RO(arithmetic);

static ssize_t queues_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", READ_ONCE(to_card(dev)->info.queues));
}
static DEVICE_ATTR_RO(queues);

static ssize_t queues_used_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", READ_ONCE(to_card(dev)->info.queues_used));
}
static DEVICE_ATTR_RO(queues_used);

static ssize_t vectors_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", READ_ONCE(to_card(dev)->info.vectors));
}
static DEVICE_ATTR_RO(vectors);

static ssize_t firmware_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	u32 version = READ_ONCE(to_card(dev)->info.firmware);

	return sysfs_emit(buf, "%u.%u.%u\n", version >> 16, (version >> 8) & 0xff, version & 0xff);
}
static DEVICE_ATTR_RO(firmware);

static ssize_t interface_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	u32 version = READ_ONCE(to_card(dev)->info.interface);

	return sysfs_emit(buf, "%u.%u\n", FIELD_GET(UTRAPHY_INTERFACE_MAJOR_MASK, version),
			  FIELD_GET(UTRAPHY_INTERFACE_MINOR_MASK, version));
}
static DEVICE_ATTR_RO(interface);

static ssize_t state_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	static const char *const names[] = {
		[UTRAPHY_STATE_READY] = "ready",
		[UTRAPHY_STATE_RESETTING] = "resetting",
		[UTRAPHY_STATE_OFFLINE] = "offline",
		[UTRAPHY_STATE_FAILED] = "failed",
		[UTRAPHY_STATE_REMOVED] = "removed",
	};

	return sysfs_emit(buf, "%s\n", names[READ_ONCE(to_card(dev)->info.state)]);
}
static DEVICE_ATTR_RO(state);

static ssize_t interrupt_mode_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%s\n", to_card(dev)->pdev->msix_enabled ? "msi-x" : "msi");
}
static DEVICE_ATTR_RO(interrupt_mode);

static ssize_t timeout_ms_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	return sysfs_emit(buf, "%u\n", READ_ONCE(to_card(dev)->info.timeout_ms));
}

static ssize_t timeout_ms_store(struct device *dev, struct device_attribute *attr, const char *buf,
				size_t size)
{
	struct utraphy_card *card = to_card(dev);
	unsigned int ms;
	int ret;

	ret = kstrtouint(buf, 0, &ms);
	if (ret)
		return ret;
	if (ms < UTRAPHY_TIMEOUT_MIN_MS || ms > UTRAPHY_TIMEOUT_MAX_MS)
		return -EINVAL;

	mutex_lock(&card->lock);
	WRITE_ONCE(card->info.timeout_ms, ms);
	utraphy_watchdog_kick(card);
	mutex_unlock(&card->lock);
	return size;
}
static DEVICE_ATTR_RW(timeout_ms);

static struct attribute *identity_attrs[] = {
	&dev_attr_serial.attr,
	&dev_attr_firmware.attr,
	&dev_attr_interface.attr,
	&dev_attr_arithmetic.attr,
	&dev_attr_state.attr,
	&dev_attr_queues.attr,
	&dev_attr_queues_used.attr,
	&dev_attr_vectors.attr,
	&dev_attr_interrupt_mode.attr,
	&dev_attr_timeout_ms.attr,
	NULL
};

u64 utraphy_counter_sum(struct utraphy_card *card, enum utraphy_counter counter)
{
	u64 sum = 0;
	int cpu;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(card->counters, cpu)->value[counter]);
	return sum;
}

struct counter_attribute {
	struct device_attribute attr;
	enum utraphy_counter counter;
};

static ssize_t counter_show(struct device *dev, struct device_attribute *attr, char *buf)
{
	struct counter_attribute *which = container_of(attr, struct counter_attribute, attr);

	return sysfs_emit(buf, "%llu\n", utraphy_counter_sum(to_card(dev), which->counter));
}

#define COUNTER(name, counter) \
	(&((struct counter_attribute){ __ATTR(name, 0444, counter_show, NULL), counter }).attr.attr)

static struct attribute *counter_attrs[] = {
	COUNTER(submitted, UTRAPHY_SUBMITTED),
	COUNTER(completed, UTRAPHY_COMPLETED),
	COUNTER(failed, UTRAPHY_FAILED),
	COUNTER(late, UTRAPHY_LATE),
	COUNTER(doorbells, UTRAPHY_DOORBELLS),
	COUNTER(interrupts, UTRAPHY_INTERRUPTS),
	COUNTER(refused, UTRAPHY_REFUSED),
	COUNTER(ring_full, UTRAPHY_RING_FULL),
	COUNTER(abandoned, UTRAPHY_ABANDONED),
	COUNTER(bad_completions, UTRAPHY_BAD_COMPLETIONS),
	COUNTER(watchdog_runs, UTRAPHY_WATCHDOG_RUNS),
	COUNTER(watchdog_reaps, UTRAPHY_WATCHDOG_REAPS),
	COUNTER(timeouts, UTRAPHY_TIMEOUTS),
	COUNTER(stops, UTRAPHY_STOPS),
	COUNTER(resets, UTRAPHY_RESETS),
	COUNTER(pci_errors, UTRAPHY_PCI_ERRORS),
	COUNTER(card_jobs, UTRAPHY_CARD_JOBS),
	COUNTER(card_busy_us, UTRAPHY_CARD_BUSY_US),
	COUNTER(card_read_kib, UTRAPHY_CARD_READ_KIB),
	COUNTER(card_write_kib, UTRAPHY_CARD_WRITE_KIB),
	COUNTER(card_bus_errors, UTRAPHY_CARD_BUS_ERRORS),
	NULL
};

static_assert(ARRAY_SIZE(counter_attrs) == UTRAPHY_COUNTERS + 1);

static const struct attribute_group identity_group = {
	.attrs = identity_attrs,
};

static const struct attribute_group counter_group = {
	.name = "counters",
	.attrs = counter_attrs,
};

const struct attribute_group *utraphy_groups[] = {
	&identity_group,
	&counter_group,
	NULL
};
