// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/extreme.h"

#include "util.h"

enum { RAILS, CONSTANT, SILENCE, NOISE, FAINT, CLIPPED, SPIKE, UNCHANGED, KINDS };

static void spoil_samples(int16_t *values, size_t count, struct sim_random *random)
{
	const int kind = sim_random_int(random, 0, KINDS - 1),
		  shift = sim_random_int(random, 0, 15);

	for (size_t i = 0; i < count; i++) {
		const int16_t any = (int16_t)sim_random_u64(random);

		if (kind == RAILS)
			values[i] = any < 0 ? INT16_MIN : INT16_MAX;
		else if (kind == CONSTANT)
			values[i] = shift % 2 ? INT16_MIN : INT16_MAX;
		else if (kind == SILENCE)
			values[i] = 0;
		else if (kind == NOISE)
			values[i] = any >> shift;
		else if (kind == FAINT || kind == SPIKE)
			values[i] >>= shift;
		else if (kind == CLIPPED)
			values[i] = CLAMP(values[i] * (1 << shift / 2), INT16_MIN, INT16_MAX);
	}
	if (kind == SPIKE)
		values[shift % 2 ? count - 1 : 0] = INT16_MIN;
}

/* From 1 to the most, with every size as likely as another. */
static unsigned draw_gain(struct sim_random *random)
{
	const unsigned top = UTRAPHY_GAIN_MAX >> sim_random_int(random, 0, 14);

	return sim_random_int(random, 0, 1) ? top : (unsigned)sim_random_int(random, 1, top);
}

static void spoil_gains(struct phy_slot *slot, struct sim_random *random)
{
	for (unsigned shift = 1; shift <= slot->head.kcell; shift++) {
		const unsigned midamble_gain = sim_random_int(random, 0, 1) ? draw_gain(random) : 0;

		for (unsigned b = 0; b < slot->head.bursts; b++) {
			if (slot->burst[b].midamble_shift != shift)
				continue;
			slot->burst[b].gain = draw_gain(random);
			slot->burst[b].midamble_gain = midamble_gain;
		}
	}
}

static void spoil_taps(int32_t *values, size_t count, struct sim_random *random)
{
	const int shift = sim_random_int(random, 0, 31);
	const bool alike = sim_random_int(random, 0, 2) == 0;

	for (size_t i = 0; i < count; i++)
		values[i] = (alike ? INT32_MIN : (int32_t)sim_random_u64(random)) >> shift;
}

void sim_extreme_draw(struct sim_job *job, struct sim_sender *sender, struct sim_random *random)
{
	struct phy_slot *slot = (void *)job->input[UTRAPHY_SPAN_DESC];
	struct phy_slot_sizes sizes = { 0 };

	sim_job_draw(job, UTRAPHY_OP_RECEIVE, sender, random);
	phy_slot_check(slot, UTRAPHY_OP_RECEIVE, &sizes, NULL);
	spoil_samples((void *)job->input[UTRAPHY_SPAN_IN], sizes.sample_bytes / sizeof(int16_t),
		      random);
	if (sim_random_int(random, 0, 1))
		spoil_gains(slot, random);
	if (sim_random_int(random, 0, 2) == 0) {
		spoil_taps((void *)job->input[UTRAPHY_SPAN_AUX_IN],
			   sizes.tap_bytes / sizeof(int32_t), random);
		job->bytes[UTRAPHY_SPAN_AUX_IN] = sizes.tap_bytes;
		slot->head.noise_db = (int16_t)sim_random_u64(random);
	}
	job->bytes[UTRAPHY_SPAN_AUX_OUT] = sim_random_int(random, 0, 1) ? sizes.tap_bytes : 0;
}
