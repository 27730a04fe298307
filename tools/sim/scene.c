// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/scene.h"

#include <math.h>

#include "util.h"

struct sim_sender {
	struct phy_queue *queue;
	struct phy_buf slot, bits, chips;
	float complex air[SIM_SLOT_SAMPLES_MAX];
};

struct sim_sender *sim_sender_new(void)
{
	const struct phy_queue_params params = { .size = sizeof(params),
						 .engine = PHY_ENGINE_SOFT };
	struct sim_sender *sender = calloc(1, sizeof(*sender));

	if (!sender || phy_queue_open(&params, &sender->queue, NULL)) {
		free(sender);
		return NULL;
	}
	sender->slot = phy_queue_alloc(sender->queue, sizeof(struct phy_slot));
	sender->bits = phy_queue_alloc(sender->queue, PHY_SLOT_BITS_MAX);
	sender->chips =
		phy_queue_alloc(sender->queue, PHY_SLOT_CHIPS_MAX * sizeof(struct utraphy_sample));
	return sender;
}

void sim_sender_free(struct sim_sender *sender)
{
	if (!sender)
		return;
	phy_queue_close(sender->queue);
	free(sender);
}

struct phy_field sim_burst_bits(const struct phy_slot *slot, unsigned burst)
{
	struct phy_field field = { 0 };

	for (const struct utraphy_burst *b = slot->burst; b <= slot->burst + burst; b++) {
		struct phy_format format = { 0 };

		if (b->spreading_factor)
			phy_burst_format(slot->head.mode, b, &format, NULL);
		field = (struct phy_field){ field.start + field.bits, format.bits };
	}
	return field;
}

/* Good for the slot's length, midamble and shifts, on which all its bursts agree. */
static const struct phy_shape *shape_of(const struct phy_slot *slot)
{
	return phy_shape_get(slot->head.mode,
			     phy_shape_get(slot->head.mode, slot->burst[0].type)->family);
}

static unsigned shift_at(const struct phy_slot *slot, unsigned place)
{
	return phy_shape_shift(shape_of(slot), slot->head.kcell, place);
}

static bool is_sent_on(const struct sim_scene *scene, unsigned burst, unsigned shift)
{
	return scene->slot.burst[burst].midamble_shift == shift && !(scene->silent >> burst & 1);
}

static int send_shift(const struct sim_scene *scene, struct sim_sender *sender, unsigned shift,
		      struct phy_error *err)
{
	struct phy_slot *own = sender->slot.data;
	uint8_t *bits = sender->bits.data;

	phy_slot_init(own, scene->slot.head.mode, scene->slot.head.cell, scene->slot.head.kcell, 1);
	own->head.flags = scene->slot.head.flags;
	for (unsigned b = 0; b < scene->slot.head.bursts; b++) {
		if (!is_sent_on(scene, b, shift))
			continue;

		const struct phy_field field = sim_burst_bits(&scene->slot, b);

		own->burst[own->head.bursts] = scene->slot.burst[b];
		own->burst[own->head.bursts++].weights[0] =
			(struct utraphy_sample){ UTRAPHY_WEIGHT_ONE, 0 };
		bits = mempcpy(bits, scene->bits + field.start, field.bits);
	}
	if (!own->head.bursts)
		return 0;
	phy_prep_transmit(phy_get_job(sender->queue), sender->slot, sender->bits, sender->chips);

	const int ret = phy_run(sender->queue, NULL, err);

	if (!ret)
		sim_multipath_add(&scene->channel[shift - 1], own->head.mode, shape_of(own),
				  sender->chips.data, sender->air);
	return ret;
}

int sim_scene_send(struct sim_scene *scene, struct sim_sender *sender, struct sim_random *random,
		   struct utraphy_sample *samples, struct phy_error *err)
{
	struct phy_slot_sizes sizes;
	int ret = phy_slot_check(&scene->slot, UTRAPHY_OP_RECEIVE, &sizes, err);

	if (ret)
		return ret;
	sim_random_bits(random, scene->bits, sizes.bits);
	memset(sender->air, 0, sizes.chips * scene->slot.head.antennas * sizeof(sender->air[0]));
	for (unsigned place = 0; place < scene->slot.head.kcell && !ret; place++)
		ret = send_shift(scene, sender, shift_at(&scene->slot, place), err);
	sim_digitise(random, sender->air, scene->noise_power, samples,
		     sizes.chips * scene->slot.head.antennas);
	return ret;
}

/* The amplitude of the midamble that is sent on a shift. */
static double midamble_amplitude(const struct sim_scene *scene, unsigned shift)
{
	double power = 0;

	for (unsigned b = 0; b < scene->slot.head.bursts; b++) {
		const struct utraphy_burst *burst = &scene->slot.burst[b];

		if (!is_sent_on(scene, b, shift))
			continue;
		if (burst->midamble_gain)
			return burst->midamble_gain;
		power += (double)burst->gain * burst->gain;
	}
	return floor(sqrt(power));
}

void sim_scene_draw_channels(struct sim_scene *scene, struct sim_random *random,
			     const float *profile, unsigned delays, float spread_db)
{
	for (unsigned place = 0; place < scene->slot.head.kcell; place++)
		sim_multipath_draw(&scene->channel[shift_at(&scene->slot, place) - 1], random,
				   profile, delays, scene->slot.head.antennas,
				   powf(10, -sim_random_real(random, 0, spread_db) / 10));
}

void sim_scene_tell(struct sim_scene *scene, struct utraphy_tap *taps)
{
	struct utraphy_slot *head = &scene->slot.head;
	const double noise = (scene->noise_power + 1 / 6.0) / (32768.0 * 32768.0);

	head->noise_db = (int16_t)lrint(UTRAPHY_FRACTION_ONE * 10 * log10(noise));
	for (unsigned place = 0; place < head->kcell; place++) {
		const unsigned shift = shift_at(&scene->slot, place);
		const double scale = UTRAPHY_FRACTION_ONE * midamble_amplitude(scene, shift);

		for (unsigned w = 0; w < phy_shape_window(shape_of(&scene->slot), head->kcell);
		     w++) {
			for (unsigned a = 0; a < head->antennas; a++) {
				const double complex tap =
					scale * scene->channel[shift - 1].tap[w][a];

				*taps++ = (struct utraphy_tap){ (int32_t)lrint(creal(tap)),
								(int32_t)lrint(cimag(tap)) };
			}
		}
	}
}

unsigned sim_scene_errors(const struct sim_scene *scene, unsigned burst, const int8_t *soft)
{
	const struct phy_field field = sim_burst_bits(&scene->slot, burst);
	unsigned errors = 0;

	for (unsigned i = field.start; i < field.start + field.bits; i++)
		errors += scene->bits[i] ? soft[i] >= 0 : soft[i] <= 0;
	return errors;
}
