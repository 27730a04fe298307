// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * `detect`: joint detection against OpenBLAS at its fastest. OpenBLAS picks its kernels as it
 * loads, so a program of its own runs the race, once for each core type.
 */
#include <math.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "bench/bench.h"
#include "util.h"

#define RACE "build/tests/detect-race"

/* Those that this CPU lacks, or on which they compute wrongly, fail and are passed over. */
static const char *const core_types[] = { "Prescott", "Core2", "Nehalem",  "Sandybridge",
					  "Haswell",  "Zen",   "SkylakeX", "Cooperlake" };

/* Gives our time and the baseline's, in seconds a slot. */
static bool race(const char *core_type, double seconds[2])
{
	int ends[2], status = -1;

	if (pipe(ends))
		return false;

	const pid_t child = fork();

	if (!child) {
		setenv("OPENBLAS_CORETYPE", core_type, 1);
		setenv("OPENBLAS_NUM_THREADS", "1", 1);
		dup2(ends[1], STDOUT_FILENO);
		execl(RACE, RACE, NULL);
		_exit(1);
	}
	close(ends[1]);

	const bool whole = read(ends[0], seconds, 2 * sizeof(*seconds)) == 2 * sizeof(*seconds);

	close(ends[0]);
	waitpid(child, &status, 0);
	return whole && !status;
}

static bool run_detect(void)
{
	double best[2] = { 0, INFINITY };
	char peer[64] = "";

	for (unsigned i = 0; i < ARRAY_SIZE(core_types); i++) {
		double seconds[2];

		if (!race(core_types[i], seconds) || seconds[1] >= best[1])
			continue;
		memcpy(best, seconds, sizeof(best));
		snprintf(peer, sizeof(peer), "OpenBLAS (%s)", core_types[i]);
	}
	if (!*peer)
		return false;
	bench_ratio("detect", peer, 1e6 * best[0], 1e6 * best[1], "us/slot", 4);
	return true;
}

BENCH("detect", run_detect)
