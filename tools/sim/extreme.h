/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Valid receive jobs with numbers that no radio would give, to strain fixed-point arithmetic. */
#ifndef SIM_EXTREME_H
#define SIM_EXTREME_H

#include "sim/jobs.h"

void sim_extreme_draw(struct sim_job *job, struct sim_sender *sender, struct sim_random *random);

#endif
