/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Times the rounds of a benchmark. Their median stands, so that other processes do not show. */
#ifndef SIM_STOPWATCH_H
#define SIM_STOPWATCH_H

#include <stdint.h>

enum { SIM_LAPS_MAX = 1024 /* later laps replace the oldest */ };

/* Starts zeroed. */
struct sim_stopwatch {
	uint64_t started_ns, lap_ns[SIM_LAPS_MAX];
	unsigned laps;
};

void sim_stopwatch_start(struct sim_stopwatch *watch);
void sim_stopwatch_stop(struct sim_stopwatch *watch);

/* A lap that was timed in pieces. */
void sim_stopwatch_add(struct sim_stopwatch *watch, uint64_t lap_ns);

/* The median lap. There must be one. */
double sim_stopwatch_seconds(struct sim_stopwatch *watch);

#endif
