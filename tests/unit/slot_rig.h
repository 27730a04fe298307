/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A soft queue with the buffers of one slot, and a scene to send through it. */
#ifndef TESTS_UNIT_SLOT_RIG_H
#define TESTS_UNIT_SLOT_RIG_H

#include <stdbool.h>

#include "sim/jobs.h"

struct slot_rig {
	struct phy_queue *queue;
	struct phy_buf room[UTRAPHY_SPANS];
	struct sim_sender *sender;
	struct sim_random random;
	struct sim_scene scene;
	/* Views of `room` for a receive job. */
	struct utraphy_sample *samples;
	const int8_t *soft;
	const struct phy_report *report;
};

extern struct slot_rig rig;

/* The fixture. */
void slot_rig_open(void);
void slot_rig_close(void);

/* Starts a scene of `codes` QPSK bursts of factor 16, on the default midambles, with no noise. */
void slot_rig_load(unsigned kcell, unsigned antennas, unsigned codes, unsigned gain);

/* Sends the scene into `samples`; and receives those, returning how many bursts are present. */
void slot_rig_send(void);
unsigned slot_rig_receive(bool known_channel);

/* The wrong bits of every burst that was sent. */
unsigned slot_rig_errors(void);

/* Runs a job, and returns its status. */
int slot_rig_run(const struct sim_job *job, uint32_t *value, struct phy_error *err);

#endif
