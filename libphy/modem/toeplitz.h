/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Solves the detector's normal equations, T d = z, for both data fields of a slot.
 *
 * A block is 16 chips of symbols. T is Hermitian, banded and block-Toeplitz, so the block rows of
 * its Cholesky factor converge: they are computed until they stop changing, and the last is reused.
 */
#ifndef PHY_MODEM_TOEPLITZ_H
#define PHY_MODEM_TOEPLITZ_H

#include "dsp/matrix.h"
#include "format/burst.h"

enum {
	PHY_FIELD_BLOCKS = PHY_FIELD_CHIPS / PHY_LANES,
	PHY_BAND_MAX = 4, /* blocks below the diagonal: 64 taps reach that far */
};

struct phy_toeplitz {
	/* The caller fills in these. */
	struct phy_block lag[PHY_BAND_MAX + 1]; /* T(n, n - l); of lag 0, only the lower triangle */
	struct phy_lanes symbols[PHY_FIELDS][PHY_FIELD_BLOCKS]; /* z, and afterwards d */
	unsigned band, width;

	/* Results, for each lane: the mean square error of its symbols. */
	float error[PHY_LANES];

	unsigned rows; /* how many of the factor's rows were computed */
	struct phy_toeplitz_row {
		struct phy_block inverse, inverse_adjoint; /* of L(n, n) */
		struct phy_toeplitz_lag {
			struct phy_block block, adjoint;
		} lag[PHY_BAND_MAX]; /* L(n, n - l), from l = 1 */
	} row[PHY_FIELD_BLOCKS];
	struct phy_block scratch;
	struct phy_lanes forward[PHY_FIELDS][PHY_FIELD_BLOCKS];
};

/* Adds `noise` to the diagonal, which makes d the MMSE estimate of symbols of power 1. */
void phy_toeplitz_solve(struct phy_toeplitz *system, float noise,
			const struct phy_matrix_kernels *kernels);

#endif
