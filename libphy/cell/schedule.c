// SPDX-License-Identifier: GPL-2.0-or-later
/* Running slots: the channels fill in a job for each, and all of a call's jobs go in one batch. */
#include <errno.h>

#include "cell/cell.h"

/* A slot's job is tagged with its carrier and slot, in a range that holds no channel's address. */
enum { SYNC_SLOT = PHY_CELL_SLOTS_MAX, SLOT_TAGS = PHY_CELL_CARRIERS_MAX * (SYNC_SLOT + 1) };

#define EACH_CARRIER(carrier, cell)                            \
	for (struct phy_carrier * (carrier) = (cell)->carrier; \
	     (carrier) < (cell)->carrier + (cell)->config.carriers; (carrier)++)

/* Keeps the call's first error; but lateness, which callers may expect, gives way to any other. */
static void note(struct phy_cell *cell, int status, const char *where, const char *text)
{
	if (!cell->status || (cell->status == -ETIME && status != -ETIME))
		cell->status = phy_fail(&cell->error, status, "%s: %s", where, text);
}

static void take_failure(struct phy_cell *cell, const struct phy_completion *done)
{
	cell->stats.jobs_failed++;
	cell->stats.jobs_late += done->status == -ETIME;
	if (done->tag < SLOT_TAGS) {
		cell->carrier[done->tag / (SYNC_SLOT + 1)].failed |= 1u
								     << done->tag % (SYNC_SLOT + 1);
		note(cell, done->status, "a slot", done->error);
		return;
	}

	/* NOLINTNEXTLINE(performance-no-int-to-ptr): a tag is there to carry a pointer */
	struct phy_cell_channel *channel = (struct phy_cell_channel *)(uintptr_t)done->tag;

	channel->ops->fail(channel);
	note(cell, done->status, channel->name, done->error);
}

/* Sees every job to its end, and returns the sum of their values. */
static uint64_t finish(struct phy_cell *cell)
{
	const struct phy_completion *done;
	uint64_t values = 0;

	phy_submit(cell->queue);
	for (int ret; (ret = phy_wait(cell->queue, &done, -1)) != -ENOENT;) {
		if (ret)
			continue; /* a signal */
		if (done->status)
			take_failure(cell, done);
		else
			values += done->value;
		phy_seen(cell->queue);
	}
	cell->jobs_out = 0;
	return values;
}

void phy_cell_make_room(struct phy_cell *cell, unsigned jobs)
{
	if (cell->jobs_out + jobs > cell->depth)
		finish(cell);
}

void phy_cell_decode(struct phy_cell_channel *channel, const struct phy_bearer *bearer,
		     struct phy_demux *demux, uint64_t tick, uint64_t deadline_ns)
{
	struct phy_cell *cell = channel->cell;
	struct phy_error err;

	phy_cell_make_room(cell, phy_cctrch_jobs(bearer->plan));

	const int jobs = phy_demux_end(demux, tick, phy_channel_tag(channel), deadline_ns, &err);

	if (jobs < 0)
		note(cell, jobs, channel->name, err.text);
	cell->jobs_out = jobs < 0 ? cell->depth : cell->jobs_out + jobs;
}

static struct phy_buf part_of(const struct phy_cell *cell, struct phy_buf tick, unsigned slot)
{
	const size_t chip_bytes = sizeof(struct utraphy_sample) * cell->config.antennas;
	const size_t first = slot == SYNC_SLOT ? PHY_TDD128_DWPTS_START :
						 phy_slot_start(cell->config.mode, slot, NULL);
	const size_t chips = slot == SYNC_SLOT ? PHY_TDD128_DWPTS_CHIPS : cell->mode->slot_chips;

	return (struct phy_buf){ (uint8_t *)tick.data + first * chip_bytes, chips * chip_bytes };
}

static void label(struct phy_cell *cell, struct phy_job *entry, const struct phy_carrier *carrier,
		  unsigned slot, uint64_t deadline_ns)
{
	phy_job_set_tag(entry, (carrier - cell->carrier) * (SYNC_SLOT + 1) + slot);
	phy_job_set_deadline(entry, deadline_ns);
	cell->jobs_out++;
}

/* Moves a direction on. Returns a bit for each of its slots that is now due, or -EINVAL. */
static int advance(struct phy_cell *cell, struct phy_progress *progress, unsigned own_slots,
		   uint64_t tick, unsigned last_slot, struct phy_error *err)
{
	if (tick < progress->tick)
		return phy_fail(err, -EINVAL,
				"tick is %llu, and tick %llu has begun; time must not go back",
				(unsigned long long)tick, (unsigned long long)progress->tick);

	const unsigned first = tick == progress->tick ? progress->slot : 0;
	const unsigned end = MAX(first, MIN(last_slot, cell->slots - 1) + 1);

	*progress = (struct phy_progress){ tick, end };
	cell->status = 0;
	EACH_CARRIER(carrier, cell)
		carrier->failed = 0;
	return (int)(own_slots & ((1u << end) - (1u << first)));
}

static int outcome(const struct phy_cell *cell, struct phy_error *err)
{
	return cell->status ? phy_fail(err, cell->status, "%s", cell->error.text) : 0;
}

uint64_t phy_cell_next_tick(const struct phy_cell *cell)
{
	return MAX(cell->sent.tick + (cell->sent.slot > 0),
		   cell->received.tick + (cell->received.slot > 0));
}

/* Returns the slot's job where it has bursts. */
static struct phy_slot_job *fill(struct phy_cell *cell, struct phy_carrier *carrier, uint64_t tick,
				 unsigned slot)
{
	const bool up = cell->config.uplink_slots >> slot & 1;
	struct phy_slot_job *job = &carrier->job[slot];
	struct phy_cell_channel *channel;

	phy_slot_job_start(job, &cell->config, cell->config.antennas, tick, slot);
	TAILQ_FOREACH(channel, &carrier->channels, entry)
		if (channel->slots >> slot & 1)
			(up ? channel->ops->expect : channel->ops->send)(channel, job);
	return job->slot->head.bursts ? job : NULL;
}

static void begin_tick(struct phy_cell *cell, uint64_t tick, uint64_t deadline_ns)
{
	struct phy_cell_channel *channel;
	struct phy_error err;

	EACH_CARRIER(carrier, cell) {
		TAILQ_FOREACH(channel, &carrier->channels, entry) {
			const int ret =
				channel->ops->begin ? channel->ops->begin(channel, tick, &err) : 0;

			if (ret)
				note(cell, ret, channel->name, err.text);
		}
	}

	const struct phy_slot_job *sync = phy_beacon_sync_job(cell->beacon, tick);

	if (sync)
		label(cell,
		      phy_slot_job_transmit(sync, cell->queue,
					    part_of(cell, cell->carrier->downlink, SYNC_SLOT)),
		      cell->carrier, SYNC_SLOT, deadline_ns);
}

static void silence(struct phy_cell *cell, struct phy_carrier *carrier, unsigned slot)
{
	const struct phy_buf samples = part_of(cell, carrier->downlink, slot);

	memset(samples.data, 0, samples.bytes);
	carrier->dirty &= ~(1u << slot);
}

int phy_cell_transmit(struct phy_cell *cell, uint64_t tick, unsigned last_slot,
		      uint64_t deadline_ns, struct phy_error *err)
{
	const unsigned own = ~cell->config.uplink_slots & ((1u << cell->slots) - 1);
	const int due = advance(cell, &cell->sent, own, tick, last_slot, err);

	if (due <= 0)
		return due;
	if (due & own & -own)
		begin_tick(cell, tick, deadline_ns);
	for (unsigned left = due; left; left &= left - 1) {
		const unsigned slot = __builtin_ctz(left);

		EACH_CARRIER(carrier, cell) {
			const struct phy_slot_job *job = fill(cell, carrier, tick, slot);

			if (job) {
				label(cell,
				      phy_slot_job_transmit(job, cell->queue,
							    part_of(cell, carrier->downlink, slot)),
				      carrier, slot, deadline_ns);
				carrier->dirty |= 1u << slot;
				cell->stats.slots_sent++;
			} else if (carrier->dirty >> slot & 1) {
				silence(cell, carrier, slot);
			}
		}
	}
	cell->stats.saturated += finish(cell);
	EACH_CARRIER(carrier, cell)
		for (unsigned left = carrier->failed; left; left &= left - 1)
			silence(cell, carrier, __builtin_ctz(left));
	return outcome(cell, err);
}

/* With a history the taps are found here, and the job takes them as known. */
static void receive_slot(struct phy_cell *cell, struct phy_carrier *carrier, unsigned slot,
			 uint64_t deadline_ns)
{
	struct phy_slot_job *job = &carrier->job[slot];
	const struct phy_spans spans = { job->desc_buf, part_of(cell, carrier->uplink, slot),
					 job->taps_buf, job->bits_buf, .report = job->report_buf };
	/* The job reports whatever the smoother refuses. */
	const bool known =
		cell->smoother && !phy_smooth(cell->smoother, job->carrier * cell->slots + slot,
					      &spans, &carrier->noise_db[slot], NULL);

	job->wants_taps &= !known;

	struct phy_job *entry = phy_slot_job_receive(job, cell->queue, spans.in);

	if (known)
		phy_job_set_aux_in(entry, job->taps_buf);
	label(cell, entry, carrier, slot, deadline_ns);
}

static void hand_out(const struct phy_cell *cell, struct phy_carrier *carrier, unsigned slot)
{
	struct phy_cell_channel *channel;

	if (!carrier->job[slot].slot->head.bursts || carrier->failed >> slot & 1)
		return;
	if (cell->smoother)
		((struct phy_report *)carrier->job[slot].report_buf.data)->head.noise_db =
			carrier->noise_db[slot];
	TAILQ_FOREACH(channel, &carrier->channels, entry)
		if (channel->slots >> slot & 1)
			channel->ops->hear(channel, &carrier->job[slot]);
}

static void end_tick(struct phy_cell *cell, uint64_t tick, uint64_t deadline_ns)
{
	struct phy_cell_channel *channel;

	EACH_CARRIER(carrier, cell) {
		TAILQ_FOREACH(channel, &carrier->channels, entry)
			if (channel->ops->end)
				channel->ops->end(channel, tick, deadline_ns);
	}
	finish(cell);
}

int phy_cell_receive(struct phy_cell *cell, uint64_t tick, unsigned last_slot, uint64_t deadline_ns,
		     struct phy_error *err)
{
	const unsigned own = cell->config.uplink_slots;
	const int due = advance(cell, &cell->received, own, tick, last_slot, err);

	if (due <= 0)
		return due;
	for (unsigned left = due; left; left &= left - 1) {
		const unsigned slot = __builtin_ctz(left);

		EACH_CARRIER(carrier, cell) {
			const struct phy_slot_job *job = fill(cell, carrier, tick, slot);

			if (job)
				receive_slot(cell, carrier, slot, deadline_ns);
			cell->stats.slots_received += job != NULL;
		}
	}
	/* A card works on the slots while the host searches the UpPTS. */
	phy_submit(cell->queue);
	if (due & own & -own && cell->access)
		phy_access_listen(cell->access, tick);
	finish(cell);
	for (unsigned left = due; left; left &= left - 1) {
		EACH_CARRIER(carrier, cell)
			hand_out(cell, carrier, __builtin_ctz(left));
	}
	if (!(own >> cell->received.slot))
		end_tick(cell, tick, deadline_ns);
	cell->telling_carrier = 0;
	cell->telling = TAILQ_FIRST(&cell->carrier->channels);
	return outcome(cell, err);
}

void phy_indicate_blocks(struct phy_indication *indication, const struct phy_blocks *blocks)
{
	indication->format = blocks->format;
	indication->blocks = blocks->blocks;
	indication->block_bits = blocks->block_bits;
	indication->stride = blocks->stride;
	indication->bits = blocks->bits;
	indication->crc_ok = blocks->crc_ok;
}

const struct phy_indication *phy_cell_next(struct phy_cell *cell)
{
	cell->indication = (struct phy_indication){
		.link = -1,
		.tick = cell->received.tick,
		.measurement = { NAN, NAN, NAN, NAN, NAN, NAN, NAN },
	};
	while (cell->telling_carrier < cell->config.carriers) {
		struct phy_cell_channel *channel = cell->telling;

		if (channel && channel->ops->indicate &&
		    channel->ops->indicate(channel, &cell->indication))
			return &cell->indication;
		if (channel)
			cell->telling = TAILQ_NEXT(channel, entry);
		else if (++cell->telling_carrier < cell->config.carriers)
			cell->telling = TAILQ_FIRST(&cell->carrier[cell->telling_carrier].channels);
	}
	return NULL;
}
