// SPDX-License-Identifier: GPL-2.0-or-later
#include "terminal/wide_pccpch.h"

#include <errno.h>
#include <float.h>

#include "error.h"
#include "format/subframe.h"
#include "util.h"

enum { RMS = 2048, BEACON_SHIFTS = 2, TUNE_STEP_HZ = 400, TUNE_STEPS = 2, TUNE_ROUNDS = 2 };

int phy_wide_pccpch_init(struct phy_wide_pccpch *pccpch, struct phy_queue *queue,
			 struct phy_error *err)
{
	*pccpch = (struct phy_wide_pccpch){
		queue,
		phy_queue_alloc(queue, sizeof(struct phy_slot)),
		phy_queue_alloc(queue, PHY_SLOT_CHIPS_MAX * sizeof(struct utraphy_sample)),
		phy_queue_alloc(queue, (size_t)PHY_BURSTS_MAX * PHY_BCH_WIDE_BURST_BITS),
		phy_queue_alloc(queue, sizeof(struct phy_report)),
	};
	if (!pccpch->slot.data || !pccpch->samples.data || !pccpch->soft.data ||
	    !pccpch->report.data)
		return phy_fail(err, -ENOMEM, "the queue's ring has no room for the P-CCPCH");
	return 0;
}

/* The main path goes a third of the way into the window, for those that come before it. */
static void fill_samples(struct phy_wide_pccpch *pccpch, const struct phy_wide_lock *lock)
{
	const struct phy_shape *shape = phy_shape_get(lock->mode, UTRAPHY_BURST_TYPE1);
	const int early = (int)phy_shape_window(shape, PHY_BEACON_KCELL) / 3;
	float complex chips[PHY_SLOT_CHIPS_MAX];
	const float *from = (const float *)chips;
	int16_t *to = pccpch->samples.data;
	float energy = FLT_MIN;

	phy_wide_sample(lock, -early, 1, chips, shape->chips);
	for (unsigned i = 0; i < shape->chips; i++)
		energy += phy_power(chips[i]);

	const float factor = RMS * sqrtf(shape->chips) / sqrtf(energy);

	for (unsigned i = 0; i < 2u * shape->chips; i++)
		to[i] = lrintf(CLAMP(from[i] * factor, -INT16_MAX, INT16_MAX));
}

/*
 * The beacon has code 1 and shift 1, and with SCTD code 2 and shift 2 for its second antenna. Any
 * other code has its default shift (TS 25.221 V19 clause 5.6.1); the job finds which are sent.
 */
static void describe(struct phy_slot *slot, const struct phy_wide_lock *lock)
{
	const unsigned sf = phy_mode_get(lock->mode)->spreading_factor_max;

	phy_slot_init(slot, lock->mode, phy_cell_parameter(lock->mode, lock->cell, lock->sfn),
		      PHY_BEACON_KCELL, 1);
	for (unsigned code = 1; code <= sf; code++) {
		const int shift =
			phy_midamble_default(lock->mode, PHY_BEACON_KCELL, sf, code, NULL);

		if (code <= BEACON_SHIFTS)
			phy_slot_add(slot, UTRAPHY_DOWNLINK, sf, code, code, 0);
		else if (shift > BEACON_SHIFTS)
			phy_slot_add(slot, UTRAPHY_DOWNLINK, sf, code, shift, 0);
	}
}

int phy_wide_pccpch_receive(struct phy_wide_pccpch *pccpch, const struct phy_wide_lock *lock,
			    struct phy_wide_burst *burst, struct phy_error *err)
{
	const struct phy_report *report = pccpch->report.data;
	const int8_t *soft = pccpch->soft.data;
	struct phy_job *job = phy_get_job(pccpch->queue);

	if (!job)
		return phy_fail(err, -EBUSY, "the queue is full");
	describe(pccpch->slot.data, lock);
	fill_samples(pccpch, lock);
	phy_prep_receive(job, pccpch->slot, pccpch->samples, pccpch->soft, pccpch->report);

	const int ret = phy_run(pccpch->queue, NULL, err);

	if (ret)
		return ret;
	burst->present = report->burst[0].flags & UTRAPHY_BURST_PRESENT;
	burst->snr = powf(10, (report->burst[0].power_db - report->head.noise_db) /
				      (10.f * UTRAPHY_FRACTION_ONE));
	burst->freq_error_hz = report->burst[0].freq_error_hz;
	for (unsigned i = 0; i < PHY_BCH_WIDE_BURST_BITS; i++)
		burst->soft[i] = CLAMP(soft[i] + soft[PHY_BCH_WIDE_BURST_BITS + i],
				       -UTRAPHY_SOFT_MAX, UTRAPHY_SOFT_MAX);
	return 0;
}

/* Over some frames: the summed size of the soft bits, and the mean error in frequency. */
static int survey(struct phy_wide_pccpch *pccpch, const struct phy_wide_lock *lock, unsigned frames,
		  unsigned *size, double *error_hz, struct phy_error *err)
{
	unsigned heard = 0;

	*size = 0;
	*error_hz = 0;
	for (unsigned f = 0; f < frames; f++) {
		const struct phy_wide_lock at = phy_wide_later(*lock, (int)f);
		struct phy_wide_burst burst;
		const int ret = phy_wide_pccpch_receive(pccpch, &at, &burst, err);

		if (ret)
			return ret;
		for (unsigned i = 0; i < PHY_BCH_WIDE_BURST_BITS; i++)
			*size += abs(burst.soft[i]);
		*error_hz += burst.freq_error_hz;
		heard += burst.present;
	}
	*error_hz /= MAX(heard, 1);
	return 0;
}

/* A job follows an error of one step. The nearest step wins unless another is clearly better. */
int phy_wide_pccpch_tune(struct phy_wide_pccpch *pccpch, struct phy_wide_lock *lock,
			 unsigned frames, struct phy_error *err)
{
	const struct phy_wide_lock centre = *lock;
	double error_hz = 0, most = -1;
	unsigned size;
	int ret = 0;

	for (int steps = -TUNE_STEPS; steps <= TUNE_STEPS && !ret; steps++) {
		struct phy_wide_lock trial = centre;

		trial.freq_hz += steps * TUNE_STEP_HZ;
		ret = survey(pccpch, &trial, frames, &size, &error_hz, err);
		if (size * (1 - 0.01 * abs(steps)) > most) {
			most = size * (1 - 0.01 * abs(steps));
			lock->freq_hz = trial.freq_hz + error_hz;
		}
	}
	for (unsigned round = 0; round < TUNE_ROUNDS && !ret; round++) {
		ret = survey(pccpch, lock, frames, &size, &error_hz, err);
		lock->freq_hz += error_hz;
	}
	return ret;
}
