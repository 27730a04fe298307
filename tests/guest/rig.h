/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a test in the guest can do to the card in slot 0. Each call fails the test if it fails, and
 * waits for its effect. All but the first group need root.
 */
#ifndef TESTS_GUEST_RIG_H
#define TESTS_GUEST_RIG_H

#include <stdint.h>
#include <unistd.h>

#include "unit/test.h"

#define RIG_ADDRESS "0000:01:00.0"
#define RIG_SERIAL "5554524100000001"
#define RIG_MODULE "/rig/utraphy.ko"
#define RIG_NODE "/dev/utraphy0"
#define RIG_SYSFS "/sys/class/utraphy/utraphy0/"
#define RIG_PCI "/sys/bus/pci/devices/" RIG_ADDRESS "/"

enum { RIG_TIMEOUT_MS = 60000, RIG_PATIENCE_S = 120, RIG_GROUP = 900, RIG_FIRST_UID = 1000 };

/* Waits for a condition, and fails the test if that takes absurdly long. */
#define RIG_WAIT(condition)                                                                     \
	for (const uint64_t since_ = phy_clock_ns(CLOCK_MONOTONIC); !(condition); usleep(5000)) \
		if (phy_clock_ns(CLOCK_MONOTONIC) - since_ > RIG_PATIENCE_S * 1000000000ull)    \
	ck_abort_msg("waited in vain for %s", #condition)

/* Sends a command of docs/rig.md, such as "fault 0 drop 1", and returns the number it answers. */
__attribute__((format(printf, 1, 2))) uint64_t rig(const char *format, ...);
uint64_t rig_count(unsigned slot, const char *name); /* of the virtual card */
uint64_t rig_counter(const char *name); /* of the driver */
void rig_wait_ready(void);

/* A small file's text without its last newline, until the next call; "" if it cannot be read. */
const char *rig_read(const char *path);
int rig_try_write(const char *path, const char *text); /* 0 or a negative errno value */
void rig_write(const char *path, const char *text);
__attribute__((format(printf, 1, 2))) int rig_shell(const char *format, ...); /* the exit status */

void rig_set_timeout(unsigned ms);
int rig_try_load(const char *path, const char *parameters); /* 0 or a negative errno value */
int rig_try_unload(void); /* the same */
void rig_unload(void);
void rig_unbind(void);
void rig_bind(void);
void rig_unplug(void); /* orderly: takes 5 s */
void rig_surprise(void); /* the card stops answering, and then the kernel removes it */
void rig_plug(void); /* after either */
void rig_rescan(void); /* has the kernel forget the card and find it again; it need not bind */
void rig_aer(bool fatal);
void rig_suspend(void); /* as far as the devices, and back */

/* For good, and with no capabilities: user number `n`, a member of the group utraphy. */
void rig_become_user(unsigned n);

/* A checked setup fixture: whatever the last test left, the card is there, sound and ready. */
void rig_restore(void);

#endif
