// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/stopwatch.h"

#include "util.h"

void sim_stopwatch_start(struct sim_stopwatch *watch)
{
	watch->started_ns = phy_clock_ns(CLOCK_MONOTONIC);
}

void sim_stopwatch_add(struct sim_stopwatch *watch, uint64_t lap_ns)
{
	watch->lap_ns[watch->laps++ % SIM_LAPS_MAX] = lap_ns;
}

void sim_stopwatch_stop(struct sim_stopwatch *watch)
{
	sim_stopwatch_add(watch, phy_clock_ns(CLOCK_MONOTONIC) - watch->started_ns);
}

static int compare(const void *left, const void *right)
{
	const uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;

	return (a > b) - (a < b);
}

double sim_stopwatch_seconds(struct sim_stopwatch *watch)
{
	const unsigned laps = MIN(watch->laps, SIM_LAPS_MAX), middle = laps / 2;

	qsort(watch->lap_ns, laps, sizeof(watch->lap_ns[0]), compare);
	return 1e-9 * (double)watch->lap_ns[middle];
}
