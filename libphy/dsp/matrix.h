/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The joint detector's kernels: complex matrices whose one side is 16 codes of a slot.
 *
 * A `width` of 8 says that only the first 8 lanes, and of a block the first 8 columns, are in use.
 * The others are then neither read nor written. Otherwise it is 16.
 */
#ifndef PHY_DSP_MATRIX_H
#define PHY_DSP_MATRIX_H

#include <complex.h>
#include <stdbool.h>

#include "dsp/cpu.h"

enum { PHY_LANES = 16, PHY_HALF = PHY_LANES / 2, PHY_LANES_FLOATS = 2 * PHY_LANES };

/* A complex value for each code. */
struct phy_lanes {
	_Alignas(64) float re[PHY_LANES];
	float im[PHY_LANES];
};

struct phy_block {
	struct phy_lanes column[PHY_LANES];
};

/* Complex numbers s(n, t), wherever they lie. The steps count floats. */
struct phy_scalars {
	const float *re;
	unsigned to_im, out_step, term_step;
	bool conjugate;
};

/*
 * For n below `outs`, out[n * out_step] is the sum over t below `terms` of s(n, t) * lanes[t]; or,
 * where there is a minuend, minuend[n * out_step] less that sum. `out` may be the minuend.
 */
struct phy_product {
	struct phy_lanes *out;
	const struct phy_lanes *minuend;
	const struct phy_lanes *lanes;
	struct phy_scalars scalars;
	unsigned outs, out_step, terms;
	unsigned first_lane, width; /* the lanes from 0 or 8, up to the width */
};

/* A sign, or 0, for each chip of each code. */
struct phy_signs {
	_Alignas(64) float chip[2 * PHY_LANES][PHY_LANES];
};

struct phy_matrix_kernels {
	void (*product)(const struct phy_product *product);
	/*
	 * Lane k of out[n] is the conjugate of factor[k] * from[k][n]. It may read, and write, up
	 * to 3 more than `count`.
	 */
	void (*deal)(struct phy_lanes *out, const float complex *const *from,
		     const struct phy_lanes *factor, unsigned count, unsigned width);
	/*
	 * Convolves each lane's channel with its code, whose odd chips are imaginary: out[t][a] is
	 * the sum over q below `chips` of signs[q] * in[t - q][a], times -j for odd q. `in` has
	 * `taps` times `antennas` rows, and `out` has `chips` - 1 taps more.
	 */
	void (*convolve)(struct phy_lanes *out, const struct phy_lanes *in,
			 const struct phy_signs *signs, unsigned chips, unsigned taps,
			 unsigned antennas, unsigned width);
	/*
	 * Factors a Hermitian block as L L', and gives the inverse of L' in `inverse` and the
	 * squares of L's diagonal in `pivots`. Only the lower triangle counts, and the block is
	 * destroyed. A pivot below its `least` is raised to it.
	 */
	void (*factor)(struct phy_block *inverse, float *pivots, struct phy_block *block,
		       const float *least, unsigned width);
	/* The conjugate transpose. */
	void (*adjoint)(struct phy_block *out, const struct phy_block *in, unsigned width);
};

void phy_matrix_init(struct phy_matrix_kernels *kernels, enum phy_cpu cpu);
void phy_matrix_init_avx2(struct phy_matrix_kernels *kernels);

/* s(n, t) is lane t of rows[n * step]. */
static inline struct phy_scalars phy_scalars_along(const struct phy_lanes *rows, unsigned step)
{
	return (struct phy_scalars){ (const float *)rows, PHY_LANES, step * PHY_LANES_FLOATS, 1,
				     false };
}

/* s(n, t) is the conjugate of lane `first` + n of rows[t]. */
static inline struct phy_scalars phy_scalars_across(const struct phy_lanes *rows, unsigned first)
{
	return (struct phy_scalars){ (const float *)rows + first, PHY_LANES, 1, PHY_LANES_FLOATS,
				     true };
}

#endif
