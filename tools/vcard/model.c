// SPDX-License-Identifier: GPL-2.0-or-later
#include "vcard/model.h"

#include "util.h"
#include "vcard/registers.h"

enum { QUEUES = 16, FIRMWARE = 0x000100, FRAMES = 4096 };

struct queue {
	struct vcard_queue_registers regs;
	bool running, fault;
	uint16_t done; /* entries fetched, and so completed */
	unsigned unannounced; /* completions since the last interrupt */
	uint64_t first_unannounced_ns;
};

/* What a reset clears. */
struct state {
	bool enabled;
	uint32_t scratch;
	uint64_t enabled_ns; /* on the host's clock */
	uint64_t time_ns; /* air time then */
	uint64_t chips; /* and the chips since frame 0 */
	uint64_t jobs, busy_ns, read_bytes, write_bytes, bus_errors;
	unsigned turn[2]; /* the queue to ask first, of the normal and of the urgent */
	struct queue queue[QUEUES];
};

struct model {
	struct vcard_device device;
	struct vcard_bus *bus;
	struct vcard_arithmetic *arithmetic;
	uint64_t serial;
	uint8_t *copy; /* a job's spans, at their offsets in the data ring */
	struct state state;
};

static uint64_t running_ns(const struct state *state)
{
	return state->enabled ? phy_clock_ns(CLOCK_MONOTONIC) - state->enabled_ns : 0;
}

static uint64_t air_ns(const struct state *state)
{
	return state->time_ns + running_ns(state);
}

static uint64_t air_chips(const struct state *state)
{
	return state->chips + running_ns(state) * 4 / UTRAPHY_AIR_STEP_NS;
}

static uint32_t read_air(const struct state *state)
{
	const uint64_t chips = air_chips(state), subframes = chips / UTRAPHY_AIR_SUBFRAME_CHIPS;
	const unsigned chip = chips % UTRAPHY_AIR_SUBFRAME_CHIPS;
	unsigned slot = 0;

	if (chip >= UTRAPHY_AIR_SLOT_CHIPS + UTRAPHY_AIR_PILOT_CHIPS)
		slot = (chip - UTRAPHY_AIR_PILOT_CHIPS) / UTRAPHY_AIR_SLOT_CHIPS;
	else if (chip >= UTRAPHY_AIR_SLOT_CHIPS)
		slot = UTRAPHY_AIR_SLOT_PILOTS;
	return FIELD_PUT(UTRAPHY_AIR_FRAME_MASK, subframes / 2 % FRAMES) |
	       FIELD_PUT(UTRAPHY_AIR_SUBFRAME_MASK, subframes % 2) |
	       FIELD_PUT(UTRAPHY_AIR_SLOT_MASK, slot) | FIELD_PUT(UTRAPHY_AIR_CHIP_MASK, chip);
}

static uint32_t read_queue(const struct queue *queue, uint32_t offset)
{
	switch (offset) {
	case UTRAPHY_QREG_CONTROL:
		return queue->running ? UTRAPHY_QUEUE_RUN : 0;
	case UTRAPHY_QREG_STATUS:
		return (queue->running ? UTRAPHY_QUEUE_ACTIVE : 0) |
		       (queue->fault ? UTRAPHY_QUEUE_FAULT : 0);
	case UTRAPHY_QREG_PROGRESS:
		return FIELD_PUT(UTRAPHY_PROGRESS_FETCHED_MASK, queue->done) |
		       FIELD_PUT(UTRAPHY_PROGRESS_COMPLETED_MASK, queue->done);
	default:
		return offset <= UTRAPHY_QREG_PAGES ? queue->regs.word[offset / 4] : 0;
	}
}

static uint32_t read_register(struct vcard_device *device, uint32_t offset)
{
	const struct model *model = (struct model *)device;
	const struct state *state = &model->state;

	if (vcard_queue_of(offset) < QUEUES)
		return read_queue(&state->queue[vcard_queue_of(offset)],
				  offset % UTRAPHY_QUEUE_STRIDE);

	const uint32_t word[] = {
		[UTRAPHY_REG_MAGIC / 4] = UTRAPHY_MAGIC,
		[UTRAPHY_REG_INTERFACE / 4] =
			UTRAPHY_INTERFACE_MAJOR << 16 | UTRAPHY_INTERFACE_MINOR,
		[UTRAPHY_REG_FIRMWARE / 4] = FIRMWARE,
		[UTRAPHY_REG_ARITHMETIC / 4] = model->arithmetic->revision,
		[UTRAPHY_REG_SERIAL_LO / 4] = model->serial,
		[UTRAPHY_REG_SERIAL_HI / 4] = model->serial >> 32,
		[UTRAPHY_REG_QUEUES / 4] = QUEUES,
		[UTRAPHY_REG_JOBS / 4] = model->arithmetic->jobs,
		[UTRAPHY_REG_MODES / 4] = model->arithmetic->modes,
		[UTRAPHY_REG_CODES / 4] = model->arithmetic->codes,
		[UTRAPHY_REG_ANTENNAS / 4] = model->arithmetic->antennas,
		[UTRAPHY_REG_CONTROL / 4] = state->enabled ? UTRAPHY_CONTROL_ENABLE : 0,
		[UTRAPHY_REG_STATUS / 4] = state->enabled ? UTRAPHY_CARD_ACTIVE : 0,
		[UTRAPHY_REG_SCRATCH / 4] = state->scratch,
		[UTRAPHY_REG_TIME_LO / 4] = air_ns(state),
		[UTRAPHY_REG_TIME_HI / 4] = air_ns(state) >> 32,
		[UTRAPHY_REG_AIR / 4] = read_air(state),
		[UTRAPHY_REG_COUNT_JOBS / 4] = state->jobs,
		[UTRAPHY_REG_COUNT_BUSY_US / 4] = state->busy_ns / 1000,
		[UTRAPHY_REG_COUNT_READ_KIB / 4] = state->read_bytes / 1024,
		[UTRAPHY_REG_COUNT_WRITE_KIB / 4] = state->write_bytes / 1024,
		[UTRAPHY_REG_COUNT_BUS_ERRORS / 4] = state->bus_errors,
	};

	return offset / 4 < ARRAY_SIZE(word) ? word[offset / 4] : 0;
}

static void write_queue(struct state *state, struct queue *queue, uint32_t offset, uint32_t value)
{
	if (offset == UTRAPHY_QREG_DOORBELL) {
		QREG(queue->regs, DOORBELL) = (uint16_t)value;
	} else if (offset != UTRAPHY_QREG_CONTROL) {
		if (!queue->running)
			queue->regs.word[offset / 4] = value;
	} else if (!(value & UTRAPHY_QUEUE_RUN)) {
		queue->running = false;
	} else if (state->enabled && !queue->running) {
		QREG(queue->regs, DOORBELL) = 0;
		*queue = (struct queue){ .regs = queue->regs, .running = true };
	}
}

static void enable(struct state *state, bool on)
{
	state->chips = air_chips(state);
	state->time_ns = air_ns(state);
	state->enabled_ns = phy_clock_ns(CLOCK_MONOTONIC);
	state->enabled = on;
	for (unsigned i = 0; i < QUEUES; i++)
		state->queue[i].running &= on;
}

static void write_clock(struct state *state, uint32_t offset, uint32_t value)
{
	if (offset == UTRAPHY_REG_TIME_LO)
		state->time_ns = (state->time_ns & ~(uint64_t)UINT32_MAX) | value;
	else if (offset == UTRAPHY_REG_TIME_HI)
		state->time_ns = (uint64_t)value << 32 | (uint32_t)state->time_ns;
	else if (offset == UTRAPHY_REG_AIR)
		state->chips =
			FIELD_GET(UTRAPHY_AIR_FRAME_MASK | UTRAPHY_AIR_SUBFRAME_MASK, value) *
				UTRAPHY_AIR_SUBFRAME_CHIPS +
			FIELD_GET(UTRAPHY_AIR_CHIP_MASK, value);
}

static void write_register(struct vcard_device *device, uint32_t offset, uint32_t value)
{
	struct model *model = (struct model *)device;
	struct state *state = &model->state;

	if (vcard_queue_of(offset) < QUEUES)
		write_queue(state, &state->queue[vcard_queue_of(offset)],
			    offset % UTRAPHY_QUEUE_STRIDE, value);
	else if (offset == UTRAPHY_REG_CONTROL)
		enable(state, value & UTRAPHY_CONTROL_ENABLE);
	else if (offset == UTRAPHY_REG_SCRATCH)
		state->scratch = value;
	else if (offset == UTRAPHY_REG_RAISE)
		model->bus->raise(model->bus, value % UTRAPHY_QUEUES_MAX);
	else if (!state->enabled)
		write_clock(state, offset, value);
}

static bool dma(struct model *model, bool write, uint64_t address, void *data, size_t bytes)
{
	struct vcard_bus *bus = model->bus;
	const bool ok = write ? bus->write(bus, address, data, bytes) :
				bus->read(bus, address, data, bytes);

	*(write ? &model->state.write_bytes : &model->state.read_bytes) += bytes;
	model->state.bus_errors += !ok;
	return ok;
}

/* Moves a span between the data ring and the card's copy, through the page table. */
static bool move_span(struct model *model, const struct queue *queue, bool write,
		      struct utraphy_span span)
{
	while (span.length) {
		const uint32_t within = span.offset % UTRAPHY_PAGE_BYTES;
		const uint32_t bytes = MIN(span.length, UTRAPHY_PAGE_BYTES - within);
		uint64_t page;

		if (!dma(model, false,
			 QREG64(queue->regs, TABLE) +
				 span.offset / UTRAPHY_PAGE_BYTES * sizeof(page),
			 &page, sizeof(page)) ||
		    !dma(model, write, page + within, model->copy + span.offset, bytes))
			return false;
		span.offset += bytes;
		span.length -= bytes;
	}
	return true;
}

static bool is_late(const struct state *state, const struct utraphy_sqe *sqe)
{
	return sqe->deadline_ns && air_ns(state) > sqe->deadline_ns;
}

/* Outputs are fetched too, so that the bytes which the job leaves alone go back as they were. */
static enum utraphy_status execute(struct model *model, const struct queue *queue,
				   const struct utraphy_sqe *sqe, uint32_t *value)
{
	const uint64_t ring_bytes =
		MIN((uint64_t)QREG(queue->regs, PAGES) * UTRAPHY_PAGE_BYTES, UTRAPHY_RING_MAX);
	struct phy_buf buf[UTRAPHY_SPANS];

	for (unsigned i = 0; i < UTRAPHY_SPANS; i++) {
		const struct utraphy_span span = sqe->span[i];

		if (span.offset % UTRAPHY_SPAN_ALIGN ||
		    (uint64_t)span.offset + span.length > ring_bytes)
			return UTRAPHY_STATUS_INVALID;
		buf[i] = (struct phy_buf){ model->copy + span.offset, span.length };
	}
	if (is_late(&model->state, sqe))
		return UTRAPHY_STATUS_LATE;
	for (unsigned i = 0; i < UTRAPHY_SPANS; i++)
		if (!move_span(model, queue, false, sqe->span[i]))
			return UTRAPHY_STATUS_BUS_ERROR;

	const struct phy_spans spans = { buf[0], buf[1], buf[2], buf[3], buf[4], buf[5] };
	const enum utraphy_status status =
		model->arithmetic->run(model->arithmetic, sqe->opcode, &spans, value);

	if (status)
		return status;
	for (unsigned i = UTRAPHY_SPAN_OUT; i < UTRAPHY_SPANS; i++)
		if (!move_span(model, queue, true, sqe->span[i]))
			return UTRAPHY_STATUS_BUS_ERROR;
	return is_late(&model->state, sqe) ? UTRAPHY_STATUS_LATE : UTRAPHY_STATUS_OK;
}

/* Returns false for a fault of the queue. */
static bool run_job(struct model *model, struct queue *queue)
{
	const uint64_t start_ns = phy_clock_ns(CLOCK_MONOTONIC);
	const unsigned index = queue->done % vcard_depth(&queue->regs);
	struct utraphy_cqe cqe = { .flags = vcard_phase(&queue->regs, queue->done) };
	struct utraphy_sqe sqe;
	uint32_t value = 0;

	if (!dma(model, false, QREG64(queue->regs, SQ) + index * sizeof(sqe), &sqe, sizeof(sqe)) ||
	    (sqe.flags & UTRAPHY_PHASE) != cqe.flags)
		return false;
	cqe.id = sqe.id;
	cqe.status = execute(model, queue, &sqe, &value);
	cqe.value = cqe.status ? 0 : value;
	if (!dma(model, true, QREG64(queue->regs, CQ) + index * sizeof(cqe), &cqe, sizeof(cqe)))
		return false;

	const uint64_t end_ns = phy_clock_ns(CLOCK_MONOTONIC);

	queue->done++;
	if (!queue->unannounced++)
		queue->first_unannounced_ns = end_ns;
	model->state.jobs++;
	model->state.busy_ns += end_ns - start_ns;
	return true;
}

static struct queue *next_queue(struct state *state, bool urgent)
{
	for (unsigned i = 0; i < QUEUES; i++) {
		const unsigned index = (state->turn[urgent] + i) % QUEUES;
		struct queue *queue = &state->queue[index];

		if (queue->running && !queue->fault && queue->done != QREG(queue->regs, DOORBELL) &&
		    FIELD_GET(UTRAPHY_CONFIG_URGENT_MASK, QREG(queue->regs, CONFIG)) == urgent) {
			state->turn[urgent] = index + 1;
			return queue;
		}
	}
	return NULL;
}

/* Raises the queue's interrupt if that is due. Returns the time until it will be. */
static int64_t announce(struct model *model, struct queue *queue)
{
	const uint32_t config = QREG(queue->regs, CONFIG), coalesce = QREG(queue->regs, COALESCE);
	const int64_t limit_ns = (int64_t)FIELD_GET(UTRAPHY_COALESCE_US_MASK, coalesce) * 1000;

	if (!queue->running || !queue->unannounced || !(config & UTRAPHY_CONFIG_INTERRUPT_MASK))
		return VCARD_IDLE;
	if (queue->done != QREG(queue->regs, DOORBELL) &&
	    queue->unannounced < FIELD_GET(UTRAPHY_COALESCE_JOBS_MASK, coalesce)) {
		const int64_t waited_ns =
			phy_clock_ns(CLOCK_MONOTONIC) - queue->first_unannounced_ns;

		if (!limit_ns)
			return VCARD_IDLE;
		if (waited_ns < limit_ns)
			return limit_ns - waited_ns;
	}
	queue->unannounced = 0;
	model->bus->raise(model->bus, FIELD_GET(UTRAPHY_CONFIG_VECTOR_MASK, config));
	return VCARD_IDLE;
}

static int64_t run(struct vcard_device *device)
{
	struct model *model = (struct model *)device;
	struct queue *queue = next_queue(&model->state, true);
	int64_t sleep_ns = VCARD_IDLE;

	if (!queue)
		queue = next_queue(&model->state, false);
	if (queue) {
		queue->fault = !run_job(model, queue);
		sleep_ns = 0;
	}
	for (unsigned i = 0; i < QUEUES; i++) {
		const int64_t due_ns = announce(model, &model->state.queue[i]);

		sleep_ns = MIN(sleep_ns, due_ns);
	}
	return sleep_ns;
}

static void reset(struct vcard_device *device)
{
	((struct model *)device)->state = (struct state){ 0 };
}

static void destroy(struct vcard_device *device)
{
	struct model *model = (struct model *)device;

	model->arithmetic->free(model->arithmetic);
	free(model->copy);
	free(model);
}

struct vcard_device *vcard_model_new(struct vcard_bus *bus, uint64_t serial,
				     struct vcard_arithmetic *arithmetic)
{
	if (!arithmetic)
		return NULL;

	struct model *model = malloc(sizeof(*model));
	uint8_t *copy = aligned_alloc(UTRAPHY_PAGE_BYTES, UTRAPHY_RING_MAX);

	if (!model || !copy) {
		arithmetic->free(arithmetic);
		free(copy);
		free(model);
		return NULL;
	}
	*model = (struct model){
		.device = { read_register, write_register, run, reset, destroy },
		.bus = bus,
		.arithmetic = arithmetic,
		.serial = serial,
		.copy = copy,
	};
	return &model->device;
}
