// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/tdd_air.h"

#include <errno.h>
#include <math.h>

#include "codes/codes.h"
#include "dsp/vector.h"
#include "error.h"
#include "format/shape.h"
#include "modem/smoother.h"
#include "sim/fading.h"
#include "util.h"

enum {
	CHIPS_MAX = PHY_SLOT_CHIPS_MAX,
	BITS_MAX = PHY_SLOT_BITS_MAX,
	TAPS_MAX = PHY_PERIOD_MAX * UTRAPHY_ANTENNAS_MAX,
	LEAD_CHIPS = 2, /* the first path's place in its window, as in a cell by default */
};

#define MEAN_POWER (2048.0 * 2048.0) /* of signal and noise: 24 dB under full scale */
#define FULL_SCALE_POWER (32768.0 * 32768.0)

struct sim_tdd_air {
	struct sim_tdd_air_params params;
	const struct phy_mode *mode;
	bool known_channel;
	struct phy_smoother *smoother; /* or NULL */
	struct phy_vector_kernels kernels;
	/* The senders always use the software core: it is the receiver that is under test. */
	struct phy_queue *send_queue, *queue;
	struct phy_buf own_slot, own_bits, own_chips;
	struct phy_buf slot, samples, soft, report, taps;
	struct sim_fading fading[SIM_SENDERS_MAX];
	uint8_t bits[BITS_MAX];
	float complex chips[CHIPS_MAX], sum[CHIPS_MAX * UTRAPHY_ANTENNAS_MAX], response[TAPS_MAX];
};

static int draw_channels(struct sim_tdd_air *air, uint64_t seed, struct phy_error *err)
{
	struct sim_random random = { seed };
	struct sim_profile profile;
	const int ret = sim_profile_get(air->params.channel, air->mode->chip_rate, &profile, err);

	for (unsigned s = 0; s < air->params.senders && !ret; s++) {
		profile.angle_deg = sim_random_real(&random, -60, 60);
		sim_fading_init(&air->fading[s], &profile, air->params.antennas,
				sim_random_u64(&random));
	}
	return ret;
}

int sim_tdd_air_new(const struct sim_tdd_air_params *params, const struct sim_link_options *options,
		    struct phy_queue *queue, struct sim_tdd_air **air, struct phy_error *err)
{
	const struct phy_queue_params soft = { .size = sizeof(soft), .engine = PHY_ENGINE_SOFT };
	const size_t chip_bytes = CHIPS_MAX * sizeof(struct utraphy_sample);
	struct sim_tdd_air *made = *air = phy_zalloc(sizeof(*made));

	if (!made)
		return phy_fail(err, -ENOMEM, "out of memory");

	const int ret = phy_queue_open(&soft, &made->send_queue, err);

	if (ret)
		return ret;
	made->params = *params;
	made->mode = phy_mode_get(params->mode);
	made->known_channel = options->known_channel;
	made->queue = queue;
	phy_vector_init(&made->kernels, phy_cpu_detect());
	made->own_slot = phy_queue_alloc(made->send_queue, sizeof(struct phy_slot));
	made->own_bits = phy_queue_alloc(made->send_queue, BITS_MAX);
	made->own_chips = phy_queue_alloc(made->send_queue, chip_bytes);
	made->slot = phy_queue_alloc(queue, sizeof(struct phy_slot));
	made->samples = phy_queue_alloc(queue, chip_bytes * params->antennas);
	made->soft = phy_queue_alloc(queue, BITS_MAX);
	made->report = phy_queue_alloc(queue, sizeof(struct phy_report));
	made->taps = phy_queue_alloc(queue, TAPS_MAX * sizeof(struct utraphy_tap));
	if (!made->slot.data || !made->samples.data || !made->soft.data || !made->report.data ||
	    !made->taps.data)
		return phy_fail(err, -ENOBUFS, "the queue's data ring is too small for a slot");
	if (params->history && !options->known_channel && !options->no_history) {
		made->smoother =
			phy_smoother_new(params->mode, params->antennas, made->mode->slots);
		if (!made->smoother)
			return phy_fail(err, -ENOMEM, "out of memory");
	}
	return draw_channels(made, options->seed, err);
}

void sim_tdd_air_free(struct sim_tdd_air *air)
{
	if (!air)
		return;
	phy_smoother_free(air->smoother);
	phy_queue_close(air->send_queue);
	free(air);
}

void sim_tdd_air_restart(struct sim_tdd_air *air)
{
	if (air->smoother)
		phy_smoother_reset(air->smoother);
}

static const struct phy_shape *shape_of(const struct phy_slot *slot)
{
	return phy_shape_get(slot->head.mode, slot->burst[0].type);
}

struct phy_slot *sim_tdd_air_slot(struct sim_tdd_air *air)
{
	return air->slot.data;
}

/* Makes the chips of one sender, whose bits start at `*bit`. Gives their power. */
static int transmit(struct sim_tdd_air *air, unsigned sender, size_t *bit, double *power,
		    struct phy_error *err)
{
	const struct phy_slot *slot = air->slot.data;
	struct phy_slot *own = air->own_slot.data;
	struct phy_slot_sizes sizes;

	*power = 0;
	phy_slot_init(own, slot->head.mode, slot->head.cell, slot->head.kcell, 1);
	for (const struct utraphy_burst *b = slot->burst; b < slot->burst + slot->head.bursts;
	     b++) {
		if (b->midamble_shift ==
		    phy_shape_shift(shape_of(slot), slot->head.kcell, sender)) {
			own->burst[own->head.bursts++] = *b;
			*power += (double)b->gain * b->gain;
		}
	}

	int ret = phy_slot_check(own, UTRAPHY_OP_TRANSMIT, &sizes, err);

	if (ret)
		return ret;
	memcpy(air->own_bits.data, air->bits + *bit, sizes.bits);
	*bit += sizes.bits;
	phy_prep_transmit(phy_get_job(air->send_queue), air->own_slot, air->own_bits,
			  air->own_chips);
	ret = phy_run(air->send_queue, NULL, err);
	air->kernels.widen(air->chips, air->own_chips.data, sizes.chips);
	return ret;
}

/* The taps at the middle of the midamble, which is all that a receive job can be told. */
static void tell_taps(struct sim_tdd_air *air, unsigned sender, double time_chips, double power)
{
	const struct phy_shape *shape = shape_of(air->slot.data);
	const unsigned window = phy_shape_window(shape, air->params.kcell);
	const unsigned count = window * air->params.antennas;
	const float scale = UTRAPHY_FRACTION_ONE * sqrt(power);
	struct utraphy_tap *taps = (struct utraphy_tap *)air->taps.data + (size_t)sender * count;

	sim_fading_response(&air->fading[sender],
			    time_chips + shape->midamble.start + shape->midamble.chips / 2.0,
			    LEAD_CHIPS, air->response, window);
	for (unsigned i = 0; i < count; i++)
		taps[i] = (struct utraphy_tap){ (int32_t)lrintf(scale * crealf(air->response[i])),
						(int32_t)lrintf(scale * cimagf(air->response[i])) };
}

/* Time runs from the start of a sub-frame, so it tells the timeslot. */
static unsigned timeslot_at(const struct sim_tdd_air *air, double time_chips)
{
	const double chip = fmod(time_chips, air->mode->subframe_chips);
	unsigned slot = air->mode->slots - 1;

	while (slot && phy_slot_start(air->params.mode, slot, NULL) > chip)
		slot--;
	return slot;
}

static int receive(struct sim_tdd_air *air, double time_chips, struct phy_error *err)
{
	const struct phy_spans spans = { air->slot, air->samples, air->taps, air->soft,
					 .report = air->report };
	int16_t noise_db;
	const int ret = air->smoother ? phy_smooth(air->smoother, timeslot_at(air, time_chips),
						   &spans, &noise_db, err) :
					0;

	if (ret)
		return ret;

	struct phy_job *job = phy_get_job(air->queue);

	phy_prep_receive(job, air->slot, air->samples, air->soft, air->report);
	if (air->known_channel || air->smoother)
		phy_job_set_aux_in(job, air->taps);
	return phy_run(air->queue, NULL, err);
}

int sim_tdd_air_pass(struct sim_tdd_air *air, double time_chips, double snr_db,
		     struct sim_random *random, const uint8_t *bits, size_t bit_count,
		     const int8_t **soft, struct phy_error *err)
{
	const double noise = MEAN_POWER / (1 + pow(10, snr_db / 10)), signal = MEAN_POWER - noise;
	struct phy_slot *slot = air->slot.data;
	struct phy_slot_sizes sizes;
	size_t bit = 0;
	int ret = phy_slot_check(slot, UTRAPHY_OP_RECEIVE, &sizes, err);

	if (ret)
		return ret;
	memcpy(air->bits, bits, bit_count);
	sim_random_bits(random, air->bits + bit_count, sizes.bits - bit_count);
	memset(air->sum, 0, sizes.chips * air->params.antennas * sizeof(*air->sum));
	for (unsigned s = 0; s < air->params.senders; s++) {
		const double received = signal * air->params.share[s];
		double sent;

		ret = transmit(air, s, &bit, &sent, err);
		if (ret)
			return ret;
		sim_fading_uplink(&air->fading[s],
				  &(struct sim_pass){ time_chips, LEAD_CHIPS, sqrt(received / sent),
						      sizes.chips, sizes.chips },
				  air->chips, air->sum);
		if (air->known_channel)
			tell_taps(air, s, time_chips, received);
	}
	sim_fading_digitise(air->fading, random, air->sum, noise, air->samples.data,
			    sizes.chips * air->params.antennas);
	if (air->known_channel)
		slot->head.noise_db =
			(int16_t)lrint(UTRAPHY_FRACTION_ONE * 10 * log10(noise / FULL_SCALE_POWER));
	*soft = air->soft.data;
	return receive(air, time_chips, err);
}
