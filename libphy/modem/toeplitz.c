// SPDX-License-Identifier: GPL-2.0-or-later
#include "modem/toeplitz.h"

#include <math.h>

#include "util.h"

/* The least loading, as a share of the diagonal, that keeps the matrix positive in floats. */
static const float LOADING = 1e-6f;
/* Rows have converged when the error from reusing the last is this share of the noise power... */
static const float REUSE_SHARE = 0.02f;
/* ...or when their change is no more than rounding. */
static const float ROUNDING_CHANGE = 3e-5f;

/* out = lanes * s, or minuend - lanes * s */
static void multiply(const struct phy_toeplitz *system, const struct phy_matrix_kernels *kernels,
		     struct phy_block *out, const struct phy_block *minuend,
		     const struct phy_block *lanes, struct phy_scalars s)
{
	kernels->product(&(struct phy_product){
		.out = out->column,
		.minuend = minuend ? minuend->column : NULL,
		.lanes = lanes->column,
		.scalars = s,
		.outs = system->width,
		.out_step = 1,
		.terms = system->width,
		.width = system->width,
	});
}

/* T(n, n - l), less what the blocks to the left of it in row n account for. */
static const struct phy_block *remainder_of(struct phy_toeplitz *system, unsigned n, unsigned l,
					    const struct phy_matrix_kernels *kernels)
{
	const struct phy_block *rest = &system->lag[l];

	for (unsigned far = MIN(n, system->band); far > l; far--) {
		const struct phy_block *partner = &system->row[n - l].lag[far - l - 1].block;

		multiply(system, kernels, &system->scratch, rest,
			 &system->row[n].lag[far - 1].block,
			 phy_scalars_across(partner->column, 0));
		rest = &system->scratch;
	}
	return rest;
}

static void factor_row(struct phy_toeplitz *system, unsigned n, const float *least, float *pivots,
		       const struct phy_matrix_kernels *kernels)
{
	struct phy_toeplitz_row *row = &system->row[n];

	for (unsigned l = MIN(n, system->band); l > 0; l--) {
		struct phy_toeplitz_lag *lag = &row->lag[l - 1];

		multiply(system, kernels, &lag->block, NULL, remainder_of(system, n, l, kernels),
			 phy_scalars_along(system->row[n - l].inverse_adjoint.column, 1));
		kernels->adjoint(&lag->adjoint, &lag->block, system->width);
	}
	if (remainder_of(system, n, 0, kernels) != &system->scratch)
		system->scratch = system->lag[0];
	kernels->factor(&row->inverse_adjoint, pivots, &system->scratch, least, system->width);
	kernels->adjoint(&row->inverse, &row->inverse_adjoint, system->width);
}

/*
 * The diagonal blocks only shrink from row to row, so the summed relative change of their pivots
 * bounds the change of the whole block. Changes die out geometrically, which tells the sum of those
 * to come. Its square, times the strongest lane, is the power of the error from stopping.
 */
static void factor(struct phy_toeplitz *system, float noise,
		   const struct phy_matrix_kernels *kernels)
{
	float least[PHY_LANES], pivots[2][PHY_LANES], strongest = 0, last_change = 0.5f;
	unsigned settled = 0, n;

	for (unsigned k = 0; k < system->width; k++) {
		float *diagonal = &system->lag[0].column[k].re[k];

		least[k] = MAX(noise, LOADING * *diagonal);
		*diagonal += least[k];
		strongest = MAX(strongest, *diagonal);
	}

	const float enough = sqrtf(REUSE_SHARE * noise / strongest);

	factor_row(system, 0, least, pivots[0], kernels);
	for (n = 1; n < PHY_FIELD_BLOCKS && settled < system->band; n++) {
		float change = 0;

		factor_row(system, n, least, pivots[n % 2], kernels);
		for (unsigned k = 0; k < system->width; k++)
			change += fabsf(pivots[(n - 1) % 2][k] / pivots[n % 2][k] - 1);

		const float to_come =
			change < last_change ? change * change / (last_change - change) : 1;

		settled = to_come < enough || change < ROUNDING_CHANGE ? settled + 1 : 0;
		last_change = change;
	}
	system->rows = n;
}

static const struct phy_toeplitz_row *row_for(const struct phy_toeplitz *system, unsigned n)
{
	return &system->row[MIN(n, system->rows - 1)];
}

/* In both fields at once: *out = block * *in, or *out -= block * *in. */
static void apply(const struct phy_toeplitz *system, const struct phy_matrix_kernels *kernels,
		  struct phy_lanes *out, const struct phy_block *block, const struct phy_lanes *in,
		  bool subtract)
{
	kernels->product(&(struct phy_product){
		.out = out,
		.minuend = subtract ? out : NULL,
		.lanes = block->column,
		.scalars = phy_scalars_along(in, PHY_FIELD_BLOCKS),
		.outs = PHY_FIELDS,
		.out_step = PHY_FIELD_BLOCKS,
		.terms = system->width,
		.width = system->width,
	});
}

static void substitute(struct phy_toeplitz *system, const struct phy_matrix_kernels *kernels)
{
	struct phy_lanes *z = (struct phy_lanes *)system->symbols;
	struct phy_lanes *y = (struct phy_lanes *)system->forward;

	for (unsigned n = 0; n < PHY_FIELD_BLOCKS; n++) {
		const struct phy_toeplitz_row *row = row_for(system, n);

		for (unsigned l = MIN(n, system->band); l > 0; l--)
			apply(system, kernels, &z[n], &row->lag[l - 1].block, &y[n - l], true);
		apply(system, kernels, &y[n], &row->inverse, &z[n], false);
	}
	for (unsigned n = PHY_FIELD_BLOCKS; n-- > 0;) {
		for (unsigned l = MIN(PHY_FIELD_BLOCKS - 1 - n, system->band); l > 0; l--)
			apply(system, kernels, &y[n], &row_for(system, n + l)->lag[l - 1].adjoint,
			      &z[n + l], true);
		apply(system, kernels, &z[n], &row_for(system, n)->inverse_adjoint, &y[n], false);
	}
}

/* The diagonal of the inverse of L(n, n) L(n, n)'. */
static void inverse_diagonal(const struct phy_toeplitz *system, unsigned n,
			     float *restrict diagonal)
{
	memset(diagonal, 0, PHY_LANES * sizeof(*diagonal));
	for (unsigned j = 0; j < system->width; j++) {
		const struct phy_lanes *column = &system->row[n].inverse_adjoint.column[j];

		for (unsigned k = 0; k < PHY_LANES; k++)
			diagonal[k] +=
				column->re[k] * column->re[k] + column->im[k] * column->im[k];
	}
}

/*
 * The first row knows nothing of other blocks, and the last one all of the earlier ones. The later
 * ones, by symmetry, raise the error by about the same factor again.
 */
static void estimate_errors(struct phy_toeplitz *system, float noise)
{
	float alone[PHY_LANES], one_sided[PHY_LANES];

	inverse_diagonal(system, 0, alone);
	inverse_diagonal(system, system->rows - 1, one_sided);
	for (unsigned k = 0; k < system->width; k++) {
		/* In odds, so that the error stays below the symbols' power of 1. */
		const float first = noise * alone[k], last = noise * one_sided[k];
		const float bad = last * last * (1 - first), good = (1 - last) * (1 - last) * first;

		system->error[k] = first < 1 && last < 1 ? bad / (bad + good) : 1;
	}
}

void phy_toeplitz_solve(struct phy_toeplitz *system, float noise,
			const struct phy_matrix_kernels *kernels)
{
	factor(system, noise, kernels);
	substitute(system, kernels);
	estimate_errors(system, noise);
}
