/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Solves the detector's normal equations, T d = z, for the data fields of a slot.
 *
 * A block is one group's symbols in one period of the scrambling code. T is Hermitian and banded,
 * and its block rows repeat from period to period, so those of its Cholesky factor converge: they
 * are computed until they stop changing, and the last period's are reused.
 */
#ifndef PHY_MODEM_TOEPLITZ_H
#define PHY_MODEM_TOEPLITZ_H

#include "dsp/matrix.h"
#include "format/shape.h"

enum {
	PHY_GROUPS_MAX = 2,
	PHY_FIELD_BLOCKS_MAX = PHY_FIELD_CHIPS_MAX / PHY_LANES,
	/* Blocks below the diagonal: the longest window is 8 periods. */
	PHY_BAND_MAX = (8 + 1) * PHY_GROUPS_MAX - 1,
};

struct phy_toeplitz {
	/* The caller fills in these. */
	unsigned groups, width, band;
	unsigned fields, blocks; /* of a field */
	struct phy_lanes symbols[PHY_FIELDS * PHY_FIELD_BLOCKS_MAX]; /* z, and afterwards d */
	/* T(n, n - l), by the group of n; of lag 0, only the lower triangle. */
	struct phy_block lag[PHY_GROUPS_MAX][PHY_BAND_MAX + 1];

	/* Results, for each lane: the mean square error of its symbols. */
	float error[PHY_GROUPS_MAX * PHY_LANES];

	unsigned rows; /* how many of the factor's rows were computed */
	struct phy_block scratch, corner;
	struct phy_lanes forward[PHY_FIELDS * PHY_FIELD_BLOCKS_MAX];
	/* Rows of band + 1: the inverse of L(n, n), and then L(n, n - l) from l = 1. */
	struct phy_toeplitz_entry {
		struct phy_block block, adjoint;
	} factor[PHY_FIELD_BLOCKS_MAX * (PHY_BAND_MAX + 1)];
};

/* Adds `noise` to the diagonal, which makes d the MMSE estimate of symbols of power 1. */
void phy_toeplitz_solve(struct phy_toeplitz *system, float noise,
			const struct phy_matrix_kernels *kernels);

#endif
