/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Compares each tuned kernel with its plain C reference on random input, and with --time times
 * both: build/tests/kernels [--time] [--seed N] [NAME].
 */
#ifndef TESTS_KERNELS_HARNESS_H
#define TESTS_KERNELS_HARNESS_H

#include <stdbool.h>

#include "dsp/cpu.h"
#include "sim/random.h"
#include "util.h"

/*
 * `trial` is the kernel's own state, of `trial_bytes` bytes, zeroed and aligned to a cache line.
 * Its outputs come in pairs that the CPU level indexes.
 */
struct kernel {
	const char *name;
	size_t trial_bytes;
	/* Draws sizes and input: any that are legal, or those of the benchmarks if `typical`. */
	void (*draw)(void *trial, struct sim_random *random, bool typical);
	void (*run)(void *trial, enum phy_cpu cpu);
	/* Whether both levels agree. If not, it prints the sizes. */
	bool (*agree)(const void *trial);
};

void kernel_register(const struct kernel *kernel);

#define KERNEL(name, trial_type, draw, run, agree)                                         \
	__attribute__((constructor)) static void add_##name(void)                          \
	{                                                                                  \
		static const struct kernel entry = { #name, sizeof(trial_type), draw, run, \
						     agree };                              \
		kernel_register(&entry);                                                   \
	}

/* Whether no two floats differ by more than `tolerance` times the largest in `reference`. */
bool kernel_close(const float *reference, const float *tuned, size_t count, float tolerance);

#endif
