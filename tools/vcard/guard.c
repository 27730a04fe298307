// SPDX-License-Identifier: GPL-2.0-or-later
#include <stdarg.h>
#include <stdio.h>

#include "util.h"
#include "vcard/vcard.h"

enum { REPORTS_MAX = 20, READ_ROUNDING = 64 };

/* A breach of the data sheet, by the driver or by the device. Any one fails the run. */
void vcard_violation(struct vcard *card, const char *format, ...)
{
	va_list args;

	if (card->count[COUNT_VIOLATIONS]++ >= REPORTS_MAX)
		return;
	va_start(args, format);
	fputs("vcard: ", stderr);
	vfprintf(stderr, format, args);
	fputc('\n', stderr);
	va_end(args);
}

static int compare_pages(const void *a, const void *b)
{
	const uint64_t left = *(const uint64_t *)a, right = *(const uint64_t *)b;

	return (left > right) - (left < right);
}

/* Copies the page table as the queue starts: it must not change afterwards. */
void vcard_grant(struct vcard *card, struct vcard_queue *queue)
{
	const size_t count = QREG(queue->regs, PAGES), bytes = count * sizeof(*queue->pages);
	const void *table = vcard_memory(card, QREG64(queue->regs, TABLE), bytes);

	if (!table || !count || count > UTRAPHY_RING_MAX / UTRAPHY_PAGE_BYTES) {
		vcard_violation(card, "a queue starts with a bad page table");
		return;
	}
	queue->pages = malloc(bytes);
	if (!queue->pages) {
		vcard_violation(card, "out of memory");
		return;
	}
	qsort(memcpy(queue->pages, table, bytes), count, sizeof(*queue->pages), compare_pages);
	queue->page_count = count;
	queue->completions = queue->device_completions = 0;
	queue->granted = true;
}

void vcard_revoke(struct vcard_queue *queue)
{
	free(queue->pages);
	queue->pages = NULL;
	queue->granted = false;
	queue->doorbell_held = false;
}

static bool within(uint64_t address, size_t bytes, uint64_t start, uint64_t length)
{
	return address >= start && bytes <= length && address - start <= length - bytes;
}

static enum vcard_area area_of(const struct vcard_queue *queue, uint64_t address, size_t bytes)
{
	const uint64_t depth = vcard_depth(&queue->regs);
	const uint64_t page = address - address % UTRAPHY_PAGE_BYTES;

	if (within(address, bytes, QREG64(queue->regs, SQ), depth * sizeof(struct utraphy_sqe)))
		return AREA_SQ;
	if (within(address, bytes, QREG64(queue->regs, CQ), depth * sizeof(struct utraphy_cqe)))
		return AREA_CQ;
	if (within(address, bytes, QREG64(queue->regs, TABLE),
		   ROUND_UP(queue->page_count * sizeof(page), READ_ROUNDING)))
		return AREA_TABLE;
	if (within(address, bytes, page, UTRAPHY_PAGE_BYTES) &&
	    bsearch(&page, queue->pages, queue->page_count, sizeof(page), compare_pages))
		return AREA_DATA;
	return AREA_NONE;
}

enum vcard_area vcard_find_area(struct vcard *card, uint64_t address, size_t bytes,
				struct vcard_queue **queue)
{
	for (unsigned i = 0; i < UTRAPHY_QUEUES_MAX; i++) {
		*queue = &card->queue[i];

		const enum vcard_area area =
			(*queue)->granted ? area_of(*queue, address, bytes) : AREA_NONE;

		if (area)
			return area;
	}
	return AREA_NONE;
}
