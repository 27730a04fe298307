/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * All that is in front of the device. From the guest inwards:
 *
 *   serve.c	QEMU's proxy protocol, the guest's memory, and the event loop
 *   pci.c	config space, the BARs and MSI
 *   tap.c	every register access, DMA and interrupt passes here, to be counted or spoilt
 *   guard.c	stands in for an IOMMU: DMA reaches only what the driver has given the card
 *   control.c	the commands that tests send
 */
#ifndef VCARD_VCARD_H
#define VCARD_VCARD_H

#include <linux/pci_regs.h>

#include "vcard/device.h"
#include "vcard/registers.h"

enum { VCARD_REGIONS = 8, VCARD_VECTORS = UTRAPHY_QUEUES_MAX };

/* docs/rig.md describes each. */
enum vcard_fault {
	FAULT_DROP,
	FAULT_DUPLICATE,
	FAULT_CORRUPT,
	FAULT_BAD_STATUS,
	FAULT_BAD_VALUE,
	FAULT_WRONG,
	FAULT_BUS_ERROR,
	FAULT_LOSE_IRQ,
	FAULT_DELAY,
	FAULT_HOLD,
	FAULT_HANG,
	FAULT_ONES,
	FAULT_FATAL,
	FAULT_GONE,
	FAULT_NO_MSIX,
	FAULT_NO_MSI,
	FAULT_SMALL_BAR,
	VCARD_FAULTS,
};

enum vcard_count {
	COUNT_READS,
	COUNT_WRITES,
	COUNT_DOORBELLS,
	COUNT_INTERRUPTS,
	COUNT_COMPLETIONS,
	COUNT_RESETS,
	COUNT_VIOLATIONS,
	VCARD_COUNTS,
};

struct vcard_region {
	uint64_t address, bytes;
	uint8_t *data;
};

struct vcard_msix_entry {
	uint32_t address_lo, address_hi, data, control;
};

/* A queue as the driver has set it up, learnt from its register writes. */
struct vcard_queue {
	struct vcard_queue_registers regs;
	bool granted; /* from its start until the driver has seen it stop */
	uint64_t *pages; /* the data ring's, sorted */
	size_t page_count;
	uint16_t device_completions;
	uint16_t completions; /* that reached the guest */
	bool doorbell_held;
};

struct vcard {
	struct vcard_bus bus; /* first, so that the device's calls find the rest */
	struct vcard_device *device;
	int qtest_fd;
	struct vcard_region region[VCARD_REGIONS];

	uint8_t config[PCI_CFG_SPACE_SIZE];
	uint8_t writable[PCI_CFG_SPACE_SIZE];
	struct vcard_msix_entry msix[VCARD_VECTORS];
	uint32_t pending_vectors;

	struct vcard_queue queue[UTRAPHY_QUEUES_MAX];
	uint32_t fault[VCARD_FAULTS];
	uint64_t delay_end_ns; /* 0 unless doorbells are being delayed */
	bool pinned; /* a register reads as a fixed value */
	uint32_t pinned_offset, pinned_value;
	uint64_t count[VCARD_COUNTS];
};

/* serve.c. The first returns NULL for what is not the guest's RAM; the second false to try later.
 */
void *vcard_memory(const struct vcard *card, uint64_t address, size_t bytes);
bool vcard_post_write(struct vcard *card, uint64_t address, uint32_t value);

/* pci.c */
void vcard_pci_reset(struct vcard *card);
uint32_t vcard_config_read(struct vcard *card, uint32_t offset, uint32_t bytes);
void vcard_config_write(struct vcard *card, uint32_t offset, uint32_t bytes, uint32_t value);
uint32_t vcard_bar_read(struct vcard *card, uint64_t address);
void vcard_bar_write(struct vcard *card, uint64_t address, uint32_t value);
bool vcard_is_master(const struct vcard *card);
bool vcard_send_interrupts(struct vcard *card); /* false if QEMU cannot take them all now */

/* tap.c */
void vcard_tap_init(struct vcard *card);
void vcard_tap_reset(struct vcard *card);
uint32_t vcard_tap_read(struct vcard *card, uint32_t offset);
void vcard_tap_write(struct vcard *card, uint32_t offset, uint32_t value);
int64_t vcard_tap_run(struct vcard *card);

/* guard.c */
enum vcard_area { AREA_NONE, AREA_SQ, AREA_CQ, AREA_TABLE, AREA_DATA };

__attribute__((format(printf, 2, 3))) void vcard_violation(struct vcard *card, const char *format,
							   ...);
void vcard_grant(struct vcard *card, struct vcard_queue *queue);
void vcard_revoke(struct vcard_queue *queue);
enum vcard_area vcard_find_area(struct vcard *card, uint64_t address, size_t bytes,
				struct vcard_queue **queue);

/* control.c: answers a line with "ok NUMBER" or "error CAUSE" */
void vcard_command(struct vcard *card, char *line, char *answer, size_t answer_bytes);

#endif
