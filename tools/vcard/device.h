/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What sits behind the virtual PCI function: the card of docs/datasheet.md, as a PCIe bridge sees
 * it. Config space, interrupt tables, the DMA guard and the faults are all in front of this.
 */
#ifndef VCARD_DEVICE_H
#define VCARD_DEVICE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define VCARD_IDLE INT64_MAX

/* DMA returns false for an error response. A completion must be one write of 16 bytes. */
struct vcard_bus {
	bool (*read)(struct vcard_bus *bus, uint64_t address, void *data, size_t bytes);
	bool (*write)(struct vcard_bus *bus, uint64_t address, const void *data, size_t bytes);
	void (*raise)(struct vcard_bus *bus, unsigned vector);
};

/* An implementation embeds this as its first member. */
struct vcard_device {
	uint32_t (*read)(struct vcard_device *device, uint32_t offset);
	void (*write)(struct vcard_device *device, uint32_t offset, uint32_t value);
	/*
	 * Works for a millisecond or so, during which the guest's accesses wait. Returns the
	 * nanoseconds until it wants to run again: 0 while busy, VCARD_IDLE with nothing to do. It
	 * is also run after each register access.
	 */
	int64_t (*run)(struct vcard_device *device);
	void (*reset)(struct vcard_device *device);
	void (*free)(struct vcard_device *device);
};

/* Returns NULL when memory is short. */
typedef struct vcard_device *vcard_device_new(struct vcard_bus *bus, uint64_t serial);

/* The whole of a virtual card's program, which tools/vm/run starts. Returns its exit status. */
int vcard_main(int argc, char **argv, vcard_device_new *create);

#endif
