// SPDX-License-Identifier: GPL-2.0-or-later
#include "cell/beam.h"

#include "dsp/vector.h"
#include "format/shape.h"
#include "util.h"

/* How much of the old vector stays, against a new slot whose taps all lie along it. */
static const float MEMORY = 0.25f;

void phy_beam_init(struct phy_beam *beam)
{
	*beam = (struct phy_beam){ .vector[0] = 1, .weights[0].i = UTRAPHY_WEIGHT_ONE };
}

static void steer(struct phy_beam *beam, const float complex *vector, unsigned antennas)
{
	float power = 0;

	for (unsigned a = 0; a < antennas; a++)
		power += phy_power(vector[a]);

	const float scale = 1 / sqrtf(power);

	for (unsigned a = 0; a < antennas; a++) {
		beam->vector[a] = scale * vector[a];
		beam->weights[a] = (struct utraphy_sample){
			(int16_t)(UTRAPHY_WEIGHT_ONE * crealf(beam->vector[a])),
			(int16_t)(-UTRAPHY_WEIGHT_ONE * cimagf(beam->vector[a]))
		};
	}
}

/* One step of the power method on the slot's covariance, which is never formed. */
void phy_beam_update(struct phy_beam *beam, const struct phy_slot_job *job, unsigned shift)
{
	const struct utraphy_slot *head = &job->slot->head;
	const struct phy_shape *shape = phy_shape_get(head->mode, job->slot->burst->type);
	const unsigned antennas = head->antennas, window = phy_shape_window(shape, head->kcell);
	const struct utraphy_tap *row =
		job->taps + phy_shape_place(shape, head->kcell, shift) * window * antennas;
	float complex next[UTRAPHY_ANTENNAS_MAX] = { 0 }, step = 0;
	float energy = 0;

	for (unsigned w = 0; w < window; w++, row += antennas) {
		float complex tap[UTRAPHY_ANTENNAS_MAX], along = 0;

		if (!(row[0].i | row[0].q | row[antennas - 1].i | row[antennas - 1].q))
			continue; /* not selected */
		for (unsigned a = 0; a < antennas; a++) {
			tap[a] = (float)row[a].i + I * (float)row[a].q;
			along += conjf(tap[a]) * beam->vector[a];
			energy += phy_power(tap[a]);
		}
		for (unsigned a = 0; a < antennas; a++)
			next[a] += along * tap[a];
		for (unsigned a = 1; a < antennas; a++)
			step += tap[a] * conjf(tap[a - 1]);
	}
	if (energy == 0)
		return;
	for (unsigned a = 0; a < antennas; a++)
		next[a] = next[a] / energy + MEMORY * beam->vector[a];
	steer(beam, next, antennas);
	beam->step += step / energy;
}

float phy_beam_angle(struct phy_beam *beam)
{
	const float complex step = beam->step;

	beam->step = 0;
	return step == 0 ? NAN : (float)(asin(CLAMP(cargf(step) / M_PI, -1, 1)) * 180 / M_PI);
}
