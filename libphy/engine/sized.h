/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef PHY_ENGINE_SIZED_H
#define PHY_ENGINE_SIZED_H

#include "util.h"

/* Fills a public struct that starts with its size, as an older or a newer program knows it. */
static inline void phy_sized_copy(void *to, const void *from, size_t from_bytes)
{
	size_t size;

	memcpy(&size, to, sizeof(size));
	memset(to, 0, size);
	memcpy(to, from, MIN(size, from_bytes));
	memcpy(to, &size, sizeof(size));
}

#endif
