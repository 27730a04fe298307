// SPDX-License-Identifier: GPL-2.0-or-later
#include "engine/node.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <strings.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "error.h"
#include "util.h"

bool phy_read_line(char *line, size_t room, const char *format, ...)
{
	char path[PATH_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(path, sizeof(path), format, args);
	va_end(args);

	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	const ssize_t got = fd < 0 ? -1 : read(fd, line, room - 1);

	if (fd >= 0)
		close(fd);
	line[MAX(got, 0)] = '\0';
	line[strcspn(line, "\n")] = '\0';
	return got > 0;
}

static bool read_node(const char *name, struct phy_node *node)
{
	char path[PATH_MAX], device[PATH_MAX] = "", used[16];

	snprintf(node->name, sizeof(node->name), "%.23s", name);
	snprintf(path, sizeof(path), PHY_CLASS_DIR "/%s/device", node->name);
	if (readlink(path, device, sizeof(device) - 1) < 0)
		return false;
	snprintf(node->address, sizeof(node->address), "%.31s", basename(device));
	phy_read_line(used, sizeof(used), PHY_CLASS_DIR "/%s/queues_used", name);
	node->queues_used = strtoul(used, NULL, 10);
	return phy_read_line(node->serial, sizeof(node->serial), PHY_CLASS_DIR "/%s/serial", name);
}

/* An address may lack its domain, as lspci prints it, and a serial number its leading zeroes. */
static bool is_named(const struct phy_node *node, const char *card)
{
	char *end;
	const unsigned long long serial = strtoull(card, &end, 16);

	if (end != card && !*end)
		return serial == strtoull(node->serial, NULL, 16);
	return !strcasecmp(card, node->address) ||
	       (!strncmp(node->address, "0000:", 5) && !strcasecmp(card, node->address + 5));
}

static int by_use(const void *left, const void *right)
{
	const struct phy_node *a = left, *b = right;

	if (a->queues_used != b->queues_used)
		return a->queues_used < b->queues_used ? -1 : 1;
	return strcmp(a->address, b->address);
}

int phy_nodes_find(const char *card, struct phy_node nodes[PHY_NODES_MAX], struct phy_error *err)
{
	DIR *dir = opendir(PHY_CLASS_DIR);
	int count = 0;

	if (!dir && errno == ENOENT)
		return phy_fail(err, -ENODEV, "there is no card: the utraphy driver is not loaded");
	if (!dir)
		return phy_fail(err, -ENODEV, "cannot look for cards in " PHY_CLASS_DIR ": %s",
				strerror(errno));
	for (const struct dirent *entry; count < PHY_NODES_MAX && (entry = readdir(dir));)
		if (entry->d_name[0] != '.' && read_node(entry->d_name, &nodes[count]))
			count += !card || is_named(&nodes[count], card);
	closedir(dir);
	if (!count && card)
		return phy_fail(err, -ENODEV,
				"no card of the driver's has the address or serial number '%.64s'",
				card);
	if (!count)
		return phy_fail(err, -ENODEV, "there is no card: none is bound to the driver");
	qsort(nodes, count, sizeof(*nodes), by_use);
	return count;
}

static const char *open_advice(int cause)
{
	switch (cause) {
	case ENOENT:
		return "; udev makes it, and a container must be given it";
	case EACCES:
		return "; join the group utraphy, and log in again";
	case EPERM:
		return "; the device cgroup may forbid it";
	default:
		return "";
	}
}

int phy_node_open(const struct phy_node *node, struct utraphy_info *info, struct phy_error *err)
{
	char path[sizeof("/dev/") + sizeof(node->name)];

	snprintf(path, sizeof(path), "/dev/%s", node->name);

	const int fd = open(path, O_RDWR | O_CLOEXEC);
	const int cause = errno;

	if (fd < 0)
		return phy_fail(err, cause == ENOENT ? -ENODEV : -cause,
				"cannot open %s, the node of card %s: %s%s", path, node->address,
				strerror(cause), open_advice(cause));
	*info = (struct utraphy_info){ 0 };
	if (!ioctl(fd, UTRAPHY_IOC_INFO, info) && info->serial == strtoull(node->serial, NULL, 16))
		return fd;
	close(fd);
	return phy_fail(err, -ENODEV, "%s is not the node of card %s", path, node->address);
}

static const char *setup_cause(int cause)
{
	switch (cause) {
	case EBUSY:
		return "all of its queues are taken";
	case EPERM:
		return "high priority needs CAP_SYS_NICE";
	case EDQUOT:
		return "this user's rings would exceed the driver's user_limit_mib";
	case ECONNRESET:
		return "it is being reset, is suspended, or has failed";
	case EOPNOTSUPP:
		return "its DMA would need bounce buffers or cache maintenance";
	default:
		return strerror(cause);
	}
}

int phy_node_setup(const struct phy_node *node, int fd, struct utraphy_setup *setup,
		   struct phy_error *err)
{
	if (!TEMP_FAILURE_RETRY(ioctl(fd, UTRAPHY_IOC_SETUP, setup)))
		return 0;

	const int cause = errno;

	return phy_fail(err, -cause, "card %s gives no queue: %s", node->address,
			setup_cause(cause));
}
