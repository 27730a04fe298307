// SPDX-License-Identifier: GPL-2.0-or-later
#include "kernels/harness.h"

#include <math.h>
#include <stdio.h>

enum { KERNELS_MAX = 64, ROUNDS = 200, BATCHES = 20, BATCH_NS = 2000000 };

static const struct kernel *kernels[KERNELS_MAX];
static unsigned kernel_count;

void kernel_register(const struct kernel *kernel)
{
	if (kernel_count == KERNELS_MAX)
		abort();
	kernels[kernel_count++] = kernel;
}

bool kernel_close(const float *reference, const float *tuned, size_t count, float tolerance)
{
	float largest = 0;

	for (size_t i = 0; i < count; i++)
		largest = fmaxf(largest, fabsf(reference[i]));
	for (size_t i = 0; i < count; i++)
		if (!(fabsf(reference[i] - tuned[i]) <= tolerance * largest)) {
			printf("value %zu is %g; the reference has %g\n", i, tuned[i],
			       reference[i]);
			return false;
		}
	return true;
}

static bool compare(const struct kernel *kernel, void *trial, uint64_t seed)
{
	struct sim_random random = { seed };

	for (unsigned round = 0; round < ROUNDS; round++) {
		memset(trial, 0, kernel->trial_bytes);
		kernel->draw(trial, &random, round == 0);
		kernel->run(trial, PHY_CPU_SCALAR);
		kernel->run(trial, PHY_CPU_AVX2);
		if (!kernel->agree(trial)) {
			printf("FAILED %s in round %u\n", kernel->name, round);
			return false;
		}
	}
	return true;
}

/* Nanoseconds a call, in the fastest batch. */
static double time_level(const struct kernel *kernel, void *trial, enum phy_cpu cpu)
{
	double best = INFINITY;
	unsigned calls = 1;

	for (unsigned batch = 0; batch < BATCHES;) {
		const uint64_t start = phy_clock_ns(CLOCK_THREAD_CPUTIME_ID);

		for (unsigned i = 0; i < calls; i++)
			kernel->run(trial, cpu);

		const double elapsed = phy_clock_ns(CLOCK_THREAD_CPUTIME_ID) - start;

		if (elapsed < BATCH_NS) {
			calls *= 2;
			continue;
		}
		best = fmin(best, elapsed / calls);
		batch++;
	}
	return best;
}

static void time_both(const struct kernel *kernel, void *trial, uint64_t seed)
{
	struct sim_random random = { seed };

	memset(trial, 0, kernel->trial_bytes);
	kernel->draw(trial, &random, true);

	const double plain = time_level(kernel, trial, PHY_CPU_SCALAR);
	const double tuned = time_level(kernel, trial, PHY_CPU_AVX2);

	printf("%-20s %10.0f ns in C %9.0f ns in AVX2 %6.1fx\n", kernel->name, plain, tuned,
	       plain / tuned);
}

int main(int argc, char **argv)
{
	unsigned passed = 0, failed = 0;
	const char *only = NULL;
	bool timed = false;
	uint64_t seed = 1;

	for (int i = 1; i < argc; i++) {
		if (!strcmp(argv[i], "--time"))
			timed = true;
		else if (!strcmp(argv[i], "--seed") && i + 1 < argc)
			seed = strtoull(argv[++i], NULL, 0);
		else
			only = argv[i];
	}
	if (phy_cpu_detect() == PHY_CPU_SCALAR) {
		printf("kernels: 0 passed, 0 failed, %u skipped\n", kernel_count);
		return 0;
	}
	for (unsigned i = 0; i < kernel_count; i++) {
		if (only && strcmp(only, kernels[i]->name) != 0)
			continue;

		void *trial = phy_zalloc(kernels[i]->trial_bytes);
		const bool ok = trial && compare(kernels[i], trial, seed);

		if (ok && timed)
			time_both(kernels[i], trial, seed);
		passed += ok;
		failed += !ok;
		free(trial);
	}
	printf("kernels: %u passed, %u failed\n", passed, failed);
	return failed || !passed;
}
