// SPDX-License-Identifier: GPL-2.0-or-later
/* The host's memory as the card's DMA sees it. */
#include <inttypes.h>

#include "host.h"

/*
 * A bus address is BASE, plus the queue and the kind of memory from bit 40, plus an offset. So the
 * second page of a ring or table lies across a multiple of 4 GiB. Data pages are shuffled.
 */
#define BASE 0xa5c30000fffff000
enum { KIND_SHIFT = 40, PAGES_MAX = UTRAPHY_RING_MAX / UTRAPHY_PAGE_BYTES, READ_ROUNDING = 64 };
enum { SHUFFLE = 3, UNSHUFFLE = 10923 };
_Static_assert((SHUFFLE * UNSHUFFLE) % PAGES_MAX == 1, "one undoes the other");

struct place {
	unsigned queue;
	enum host_memory kind;
	size_t offset;
};

uint64_t host_address(unsigned queue, enum host_memory memory)
{
	return BASE + ((uint64_t)(queue * HOST_MEMORIES + memory) << KIND_SHIFT);
}

static size_t shuffled(size_t offset, size_t factor)
{
	return offset / UTRAPHY_PAGE_BYTES * factor % PAGES_MAX * UTRAPHY_PAGE_BYTES +
	       offset % UTRAPHY_PAGE_BYTES;
}

void host_memory_grant(struct host *host, unsigned queue, size_t pages)
{
	struct host_queue *pair = &host->queue[queue];

	pair->bytes[HOST_SQ] = sizeof(struct utraphy_sqe) << pair->order;
	pair->bytes[HOST_CQ] = sizeof(struct utraphy_cqe) << pair->order;
	pair->bytes[HOST_TABLE] = ROUND_UP(pages * sizeof(uint64_t), READ_ROUNDING);
	pair->bytes[HOST_DATA] = pages * UTRAPHY_PAGE_BYTES;
	for (unsigned kind = 0; kind < HOST_MEMORIES; kind++) {
		pair->memory[kind] = calloc(1, pair->bytes[kind]);
		ck_assert_ptr_nonnull(pair->memory[kind]);
	}
	pair->shadow = calloc(1, pair->bytes[HOST_DATA]);
	ck_assert_ptr_nonnull(pair->shadow);

	uint64_t *table = (uint64_t *)pair->memory[HOST_TABLE];

	for (size_t page = 0; page < pages; page++)
		table[page] = host_address(queue, HOST_DATA) +
			      shuffled(page * UTRAPHY_PAGE_BYTES, SHUFFLE);
	pair->granted = true;
}

void host_revoke(struct host *host, unsigned queue)
{
	struct host_queue *pair = &host->queue[queue];

	for (unsigned i = 0; i < HOST_JOBS; i++)
		host->in_flight -= pair->job[i].in_flight;
	for (unsigned kind = 0; kind < HOST_MEMORIES; kind++)
		free(pair->memory[kind]);
	free(pair->shadow);
	memset(pair, 0, sizeof(*pair));
}

static struct place locate(const struct host *host, uint64_t address, size_t bytes)
{
	const uint64_t region = (address - BASE) >> KIND_SHIFT;
	struct place place = { region / HOST_MEMORIES, region % HOST_MEMORIES,
			       (address - BASE) % (1ull << KIND_SHIFT) };

	EXPECT(region < HOST_QUEUES * HOST_MEMORIES && place.offset < UTRAPHY_RING_MAX &&
		       host->queue[place.queue].granted,
	       "DMA at %#" PRIx64 ", which belongs to no running queue", address);
	if (place.kind == HOST_DATA)
		place.offset = shuffled(place.offset, UNSHUFFLE);
	EXPECT(place.offset + bytes <= host->queue[place.queue].bytes[place.kind],
	       "DMA at %#" PRIx64 ", past the end of memory %d", address, place.kind);
	return place;
}

/* The job in flight that may read, or write, these bytes of the data ring. */
static struct host_job *owner(struct host *host, struct place place, size_t bytes, bool write)
{
	struct host_job *jobs = host->queue[place.queue].job;

	for (struct host_job *job = jobs; job < jobs + host->queue[place.queue].jobs; job++) {
		for (unsigned i = 0; job->in_flight && i < UTRAPHY_SPANS; i++) {
			const struct utraphy_span span = job->sqe.span[i];
			const size_t length =
				write ? span.length : ROUND_UP((size_t)span.length, READ_ROUNDING);

			if ((i >= UTRAPHY_SPAN_OUT) == write && place.offset >= span.offset &&
			    place.offset + bytes <= span.offset + length)
				return job;
		}
	}
	ck_abort_msg("a %s of %zu bytes at offset %zu is outside every job's spans",
		     write ? "write" : "read", bytes, place.offset);
	return NULL;
}

static bool fails(struct host *host, struct place place, size_t bytes, bool write)
{
	const unsigned chances = host->fail_one_in[place.kind];
	const bool failed = chances && !sim_random_int(&host->random, 0, chances - 1);

	if (place.kind == HOST_DATA)
		owner(host, place, bytes, write)->failed_dma |= failed;
	host->bus_errors += failed;
	return failed;
}

static bool bus_read(struct vcard_bus *bus, uint64_t address, void *data, size_t bytes)
{
	struct host *host = (struct host *)bus;
	const struct place place = locate(host, address, bytes);

	EXPECT(place.kind != HOST_CQ, "a read of the completion ring");
	host->read_bytes += bytes;
	if (fails(host, place, bytes, false))
		return false;
	memcpy(data, host->queue[place.queue].memory[place.kind] + place.offset, bytes);
	return true;
}

static bool bus_write(struct vcard_bus *bus, uint64_t address, const void *data, size_t bytes)
{
	struct host *host = (struct host *)bus;
	const struct place place = locate(host, address, bytes);
	uint8_t *memory = host->queue[place.queue].memory[place.kind] + place.offset;

	EXPECT(place.kind == HOST_DATA ||
		       (place.kind == HOST_CQ && bytes == sizeof(struct utraphy_cqe)),
	       "a write of %zu bytes to memory %d", bytes, place.kind);
	host->write_beats += DIV_ROUND_UP(bytes, 16);
	if (fails(host, place, bytes, true))
		return false;
	memcpy(memory, data, bytes);
	if (place.kind == HOST_CQ)
		host_complete(host, place.queue, place.offset / bytes, (const void *)memory);
	return true;
}

static void bus_raise(struct vcard_bus *bus, unsigned vector)
{
	struct host *host = (struct host *)bus;

	host->interrupts[vector]++;
	host->interrupt_cycle = card_model_cycles(host->card);
}

void host_memory_init(struct host *host)
{
	host->bus = (struct vcard_bus){ bus_read, bus_write, bus_raise };
}
