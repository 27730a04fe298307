// SPDX-License-Identifier: GPL-2.0-or-later
#include "guest/rig.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <limits.h>
#include <linux/pci_regs.h>
#include <signal.h>
#include <spawn.h>
#include <stdarg.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#define DRIVER "/sys/bus/pci/drivers/utraphy/"
#define PARAMETERS "/sys/module/utraphy/parameters/"

uint64_t rig(const char *format, ...)
{
	const int fd = open("/dev/ttyS3", O_RDWR | O_NOCTTY | O_CLOEXEC);
	char command[128], answer[256] = "";
	ssize_t got = 1;
	sigset_t all, before;
	va_list args;

	va_start(args, format);
	vsnprintf(command, sizeof(command), format, args);
	va_end(args);
	/* A test's timer must not cut the exchange short. Check's own timeout is a SIGKILL. */
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, &before);
	if (fd < 0 || flock(fd, LOCK_EX) || dprintf(fd, "%s\n", command) < 0)
		ck_abort_msg("no line to the host: %s", strerror(errno));
	for (size_t have = 0; !strchr(answer, '\n') && got > 0; have += MAX(got, 0))
		got = read(fd, answer + have, sizeof(answer) - 1 - have);
	close(fd);
	sigprocmask(SIG_SETMASK, &before, NULL);
	if (strncmp(answer, "ok ", 3) != 0)
		ck_abort_msg("%s: %s", command, answer);
	return strtoull(answer + 3, NULL, 10);
}

uint64_t rig_count(unsigned slot, const char *name)
{
	return rig("count %u %s", slot, name);
}

const char *rig_read(const char *path)
{
	static char text[4096];
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	ssize_t bytes = 0;

	if (fd >= 0) {
		bytes = read(fd, text, sizeof(text) - 1);
		close(fd);
	}
	if (bytes > 0 && text[bytes - 1] == '\n')
		bytes--;
	text[MAX(bytes, 0)] = '\0';
	return text;
}

int rig_try_write(const char *path, const char *text)
{
	const int fd = open(path, O_WRONLY | O_CLOEXEC);

	if (fd < 0)
		return -errno;

	const int ret = write(fd, text, strlen(text)) < 0 ? -errno : 0;

	close(fd);
	return ret;
}

void rig_write(const char *path, const char *text)
{
	const int ret = rig_try_write(path, text);

	ck_assert_msg(!ret, "writing %s to %s: %s", text, path, strerror(-ret));
}

int rig_shell(const char *format, ...)
{
	char command[1024], shell[] = "sh", option[] = "-c";
	char *const argv[] = { shell, option, command, NULL };
	va_list args;
	int status;
	pid_t pid;

	va_start(args, format);
	vsnprintf(command, sizeof(command), format, args);
	va_end(args);
	ck_assert_int_eq(posix_spawnp(&pid, shell, NULL, NULL, argv, environ), 0);
	ck_assert_int_eq(waitpid(pid, &status, 0), pid);
	return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

uint64_t rig_counter(const char *name)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), RIG_SYSFS "counters/%s", name);

	const char *text = rig_read(path);

	if (!*text)
		ck_abort_msg("cannot read %s", path);
	return strtoull(text, NULL, 10);
}

static bool exists(const char *path)
{
	return !access(path, F_OK);
}

/* Ready, and given to its group by udev. */
static bool is_ready(void)
{
	struct stat node;

	return !strcmp(rig_read(RIG_SYSFS "state"), "ready") && !stat(RIG_NODE, &node) &&
	       node.st_gid == RIG_GROUP && (node.st_mode & S_IWGRP);
}

void rig_wait_ready(void)
{
	RIG_WAIT(is_ready());
}

static void write_number(const char *path, unsigned number)
{
	char text[16];

	snprintf(text, sizeof(text), "%u", number);
	rig_write(path, text);
}

void rig_set_timeout(unsigned ms)
{
	write_number(RIG_SYSFS "timeout_ms", ms);
}

int rig_try_load(const char *path, const char *parameters)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC);
	char all[128];

	ck_assert_msg(fd >= 0, "cannot open %s", path);
	snprintf(all, sizeof(all), "timeout_ms=%d %s", RIG_TIMEOUT_MS, parameters);

	const int ret = syscall(SYS_finit_module, fd, all, 0) ? -errno : 0;

	close(fd);
	return ret;
}

int rig_try_unload(void)
{
	return syscall(SYS_delete_module, "utraphy", O_NONBLOCK) ? -errno : 0;
}

void rig_unload(void)
{
	RIG_WAIT(!rig_try_unload());
}

void rig_unbind(void)
{
	rig_write(DRIVER "unbind", RIG_ADDRESS);
}

void rig_bind(void)
{
	rig_write(DRIVER "bind", RIG_ADDRESS);
	rig_wait_ready();
}

void rig_unplug(void)
{
	rig("unplug 0");
	RIG_WAIT(!exists(RIG_PCI) && !rig("present 0"));
}

void rig_surprise(void)
{
	rig("fault 0 gone 1");
	rig_write(RIG_PCI "remove", "1");
}

void rig_rescan(void)
{
	if (exists(RIG_PCI))
		rig_write(RIG_PCI "remove", "1");
	rig_write("/sys/bus/pci/rescan", "1");
}

void rig_plug(void)
{
	if (rig("present 0")) {
		rig("fault 0 gone 0");
		rig_rescan();
	} else {
		rig("plug 0");
	}
	rig_wait_ready();
}

/* The card has no AER capability, so the error is its root port's, at 00:01.0. */
void rig_aer(bool fatal)
{
	const struct {
		uint8_t bus, device, function;
		uint32_t uncorrectable, correctable, header_log[4], domain;
	} error = { .device = 1,
		    .uncorrectable = fatal ? PCI_ERR_UNC_DLP : PCI_ERR_UNC_COMP_ABORT };
	const uint64_t before = rig_counter("pci_errors");
	const int fd = open("/dev/aer_inject", O_WRONLY | O_CLOEXEC);

	ck_assert_int_eq(write(fd, &error, sizeof(error)), sizeof(error));
	close(fd);
	RIG_WAIT(rig_counter("pci_errors") > before);
	rig_wait_ready();
}

void rig_suspend(void)
{
	rig_write("/sys/power/pm_test", "platform");
	rig_write("/sys/power/state", "freeze");
	rig_wait_ready();
}

void rig_become_user(unsigned n)
{
	const gid_t group = RIG_GROUP;

	ck_assert(!setgroups(1, &group) && !setgid(RIG_FIRST_UID + n) &&
		  !setuid(RIG_FIRST_UID + n));
}

void rig_restore(void)
{
	if (!exists(DRIVER))
		ck_assert_int_eq(rig_try_load(RIG_MODULE, ""), 0);
	write_number(PARAMETERS "timeout_ms", RIG_TIMEOUT_MS);
	write_number(PARAMETERS "user_limit_mib", 256);
	if (rig("present 0"))
		rig("clear 0");
	if (!exists(RIG_PCI))
		rig_plug();
	else if (!exists(RIG_SYSFS))
		rig_bind();
	rig_wait_ready();
	rig_set_timeout(RIG_TIMEOUT_MS);
	/* io_uring lets go of a dead process's files in the background. */
	RIG_WAIT(!strcmp(rig_read(RIG_SYSFS "queues_used"), "0"));
	rig("expect 0 silence");
}
