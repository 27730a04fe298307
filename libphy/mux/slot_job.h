/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A slot's job, as the channels that share the slot fill it in and read its results. */
#ifndef PHY_MUX_SLOT_JOB_H
#define PHY_MUX_SLOT_JOB_H

#include <math.h>
#include <stdbool.h>

#include <phy/cell.h>
#include <phy/slot.h>

struct phy_slot_job {
	uint64_t tick;
	unsigned carrier, number;
	struct phy_slot *slot;
	uint8_t *bits; /* hard or soft */
	size_t bits_used;
	const struct phy_report *report;
	const struct utraphy_tap *taps; /* set `wants_taps` to have them */
	bool wants_taps;
	struct phy_buf desc_buf, bits_buf, report_buf, taps_buf;
};

/* Where a channel's bursts begin in a job. */
struct phy_slot_place {
	unsigned burst;
	size_t bit;
};

/* The data ring that a job takes, and taking it. The second returns whether there was room. */
size_t phy_slot_job_bytes(enum utraphy_mode mode, unsigned antennas);
bool phy_slot_job_init(struct phy_slot_job *job, struct phy_queue *queue, enum utraphy_mode mode,
		       unsigned antennas);

/* Empties the job for slot `number` of a tick. */
void phy_slot_job_start(struct phy_slot_job *job, const struct phy_cell_config *cell,
			unsigned antennas, uint64_t tick, unsigned number);

static inline struct phy_slot_place phy_slot_job_end(const struct phy_slot_job *job)
{
	return (struct phy_slot_place){ job->slot->head.bursts, job->bits_used };
}

/* Appends a burst of that many bits, and returns where they go. The slot must have room. */
uint8_t *phy_slot_job_add(struct phy_slot_job *job, const struct utraphy_burst *burst, size_t bits);

/* Each prepares the job on the queue, which must have a free entry. */
struct phy_job *phy_slot_job_transmit(const struct phy_slot_job *job, struct phy_queue *queue,
				      struct phy_buf samples);
struct phy_job *phy_slot_job_receive(const struct phy_slot_job *job, struct phy_queue *queue,
				     struct phy_buf samples);

static inline const int8_t *phy_slot_job_soft(const struct phy_slot_job *job, size_t bit)
{
	return (const int8_t *)job->bits + bit;
}

/* A QPSK burst of the largest factor and slot format 0 on its default midamble, as common channels
 * use. */
struct utraphy_burst phy_plain_burst(const struct phy_cell_config *cell, unsigned slot,
				     unsigned code);

/* The bits of such a burst. */
unsigned phy_plain_bits(enum utraphy_mode mode);

/* A burst's gain for a power in dB from full scale. */
static inline uint16_t phy_gain_of(float power_db)
{
	return (uint16_t)fminf(fmaxf(32768 * exp2f(power_db / 6.0206f) + 0.5f, 1),
			       UTRAPHY_GAIN_MAX);
}

/* The power ratio that a report's decibels stand for. */
static inline float phy_report_ratio(int16_t db)
{
	return exp2f(db * (1 / (3.0103f * UTRAPHY_FRACTION_ONE)));
}

#endif
