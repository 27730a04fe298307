/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Zeroed memory that takes room only where it is used. The modem's arrays are sized for 7.68 Mcps
 * with the longest echoes, and filled from their starts, so that other slots touch little of them.
 */
#ifndef PHY_MODEM_SPARSE_H
#define PHY_MODEM_SPARSE_H

#include <stddef.h>
#include <sys/mman.h>

/* Returns NULL when memory is short. */
static inline void *phy_sparse_new(size_t bytes)
{
	void *memory =
		mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (memory == MAP_FAILED)
		return NULL;
	madvise(memory, bytes, MADV_NOHUGEPAGE);
	return memory;
}

static inline void phy_sparse_free(void *memory, size_t bytes)
{
	if (memory)
		munmap(memory, bytes);
}

#endif
