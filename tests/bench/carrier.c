// SPDX-License-Identifier: GPL-2.0-or-later
/* `carrier`: receiving 7 fully loaded slots in each sub-frame, against real time. */
#include <stdio.h>

#include "bench/bench.h"
#include "sim/carrier.h"

enum { SUBFRAMES = 400, SUBFRAME_US = 5000, MEMORY_MIB = 32 };

static bool measure(struct sim_carrier *carrier, struct phy_error *err)
{
	double seconds;

	if (sim_carrier_time(carrier, SUBFRAMES, &seconds, err))
		return false;
	bench_ratio("carrier", "real time", 1e6 * seconds, SUBFRAME_US, "us/sub-frame", 8);
	bench_ratio("carrier-memory", "the budget", bench_peak_mib(), MEMORY_MIB, "MiB", 1);

	const unsigned long before = bench_allocations();

	if (sim_carrier_send(carrier, err) || sim_carrier_receive(carrier, err))
		return false;
	snprintf(err->text, sizeof(err->text), "a sub-frame allocated %lu times",
		 bench_allocations() - before);
	return bench_allocations() == before;
}

static bool run_carrier(void)
{
	const struct phy_queue_params params = { .size = sizeof(params),
						 .engine = PHY_ENGINE_SOFT };
	struct sim_carrier *carrier = NULL;
	struct phy_queue *queue;
	struct phy_error err;

	if (!phy_queue_open(&params, &queue, &err))
		carrier = sim_carrier_new(queue, 1, &err);

	const bool good = carrier && measure(carrier, &err);

	if (!good)
		puts(err.text);
	sim_carrier_free(carrier);
	phy_queue_close(queue);
	return good;
}

BENCH("carrier", run_carrier)
