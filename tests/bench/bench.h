/* SPDX-License-Identifier: GPL-2.0-or-later */
/* `make bench`: our speed beside a peer's, in one run: build/tests/bench [NAME]. */
#ifndef TESTS_BENCH_BENCH_H
#define TESTS_BENCH_BENCH_H

#include <stdbool.h>

/* A benchmark checks its results, and returns false after printing what was wrong with them. */
void bench_register(const char *name, bool (*run)(void));

#define BENCH(name, run)                                         \
	__attribute__((constructor)) static void add_##run(void) \
	{                                                        \
		bench_register(name, run);                       \
	}

/*
 * Records what a job costs us and the peer, in `unit`. Their ratio, the peer's over ours, should
 * reach `target`; falling short is printed, and is no failure, since it depends on the machine.
 */
void bench_ratio(const char *name, const char *peer, double our_cost, double peer_cost,
		 const char *unit, double target);

/* How often this process has asked the C library for memory. */
unsigned long bench_allocations(void);

/* The most memory that this process has had. Each benchmark runs in a process of its own. */
double bench_peak_mib(void);

#endif
