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

static struct phy_toeplitz_entry *row_at(struct phy_toeplitz *system, size_t n)
{
	return &system->factor[n * (system->band + 1)];
}

/* Row n, or the last like it that was computed. There are one or two groups. */
static const struct phy_toeplitz_entry *row_for(struct phy_toeplitz *system, unsigned n)
{
	return row_at(system, MIN(n, system->rows - system->groups + (n & (system->groups - 1))));
}

/* T(n, n - l), less what the blocks to the left of it in row n account for. */
static const struct phy_block *remainder_of(struct phy_toeplitz *system, unsigned n, unsigned l,
					    const struct phy_matrix_kernels *kernels)
{
	const struct phy_block *rest = &system->lag[n % system->groups][l];

	for (unsigned far = MIN(n, system->band); far > l; far--) {
		const struct phy_block *partner = &row_at(system, n - l)[far - l].block;

		multiply(system, kernels, &system->scratch, rest, &row_at(system, n)[far].block,
			 phy_scalars_across(partner->column, 0));
		rest = &system->scratch;
	}
	return rest;
}

static void factor_row(struct phy_toeplitz *system, unsigned n, const float *least, float *pivots,
		       const struct phy_matrix_kernels *kernels)
{
	struct phy_toeplitz_entry *row = row_at(system, n);

	for (unsigned l = MIN(n, system->band); l > 0; l--) {
		multiply(system, kernels, &row[l].block, NULL, remainder_of(system, n, l, kernels),
			 phy_scalars_along(row_at(system, n - l)->adjoint.column, 1));
		kernels->adjoint(&row[l].adjoint, &row[l].block, system->width);
	}

	const struct phy_block *rest = remainder_of(system, n, 0, kernels);

	if (rest != &system->scratch)
		system->scratch = *rest;
	kernels->factor(&row->adjoint, pivots, &system->scratch, least, system->width);
	kernels->adjoint(&row->block, &row->adjoint, system->width);
}

/* The rows of one period. */
static void factor_period(struct phy_toeplitz *system, const float *least, float *pivots,
			  const struct phy_matrix_kernels *kernels)
{
	for (size_t g = 0; g < system->groups; g++)
		factor_row(system, system->rows++, least + g * PHY_LANES, pivots + g * PHY_LANES,
			   kernels);
}

/*
 * The diagonal blocks only shrink from period to period, so the summed relative change of their
 * pivots bounds the change of the whole block. Changes die out geometrically, which tells the sum
 * of those to come. Its square, times the strongest lane, is the power of the error from stopping.
 */
static void factor(struct phy_toeplitz *system, float noise,
		   const struct phy_matrix_kernels *kernels)
{
	enum { LANES_MAX = PHY_GROUPS_MAX * PHY_LANES };
	const unsigned lanes = system->groups * system->width;
	float least[LANES_MAX], pivots[2][LANES_MAX] = { 0 }, strongest = 0, last_change = 0.5f;

	for (unsigned lane = 0; lane < lanes; lane++) {
		const unsigned k = lane % PHY_LANES;
		float *diagonal = &system->lag[lane / PHY_LANES][0].column[k].re[k];

		least[lane] = MAX(noise, LOADING * *diagonal);
		*diagonal += least[lane];
		strongest = MAX(strongest, *diagonal);
	}

	const float enough = sqrtf(REUSE_SHARE * noise / strongest);

	system->rows = 0;
	factor_period(system, least, pivots[0], kernels);
	for (unsigned n = 1, settled = 0;
	     system->rows < system->blocks && settled * system->groups < system->band; n++) {
		float change = 0;

		factor_period(system, least, pivots[n % 2], kernels);
		for (unsigned lane = 0; lane < lanes; lane++)
			change += fabsf(pivots[(n - 1) % 2][lane] / pivots[n % 2][lane] - 1);

		const float to_come =
			change < last_change ? change * change / (last_change - change) : 1;

		settled = to_come < enough || change < ROUNDING_CHANGE ? settled + 1 : 0;
		last_change = change;
	}
}

/* In all fields at once: *out = block * *in, or *out -= block * *in. */
static void apply(const struct phy_toeplitz *system, const struct phy_matrix_kernels *kernels,
		  struct phy_lanes *out, const struct phy_block *block, const struct phy_lanes *in,
		  bool subtract)
{
	kernels->product(&(struct phy_product){
		.out = out,
		.minuend = subtract ? out : NULL,
		.lanes = block->column,
		.scalars = phy_scalars_along(in, system->blocks),
		.outs = system->fields,
		.out_step = system->blocks,
		.terms = system->width,
		.width = system->width,
	});
}

static void substitute(struct phy_toeplitz *system, const struct phy_matrix_kernels *kernels)
{
	struct phy_lanes *z = system->symbols, *y = system->forward;

	for (unsigned n = 0; n < system->blocks; n++) {
		const struct phy_toeplitz_entry *row = row_for(system, n);

		for (unsigned l = MIN(n, system->band); l > 0; l--)
			apply(system, kernels, &z[n], &row[l].block, &y[n - l], true);
		apply(system, kernels, &y[n], &row->block, &z[n], false);
	}
	for (unsigned n = system->blocks; n-- > 0;) {
		for (unsigned l = MIN(system->blocks - 1 - n, system->band); l > 0; l--)
			apply(system, kernels, &y[n], &row_for(system, n + l)[l].adjoint, &z[n + l],
			      true);
		apply(system, kernels, &z[n], &row_for(system, n)->adjoint, &y[n], false);
	}
}

static void add_row_powers(float *restrict sums, const struct phy_block *block, unsigned width)
{
	for (unsigned j = 0; j < width; j++) {
		const struct phy_lanes *column = &block->column[j];

		for (unsigned k = 0; k < PHY_LANES; k++)
			sums[k] += column->re[k] * column->re[k] + column->im[k] * column->im[k];
	}
}

/* The diagonal of the inverse of M M', where M is the factor's square for the period at row n. */
static void inverse_diagonal(struct phy_toeplitz *system, unsigned n, float *diagonal,
			     const struct phy_matrix_kernels *kernels)
{
	const struct phy_toeplitz_entry *first = row_at(system, n), *second = row_at(system, n + 1);

	add_row_powers(diagonal, &first->adjoint, system->width);
	if (system->groups == 1)
		return;
	multiply(system, kernels, &system->scratch, NULL, &first->adjoint,
		 phy_scalars_along(second[1].adjoint.column, 1));
	multiply(system, kernels, &system->corner, NULL, &system->scratch,
		 phy_scalars_along(second->adjoint.column, 1));
	add_row_powers(diagonal, &system->corner, system->width);
	add_row_powers(diagonal + PHY_LANES, &second->adjoint, system->width);
}

/*
 * The first period knows nothing of others, and the last one all of the earlier ones. The later
 * ones, by symmetry, raise the error by about the same factor again.
 */
static void estimate_errors(struct phy_toeplitz *system, float noise,
			    const struct phy_matrix_kernels *kernels)
{
	float alone[ARRAY_SIZE(system->error)] = { 0 }, one_sided[ARRAY_SIZE(alone)] = { 0 };

	inverse_diagonal(system, 0, alone, kernels);
	inverse_diagonal(system, system->rows - system->groups, one_sided, kernels);
	for (unsigned k = 0; k < system->groups * system->width; k++) {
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
	estimate_errors(system, noise, kernels);
}
