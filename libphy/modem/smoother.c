// SPDX-License-Identifier: GPL-2.0-or-later
#include "modem/smoother.h"

#include <math.h>

#include "modem/estimate.h"
#include "modem/history.h"
#include "util.h"

/* Arrays for all of a slot's delays, which its shifts divide among them. */
struct slot_history {
	unsigned kcell, window;
	struct phy_tap_history shift[PHY_SHIFTS_MAX];
	float complex *taps;
	struct phy_delay_history *delay;
};

struct phy_smoother {
	enum utraphy_mode mode;
	unsigned antennas, slots;
	struct phy_estimator *estimator;
	struct phy_checked_slot checked;
	struct slot_history slot[];
};

struct phy_smoother *phy_smoother_new(enum utraphy_mode mode, unsigned antennas, unsigned slots)
{
	const size_t delays = phy_shape_get(mode, phy_mode_get(mode)->burst_type)->period;
	struct phy_smoother *smoother =
		calloc(1, sizeof(*smoother) + slots * sizeof(*smoother->slot));

	if (!smoother)
		return NULL;
	smoother->mode = mode;
	smoother->antennas = antennas;
	smoother->slots = slots;
	smoother->estimator = phy_estimator_new(phy_cpu_detect());

	bool whole = smoother->estimator;

	for (struct slot_history *slot = smoother->slot; slot < smoother->slot + slots; slot++) {
		slot->taps = calloc(delays * antennas, sizeof(*slot->taps));
		slot->delay = calloc(delays, sizeof(*slot->delay));
		whole = whole && slot->taps && slot->delay;
	}
	if (whole)
		return smoother;
	phy_smoother_free(smoother);
	return NULL;
}

void phy_smoother_free(struct phy_smoother *smoother)
{
	if (!smoother)
		return;
	for (unsigned s = 0; s < smoother->slots; s++) {
		free(smoother->slot[s].taps);
		free(smoother->slot[s].delay);
	}
	phy_estimator_free(smoother->estimator);
	free(smoother);
}

void phy_smoother_reset(struct phy_smoother *smoother)
{
	for (unsigned s = 0; s < smoother->slots; s++)
		smoother->slot[s].kcell = 0;
}

static void start_slot(struct slot_history *slot, unsigned kcell, size_t window, size_t antennas)
{
	slot->kcell = kcell;
	slot->window = window;
	for (size_t s = 0; s < kcell; s++)
		slot->shift[s] =
			(struct phy_tap_history){ .taps = slot->taps + s * window * antennas,
						  .delay = slot->delay + s * window };
}

static int16_t to_db(float power)
{
	return (int16_t)lrintf(UTRAPHY_FRACTION_ONE * 10 * log10f(power / (32768.0f * 32768.0f)));
}

int phy_smooth(struct phy_smoother *smoother, unsigned index, const struct phy_spans *job,
	       int16_t *noise_db, struct phy_error *err)
{
	const struct phy_checked_slot *checked = &smoother->checked;
	const struct utraphy_slot *head = &checked->slot.head;
	const int ret = phy_slot_take(&smoother->checked, job, UTRAPHY_OP_RECEIVE, err);

	if (ret || phy_span_need(job->aux_in, checked->sizes.tap_bytes, "known tap", err))
		return ret ? ret : -ENOBUFS;
	if (head->mode != smoother->mode || head->antennas != smoother->antennas)
		return phy_fail(err, -EINVAL,
				"the slot has mode %u and %u antennas; its history has %u and %u",
				head->mode, head->antennas, smoother->mode, smoother->antennas);

	struct slot_history *slot = &smoother->slot[index];
	const size_t window = checked->sizes.window_chips;
	struct utraphy_tap *taps = job->aux_in.data;

	if (slot->kcell != head->kcell || slot->window != window)
		start_slot(slot, head->kcell, window, head->antennas);
	phy_estimator_load(smoother->estimator, checked, job->in.data);

	const float noise = phy_estimator_divide(smoother->estimator, checked);
	float disturbance = noise;

	memset(taps, 0, checked->sizes.tap_bytes);
	for (unsigned s = 0; s < head->kcell; s++, taps += window * head->antennas) {
		if (!checked->shift[s].bursts)
			continue;

		const struct phy_sounding sounding =
			phy_estimator_sounding(smoother->estimator, checked, s, noise);

		disturbance += phy_history_update(&slot->shift[s], &sounding, taps);
	}
	*noise_db = to_db(noise);
	((struct utraphy_slot *)job->desc.data)->noise_db = to_db(disturbance);
	return 0;
}
