// SPDX-License-Identifier: GPL-2.0-or-later
/* Campaigns over Open MPI. Its default handler ends every rank when a transfer fails. */
#include "sim/ranks.h"

#include <errno.h>

#include <mpi.h>

#include "error.h"

int sim_ranks_join(struct sim_ranks *ranks, struct phy_error *err)
{
	int provided, own, count;

	if (MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided) != MPI_SUCCESS ||
	    provided < MPI_THREAD_FUNNELED)
		return phy_fail(err, -EIO, "MPI cannot start with support for threads");
	MPI_Comm_rank(MPI_COMM_WORLD, &own);
	MPI_Comm_size(MPI_COMM_WORLD, &count);
	*ranks = (struct sim_ranks){ own, count };
	return 0;
}

void sim_ranks_leave(void)
{
	MPI_Finalize();
}

void sim_ranks_sum(uint64_t *values, unsigned count)
{
	MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
}
