/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Small things that every layer uses. */
#ifndef PHY_UTIL_H
#define PHY_UTIL_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h> /* MIN, MAX */
#include <time.h>

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define DIV_ROUND_UP(n, step) (((n) + (step)-1) / (step))
#define ROUND_UP(n, step) (DIV_ROUND_UP(n, step) * (step))
#define CLAMP(x, low, high) MIN(MAX(x, low), high)

enum { PHY_CACHE_LINE = 64 };

/* Zeroed memory that starts a cache line, for free(); or NULL. */
static inline void *phy_zalloc(size_t bytes)
{
	void *memory;

	if (posix_memalign(&memory, PHY_CACHE_LINE, bytes))
		return NULL;
	return memset(memory, 0, bytes);
}

static inline bool phy_is_zero(const void *data, size_t bytes)
{
	const uint8_t *byte = data;
	uint8_t any = 0;

	for (size_t i = 0; i < bytes; i++)
		any |= byte[i];
	return !any;
}

static inline uint64_t phy_clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

#endif
