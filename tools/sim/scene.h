/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One slot on the air: a terminal for each midamble shift in use, each with its own channel. */
#ifndef SIM_SCENE_H
#define SIM_SCENE_H

#include <phy/phy.h>

#include "sim/multipath.h"

enum { SIM_SLOT_BITS_MAX = 4224 /* at 1.28 Mcps: 64QAM on the whole code tree */ };

struct sim_scene {
	struct phy_slot slot; /* what is sent, and what the receiver is told */
	uint32_t silent; /* a bit for each burst that is not sent */
	struct sim_multipath channel[PHY_SHIFTS_MAX]; /* shift 1 first */
	float noise_power;
	uint8_t bits[PHY_SLOT_BITS_MAX]; /* as last sent */
};

/* The terminals' transmitter: a queue of its own, on the software core. */
struct sim_sender;

/* Returns NULL when memory is short. */
struct sim_sender *sim_sender_new(void);
void sim_sender_free(struct sim_sender *sender);

/* Sends random bits, and gives the antennas' samples. Returns 0, or what the slot's check does. */
int sim_scene_send(struct sim_scene *scene, struct sim_sender *sender, struct sim_random *random,
		   struct utraphy_sample *samples, struct phy_error *err);

/* Draws a channel for each shift in use, with a power gain between 1 and `spread_db` below. */
void sim_scene_draw_channels(struct sim_scene *scene, struct sim_random *random,
			     const float *profile, unsigned delays, float spread_db);

/* Fills in the slot's noise_db, and gives the true channels as a receive job's known taps. */
void sim_scene_tell(struct sim_scene *scene, struct utraphy_tap *taps);

/* Where a burst's bits lie among those of its slot, which must be valid. */
struct phy_field sim_burst_bits(const struct phy_slot *slot, unsigned burst);

/* How many of a burst's soft bits, in those of the whole slot, are wrong or zero. */
unsigned sim_scene_errors(const struct sim_scene *scene, unsigned burst, const int8_t *soft);

#endif
