// SPDX-License-Identifier: GPL-2.0-or-later
#include <inttypes.h>

#include "util.h"
#include "vcard/vcard.h"

/* Uses up one occurrence of a counted fault, if any is left. */
static bool strike(struct vcard *card, enum vcard_fault fault)
{
	if (!card->fault[fault])
		return false;
	card->fault[fault]--;
	return true;
}

/* The phase goes last, since the guest runs meanwhile. */
static void deliver(struct vcard *card, struct vcard_queue *queue, struct utraphy_cqe cqe)
{
	const unsigned index = queue->completions % vcard_depth(&queue->regs);
	struct utraphy_cqe *entry =
		vcard_memory(card, QREG64(queue->regs, CQ) + index * sizeof(cqe), sizeof(cqe));

	if (!entry)
		return;
	memcpy(entry, &cqe, offsetof(struct utraphy_cqe, flags));
	__atomic_store_n(&entry->flags, cqe.flags, __ATOMIC_RELEASE);
	queue->completions++;
	card->count[COUNT_COMPLETIONS]++;
}

/* The device counts its completions, but the guest sees more or fewer: renumber them. */
static void complete(struct vcard *card, struct vcard_queue *queue, uint64_t address,
		     struct utraphy_cqe cqe)
{
	static const uint32_t id_errors[] = { 0x00010000, 0x0000ffff, 0xffff8000, 0x80000000 };
	const unsigned index = queue->device_completions % vcard_depth(&queue->regs);

	if (address != QREG64(queue->regs, CQ) + index * sizeof(cqe) ||
	    cqe.flags != vcard_phase(&queue->regs, queue->device_completions))
		vcard_violation(card, "a completion is out of turn, or has the wrong phase");
	queue->device_completions++;

	if (strike(card, FAULT_DROP))
		return;
	if (strike(card, FAULT_CORRUPT))
		cqe.id ^= id_errors[card->fault[FAULT_CORRUPT] % ARRAY_SIZE(id_errors)];
	if (strike(card, FAULT_BAD_STATUS))
		cqe.status = UINT16_MAX - card->fault[FAULT_BAD_STATUS] % 256;
	if (strike(card, FAULT_BAD_VALUE))
		cqe.value = UINT32_MAX - card->fault[FAULT_BAD_VALUE] % 4096;
	for (unsigned copies = 1 + strike(card, FAULT_DUPLICATE); copies; copies--) {
		cqe.flags = vcard_phase(&queue->regs, queue->completions);
		deliver(card, queue, cqe);
	}
}

static bool bus_read(struct vcard_bus *bus, uint64_t address, void *data, size_t bytes)
{
	struct vcard *card = (struct vcard *)bus;
	const void *memory = vcard_memory(card, address, bytes);
	struct vcard_queue *queue;

	if (!vcard_is_master(card))
		return false;

	const enum vcard_area area = vcard_find_area(card, address, bytes, &queue);

	if (!memory || area == AREA_NONE || area == AREA_CQ) {
		vcard_violation(card, "refused a read of %zu bytes at %#" PRIx64, bytes, address);
		return false;
	}
	if (area == AREA_DATA && strike(card, FAULT_BUS_ERROR))
		return false;
	memcpy(data, memory, bytes);
	return true;
}

static bool bus_write(struct vcard_bus *bus, uint64_t address, const void *data, size_t bytes)
{
	struct vcard *card = (struct vcard *)bus;
	uint8_t *memory = vcard_memory(card, address, bytes);
	struct vcard_queue *queue;
	struct utraphy_cqe cqe;

	if (!vcard_is_master(card))
		return false;

	const enum vcard_area area = vcard_find_area(card, address, bytes, &queue);

	if (memory && area == AREA_CQ && bytes == sizeof(cqe)) {
		memcpy(&cqe, data, sizeof(cqe));
		complete(card, queue, address, cqe);
		return true;
	}
	if (!memory || area != AREA_DATA) {
		vcard_violation(card, "refused a write of %zu bytes at %#" PRIx64, bytes, address);
		return false;
	}
	memcpy(memory, data, bytes);
	if (bytes && strike(card, FAULT_WRONG))
		memory[0] ^= 1;
	return true;
}

static void bus_raise(struct vcard_bus *bus, unsigned vector)
{
	struct vcard *card = (struct vcard *)bus;

	if (vector >= VCARD_VECTORS) {
		vcard_violation(card, "the device raises vector %u", vector);
	} else if (vcard_is_master(card) && !strike(card, FAULT_LOSE_IRQ)) {
		card->pending_vectors |= 1u << vector;
		vcard_send_interrupts(card);
	}
}

void vcard_tap_init(struct vcard *card)
{
	card->bus = (struct vcard_bus){ bus_read, bus_write, bus_raise };
}

static void revoke_all(struct vcard *card)
{
	for (unsigned i = 0; i < UTRAPHY_QUEUES_MAX; i++)
		vcard_revoke(&card->queue[i]);
}

void vcard_tap_reset(struct vcard *card)
{
	card->device->reset(card->device);
	revoke_all(card);
	card->fault[FAULT_HANG] = card->fault[FAULT_ONES] = card->fault[FAULT_FATAL] = 0;
	card->count[COUNT_RESETS]++;
}

uint32_t vcard_tap_read(struct vcard *card, uint32_t offset)
{
	const unsigned index = vcard_queue_of(offset);

	card->count[COUNT_READS]++;
	if (card->fault[FAULT_ONES])
		return UINT32_MAX;
	if (card->pinned && offset == card->pinned_offset)
		return card->pinned_value;

	uint32_t value = card->device->read(card->device, offset);

	if (offset == UTRAPHY_REG_STATUS) {
		if (!(value & UTRAPHY_CARD_ACTIVE))
			revoke_all(card);
		if (card->fault[FAULT_FATAL])
			value |= UTRAPHY_CARD_FATAL;
	} else if (index < UTRAPHY_QUEUES_MAX &&
		   offset % UTRAPHY_QUEUE_STRIDE == UTRAPHY_QREG_STATUS &&
		   !(value & UTRAPHY_QUEUE_ACTIVE)) {
		vcard_revoke(&card->queue[index]);
	}
	return value;
}

static bool holds_doorbells(const struct vcard *card)
{
	return card->fault[FAULT_HOLD] || card->delay_end_ns;
}

/* Returns whether the write goes on to the device. */
static bool watch_queue(struct vcard *card, struct vcard_queue *queue, uint32_t offset,
			uint32_t value)
{
	if (queue->granted && offset >= UTRAPHY_QREG_CONFIG) {
		vcard_violation(card, "the driver sets up a queue that it has not seen stop");
		return true;
	}
	queue->regs.word[offset / sizeof(value)] = value;

	if (offset == UTRAPHY_QREG_CONTROL) {
		queue->doorbell_held = false;
		if ((value & UTRAPHY_QUEUE_RUN) && !queue->granted)
			vcard_grant(card, queue);
	} else if (offset == UTRAPHY_QREG_DOORBELL) {
		card->count[COUNT_DOORBELLS]++;
		if (card->fault[FAULT_DELAY])
			card->delay_end_ns = phy_clock_ns(CLOCK_MONOTONIC) +
					     (uint64_t)card->fault[FAULT_DELAY] * 1000000;
		card->fault[FAULT_DELAY] = 0;
		queue->doorbell_held = holds_doorbells(card);
		return !queue->doorbell_held;
	}
	return true;
}

void vcard_tap_write(struct vcard *card, uint32_t offset, uint32_t value)
{
	const unsigned index = vcard_queue_of(offset);

	card->count[COUNT_WRITES]++;
	if (card->fault[FAULT_ONES] || card->fault[FAULT_HANG])
		return;
	if (index >= UTRAPHY_QUEUES_MAX ||
	    watch_queue(card, &card->queue[index], offset % UTRAPHY_QUEUE_STRIDE, value))
		card->device->write(card->device, offset, value);
}

static void release_doorbells(struct vcard *card)
{
	for (unsigned i = 0; i < UTRAPHY_QUEUES_MAX; i++) {
		struct vcard_queue *queue = &card->queue[i];

		if (queue->doorbell_held)
			card->device->write(card->device,
					    UTRAPHY_QUEUE_BASE + i * UTRAPHY_QUEUE_STRIDE +
						    UTRAPHY_QREG_DOORBELL,
					    QREG(queue->regs, DOORBELL));
		queue->doorbell_held = false;
	}
}

int64_t vcard_tap_run(struct vcard *card)
{
	int64_t delay_ns = VCARD_IDLE;

	if (card->fault[FAULT_HANG] || card->fault[FAULT_ONES] || card->fault[FAULT_GONE])
		return VCARD_IDLE;
	if (card->delay_end_ns) {
		delay_ns = (int64_t)(card->delay_end_ns - phy_clock_ns(CLOCK_MONOTONIC));
		if (delay_ns <= 0) {
			card->delay_end_ns = 0;
			delay_ns = VCARD_IDLE;
		}
	}
	if (!holds_doorbells(card))
		release_doorbells(card);

	const int64_t sleep_ns = card->device->run(card->device);

	return MIN(sleep_ns, delay_ns);
}
