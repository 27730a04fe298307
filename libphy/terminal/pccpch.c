// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A job sees one burst, and in noise it loses weak paths. The tracker knows from many bursts where
 * the paths are, so it hands the job the taps.
 */
#include "terminal/pccpch.h"

#include <errno.h>

#include "error.h"
#include "util.h"

enum { CODES_A_SHIFT = PHY_SF_MAX / PHY_BEACON_KCELL, RMS = 2048 };

int phy_pccpch_init(struct phy_pccpch *pccpch, struct phy_queue *queue, struct phy_error *err)
{
	pccpch->queue = queue;
	pccpch->slot = phy_queue_alloc(queue, sizeof(struct phy_slot));
	pccpch->samples =
		phy_queue_alloc(queue, PHY_TDD128_SLOT_CHIPS * sizeof(struct utraphy_sample));
	pccpch->taps = phy_queue_alloc(queue, PHY_BEACON_TAPS * sizeof(struct utraphy_tap));
	pccpch->soft = phy_queue_alloc(queue, PHY_SF_MAX * PHY_BCH_BURST_BITS);
	pccpch->report = phy_queue_alloc(queue, sizeof(struct phy_report));
	if (!pccpch->slot.data || !pccpch->samples.data || !pccpch->taps.data ||
	    !pccpch->soft.data || !pccpch->report.data)
		return phy_fail(err, -ENOMEM, "the queue's ring has no room for the P-CCPCH");
	return 0;
}

/* Returns the factor that took the chips to the job's integers. */
static float fill_samples(struct phy_pccpch *pccpch, const struct phy_beacon *beacon,
			  const struct phy_tracker *tracker)
{
	const float share = beacon->tap_noise[phy_lock_cell(&tracker->lock)];
	const float factor = RMS * tracker->taps.scale * sqrtf(share);
	float complex chips[PHY_TDD128_SLOT_CHIPS];
	const float *from = (const float *)chips;
	int16_t *to = pccpch->samples.data;

	phy_beacon_chips(beacon, &tracker->lock, 0, chips, ARRAY_SIZE(chips));
	for (unsigned i = 0; i < 2 * ARRAY_SIZE(chips); i++)
		to[i] = lrintf(CLAMP(from[i] * factor, -INT16_MAX, INT16_MAX));
	return factor;
}

/* Weights each tap by its share of signal (Wiener). Returns whether the shift has any. */
static bool fill_taps(struct utraphy_tap *to, const struct phy_tracker *tracker, unsigned shift,
		      float factor)
{
	const struct phy_profile *profile = &tracker->profile;
	bool any = false;

	for (unsigned i = (shift - 1) * PHY_BEACON_WINDOW; i < shift * PHY_BEACON_WINDOW; i++) {
		const float noise = tracker->tap_noise, now = phy_power(tracker->taps.midamble[i]);
		const float usual = profile->midamble[i] / profile->floor;
		/* Only the beacon is always there; other bursts come and go. */
		const float ratio = now > 8 * noise ? now / noise : shift == 1 ? usual : 0;
		const float complex tap =
			tracker->taps.midamble[i] * factor * (1 - 1 / fmaxf(ratio, 1));

		to[i] = ratio > 1.8f ?
				(struct utraphy_tap){ lrintf(crealf(tap)), lrintf(cimagf(tap)) } :
				(struct utraphy_tap){ 0 };
		any |= ratio > 1.8f;
	}
	return any;
}

int phy_pccpch_receive(struct phy_pccpch *pccpch, const struct phy_beacon *beacon,
		       const struct phy_tracker *tracker, int8_t soft[PHY_BCH_SUBFRAME_BITS],
		       struct phy_error *err)
{
	struct phy_slot *slot = pccpch->slot.data;

	memset(soft, 0, PHY_BCH_SUBFRAME_BITS);
	if (!tracker->taps.scale)
		return 0;

	const float factor = fill_samples(pccpch, beacon, tracker);
	const float tap_factor = factor / tracker->taps.scale * UTRAPHY_FRACTION_ONE;
	const float noise = fmaxf(tracker->tap_noise, 1e-3f) * RMS * RMS / 0x1p30f;
	struct phy_job *job = phy_get_job(pccpch->queue);

	if (!job)
		return phy_fail(err, -EBUSY, "the queue is full");
	phy_slot_init(slot, UTRAPHY_MODE_TDD128, phy_lock_cell(&tracker->lock), PHY_BEACON_KCELL,
		      1);
	slot->head.noise_db = lrintf(10 * UTRAPHY_FRACTION_ONE * log10f(noise));
	/* The default allocation at K = 8 gives each shift two codes; the job finds which are sent.
	 */
	for (unsigned shift = 1; shift <= PHY_BEACON_KCELL; shift++) {
		if (!fill_taps(pccpch->taps.data, tracker, shift, tap_factor) && shift > 1)
			continue;
		for (unsigned i = 1; i <= CODES_A_SHIFT; i++)
			phy_slot_add(slot, UTRAPHY_DOWNLINK, PHY_SF_MAX,
				     (shift - 1) * CODES_A_SHIFT + i, shift, 0);
	}
	phy_prep_receive(job, pccpch->slot, pccpch->samples, pccpch->soft, pccpch->report);
	phy_job_set_aux_in(job, pccpch->taps);

	const int ret = phy_run(pccpch->queue, NULL, err);

	if (!ret)
		memcpy(soft, pccpch->soft.data, PHY_BCH_SUBFRAME_BITS);
	return ret;
}
