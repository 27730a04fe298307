/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The fully loaded carrier of the benchmarks: in each of 7 slots, 8 terminals with 2 codes of
 * factor 16 each, K = 8, 16 taps, 8 antennas. Every slot has new bits and new channels.
 */
#ifndef SIM_CARRIER_H
#define SIM_CARRIER_H

#include "sim/scene.h"

struct sim_carrier {
	struct phy_queue *queue;
	struct sim_sender *sender;
	struct sim_random random;
	struct sim_carrier_slot {
		struct sim_scene scene;
		struct phy_buf slot, samples, soft, report;
	} slot[PHY_TDD128_SLOTS];
	unsigned long long bits, errors;
};

/* Takes its buffers from `queue`. Returns NULL, with the cause, where they or memory are short. */
struct sim_carrier *sim_carrier_new(struct phy_queue *queue, uint64_t seed, struct phy_error *err);
void sim_carrier_free(struct sim_carrier *carrier);

/* The three steps of a sub-frame. The first two return 0 or a negative errno value. */
int sim_carrier_send(struct sim_carrier *carrier, struct phy_error *err);
int sim_carrier_receive(struct sim_carrier *carrier, struct phy_error *err);
void sim_carrier_count(struct sim_carrier *carrier);

/*
 * Runs that many sub-frames, and gives the median time that receiving one took. Returns 0 or a
 * negative errno value: -EBADMSG where a bit was wrong, which this carrier's SNR should not cause.
 */
int sim_carrier_time(struct sim_carrier *carrier, unsigned subframes, double *seconds,
		     struct phy_error *err);

#endif
