// SPDX-License-Identifier: GPL-2.0-or-later
#include "terminal/history.h"

#include <errno.h>

#include "frontend/pulse.h"
#include "util.h"

enum { PART = 256, STEP_MAX = 3, MARGIN = 32 /* covers the interpolator's taps */ };

int phy_history_init(struct phy_history *history, size_t capacity)
{
	*history = (struct phy_history){ .capacity = capacity };
	phy_filter_dsp_init(&history->dsp, phy_cpu_detect());
	history->ring = malloc(capacity * sizeof(*history->ring));
	return history->ring ? phy_fir_init_interpolator(&history->interpolator) : -ENOMEM;
}

void phy_history_free(struct phy_history *history)
{
	phy_fir_free(&history->interpolator);
	free(history->ring);
	history->ring = NULL;
}

void phy_history_append(struct phy_history *history, const float complex *samples, size_t count)
{
	for (size_t part; count; count -= part, samples += part) {
		const size_t at = history->end % history->capacity;

		part = MIN(count, history->capacity - at);
		memcpy(history->ring + at, samples, part * sizeof(*samples));
		history->end += part;
	}
	history->start = MAX(history->end - history->capacity, 0);
}

void phy_history_copy(const struct phy_history *history, int64_t time, float complex *out,
		      size_t count)
{
	const int64_t end = time + (int64_t)count;

	for (int64_t part; time < end; time += part, out += part) {
		if (time >= history->start && time < history->end) {
			const int64_t at = time % history->capacity;

			part = MIN(MIN(end, history->end) - time, history->capacity - at);
			memcpy(out, history->ring + at, part * sizeof(*out));
		} else {
			part = (time < history->start ? MIN(end, history->start) : end) - time;
			memset(out, 0, part * sizeof(*out));
		}
	}
}

void phy_history_sample(const struct phy_history *history, double time, double step,
			float complex *out, size_t count)
{
	const struct phy_fir *fir = &history->interpolator;
	float complex in[PART * STEP_MAX + MARGIN];

	for (size_t done = 0; done < count; done += PART) {
		const size_t part = MIN(count - done, PART);
		const double instant = time + done * step;
		const int64_t first = (int64_t)floor(instant) - phy_fir_lead(fir);

		phy_history_copy(history, first, in, (size_t)(part * step) + MARGIN);
		history->dsp.fir(fir, in, phy_fir_position(fir, instant - first),
				 llround(step * PHY_FIR_ONE), out + done, part);
	}
}
