// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/ranks.h"

#include <errno.h>

#include "error.h"
#include "util.h"

int sim_ranks_join(struct sim_ranks *ranks, struct phy_error *err)
{
	const char *size = getenv("OMPI_COMM_WORLD_SIZE");

	*ranks = (struct sim_ranks){ .count = 1 };
	if (size && strcmp(size, "1") != 0)
		return phy_fail(err, -EINVAL,
				"each rank would repeat the same work: under mpirun, start "
				"utraphy-mpi, which 'make mpi' builds");
	return 0;
}

void sim_ranks_leave(void)
{
}

void sim_ranks_sum(uint64_t *values, unsigned count)
{
	(void)values;
	(void)count;
}
