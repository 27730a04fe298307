// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/slot_job.h"

#include "util.h"

/* In every mode a slot has fewer than 5 bits a chip, and its basic midamble is under a quarter of
 * it. */
static size_t bit_bytes(enum utraphy_mode mode)
{
	return (size_t)5 * phy_mode_get(mode)->slot_chips;
}

static size_t tap_bytes(enum utraphy_mode mode, unsigned antennas)
{
	return sizeof(struct utraphy_tap) * phy_mode_get(mode)->slot_chips / 4 * antennas;
}

size_t phy_slot_job_bytes(enum utraphy_mode mode, unsigned antennas)
{
	return sizeof(struct phy_slot) + bit_bytes(mode) + sizeof(struct phy_report) +
	       tap_bytes(mode, antennas) + (size_t)4 * UTRAPHY_SPAN_ALIGN;
}

bool phy_slot_job_init(struct phy_slot_job *job, struct phy_queue *queue, enum utraphy_mode mode,
		       unsigned antennas)
{
	job->desc_buf = phy_queue_alloc(queue, sizeof(struct phy_slot));
	job->bits_buf = phy_queue_alloc(queue, bit_bytes(mode));
	job->report_buf = phy_queue_alloc(queue, sizeof(struct phy_report));
	job->taps_buf = phy_queue_alloc(queue, tap_bytes(mode, antennas));
	job->slot = job->desc_buf.data;
	job->bits = job->bits_buf.data;
	job->report = job->report_buf.data;
	job->taps = job->taps_buf.data;
	return job->slot && job->bits && job->report && job->taps;
}

void phy_slot_job_start(struct phy_slot_job *job, const struct phy_cell_config *cell,
			unsigned antennas, uint64_t tick, unsigned number)
{
	phy_slot_init(job->slot, cell->mode, phy_cell_parameter(cell->mode, cell->code, tick),
		      cell->kcell[number], antennas);
	job->tick = tick;
	job->number = number;
	job->bits_used = 0;
	job->wants_taps = false;
}

uint8_t *phy_slot_job_add(struct phy_slot_job *job, const struct utraphy_burst *burst, size_t bits)
{
	job->slot->burst[job->slot->head.bursts++] = *burst;
	job->bits_used += bits;
	return job->bits + job->bits_used - bits;
}

struct phy_job *phy_slot_job_transmit(const struct phy_slot_job *job, struct phy_queue *queue,
				      struct phy_buf samples)
{
	struct phy_job *entry = phy_get_job(queue);

	phy_prep_transmit(entry, job->desc_buf, job->bits_buf, samples);
	return entry;
}

struct phy_job *phy_slot_job_receive(const struct phy_slot_job *job, struct phy_queue *queue,
				     struct phy_buf samples)
{
	struct phy_job *entry = phy_get_job(queue);

	phy_prep_receive(entry, job->desc_buf, samples, job->bits_buf, job->report_buf);
	if (job->wants_taps)
		phy_job_set_aux_out(entry, job->taps_buf);
	return entry;
}

struct utraphy_burst phy_plain_burst(const struct phy_cell_config *cell, unsigned slot,
				     unsigned code)
{
	const struct phy_mode *mode = phy_mode_get(cell->mode);

	return (struct utraphy_burst){
		.direction = UTRAPHY_DOWNLINK,
		.type = mode->burst_type,
		.spreading_factor = mode->spreading_factor_max,
		.code = code,
		.midamble_shift = phy_midamble_default(cell->mode, cell->kcell[slot],
						       mode->spreading_factor_max, code, NULL),
		.gain = 1,
		.weights[0].i = UTRAPHY_WEIGHT_ONE,
	};
}

unsigned phy_plain_bits(enum utraphy_mode mode)
{
	struct phy_format format = { 0 };

	phy_format_get(mode, UTRAPHY_DOWNLINK, UTRAPHY_QPSK, 0, &format, NULL);
	return format.bits;
}
