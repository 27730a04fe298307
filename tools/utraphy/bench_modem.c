// SPDX-License-Identifier: GPL-2.0-or-later
/* Benchmarks of the transmit and receive jobs, on the fully loaded carrier. */
#include <errno.h>
#include <string.h>

#include "error.h"
#include "sim/carrier.h"
#include "sim/stopwatch.h"
#include "utraphy/bench.h"

enum { SUBFRAMES = 200, SUBFRAME_US = 5000 };

static int time_receive(struct bench_run *run, double *subframe_us, struct phy_error *err)
{
	struct sim_carrier *carrier = sim_carrier_new(run->queue, 1, err);
	double seconds = 0;
	const int ret = carrier ? sim_carrier_time(carrier, SUBFRAMES, &seconds, err) : -ENOMEM;

	sim_carrier_free(carrier);
	*subframe_us = 1e6 * seconds;
	return ret;
}

static int run_detect(struct bench_run *run, struct phy_error *err)
{
	double subframe_us;
	const int ret = time_receive(run, &subframe_us, err);

	if (!ret)
		bench_result(run, "detect", subframe_us / PHY_TDD128_SLOTS, "us/slot");
	return ret;
}

static int run_carrier(struct bench_run *run, struct phy_error *err)
{
	double subframe_us;
	const int ret = time_receive(run, &subframe_us, err);

	if (!ret)
		bench_result(run, "carrier", SUBFRAME_US / subframe_us, "x real time");
	return ret;
}

/* Gives each terminal new bits and its own beam. The soft-bit buffers carry the bits. */
static void aim(struct sim_carrier *carrier, struct sim_carrier_slot *slot)
{
	struct phy_slot *desc = memcpy(slot->slot.data, &slot->scene.slot, sizeof(*desc));

	for (unsigned b = 0; b < desc->head.bursts; b += 2) {
		for (unsigned a = 0; a < desc->head.antennas; a++) {
			const double complex weight =
				UTRAPHY_WEIGHT_ONE *
				cexp(I * sim_random_real(&carrier->random, 0, 6.28));

			desc->burst[b].weights[a] = desc->burst[b + 1].weights[a] =
				(struct utraphy_sample){ (int16_t)creal(weight),
							 (int16_t)cimag(weight) };
		}
	}
	sim_random_bits(&carrier->random, slot->scene.bits, sizeof(slot->scene.bits));
	memcpy(slot->soft.data, slot->scene.bits, sizeof(slot->scene.bits));
}

/* The check of each sub-frame is to receive it. */
static int time_transmit(struct sim_carrier *carrier, struct sim_stopwatch *watch,
			 struct phy_error *err)
{
	for (unsigned s = 0; s < PHY_TDD128_SLOTS; s++)
		aim(carrier, &carrier->slot[s]);
	sim_stopwatch_start(watch);
	for (const struct sim_carrier_slot *slot = carrier->slot;
	     slot < carrier->slot + PHY_TDD128_SLOTS; slot++)
		phy_prep_transmit(phy_get_job(carrier->queue), slot->slot, slot->soft,
				  slot->samples);

	int ret = phy_run(carrier->queue, NULL, err);

	sim_stopwatch_stop(watch);
	if (!ret)
		ret = sim_carrier_receive(carrier, err);
	if (ret)
		return ret;
	sim_carrier_count(carrier);
	return carrier->errors ? phy_fail(err, -EBADMSG, "%llu bits are wrong", carrier->errors) :
				 0;
}

static int run_transmit(struct bench_run *run, struct phy_error *err)
{
	struct sim_carrier *carrier = sim_carrier_new(run->queue, 1, err);
	struct sim_stopwatch watch = { 0 };
	int ret = carrier ? 0 : -ENOMEM;

	for (unsigned i = 0; i < SUBFRAMES && !ret; i++)
		ret = time_transmit(carrier, &watch, err);
	if (!ret)
		bench_result(run, "transmit",
			     1e6 * sim_stopwatch_seconds(&watch) / PHY_TDD128_SLOTS, "us/slot");
	sim_carrier_free(carrier);
	return ret;
}

const struct bench bench_transmit = { "transmit", "a slot of 16 codes, in 8 beams from 8 antennas",
				      run_transmit };
const struct bench bench_detect = { "detect",
				    "joint detection of 16 codes on 8 antennas, with 16 taps",
				    run_detect };
const struct bench bench_carrier = { "carrier", "7 such slots in each sub-frame, against real time",
				     run_carrier };
