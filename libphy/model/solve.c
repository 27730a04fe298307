// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The program's joint detector. Padded to 32 blocks, a field's block-Toeplitz equations become
 * block-circulant, and a Fourier transform over the blocks leaves 32 systems of 16 unknowns. Each
 * lane solves two of them by Cholesky's method, so no lane needs another's results.
 */
#include <math.h>

#include "codes/constellation.h"
#include "model/stages.h"

enum {
	CODES = VEC_LANES,
	TRIANGLE = CODES * (CODES - 1) / 2,
	FACTOR_SHIFT = 16,
	FINE_SHIFT = 17, /* of a pivot's inverse as a wide word */
	COARSE_SHIFT = 10, /* and as a narrow one */
	SPECTRUM_LOG_STEPS = 6, /* the unit of the solutions, as narrow words */
};

/* L, below its diagonal, twice: a sum's terms must lie in a run of rows. */
struct factor {
	vec by_row, by_column;
	vec inverse; /* of the diagonal, as a narrow word */
	vec correction; /* the factor, near 1, that it lacks */
};

static vec row_start(const struct factor *factor, unsigned i)
{
	return factor->by_row + i * (i - 1) / 2;
}

/* From row j + 1 down. */
static vec column_start(const struct factor *factor, unsigned j)
{
	return factor->by_column + j * (2 * CODES - 1 - j) / 2;
}

static void add_if_any(struct vec_builder *b, vec p, struct vec_operand q, unsigned terms)
{
	if (terms)
		phy_vec_add(b, p, q, terms);
}

static struct factor factorise(struct vec_builder *b, vec twiddle, vec correlation)
{
	/* What the correlation's four rows are multiplied by, at each frequency. */
	const vec phases = phy_vec_take(b, 4), pivot = phy_vec_take(b, 1);
	struct factor factor;

	factor.by_row = phy_vec_take(b, TRIANGLE);
	factor.by_column = phy_vec_take(b, TRIANGLE);
	factor.inverse = phy_vec_take(b, CODES);
	factor.correction = phy_vec_take(b, CODES);
	phy_vec_put(b, phases, b->ones, times(1 << VEC_TWIDDLE_SHIFT), 1, 0, VEC_KEEP);
	phy_vec_put(b, phases + 1, b->ones, rows(twiddle + 1), 1, 0, VEC_KEEP);
	phy_vec_put(b, phases + 2, b->ones, conjugate(rows(twiddle + 1)), 1, 0, VEC_KEEP);
	phy_vec_put(b, phases + 3, phases, times(1), 1, 0, VEC_KEEP);
	for (unsigned j = 0; j < CODES; j++) {
		const struct vec_operand earlier = minus(conjugate(rows(row_start(&factor, j))));

		add_if_any(b, row_start(&factor, j), earlier, j);
		phy_vec_put(b, pivot, phases, column(correlation + 4 * j, j), 4, 0, VEC_LOG);
		MIX_TO(b, factor.inverse + j, VEC_EXP, FACTOR_SHIFT + COARSE_SHIFT,
		       { pivot, -0.5 });
		phy_vec_put(b, factor.correction + j, b->ones, rows(factor.inverse + j), 1, 0,
			    VEC_LOG);
		MIX_TO(b, factor.correction + j, VEC_EXP, 2 * FACTOR_SHIFT + COARSE_SHIFT,
		       { pivot, -0.5 }, { factor.correction + j, -1 });
		MIX_TO(b, pivot, VEC_EXP, FACTOR_SHIFT + FINE_SHIFT, { pivot, -0.5 });
		for (unsigned i = j + 1; i < CODES; i++) {
			const vec entry = column_start(&factor, j) + i - j - 1;

			add_if_any(b, row_start(&factor, i), earlier, j);
			phy_vec_put(b, entry, phases, column(correlation + 4 * j, i), 4,
				    FACTOR_SHIFT, VEC_KEEP);
			phy_vec_put(b, row_start(&factor, i) + j, pivot, rows(entry), 1, FINE_SHIFT,
				    VEC_KEEP);
			phy_vec_put(b, entry, pivot, rows(entry), 1, FINE_SHIFT, VEC_KEEP);
		}
	}
	return factor;
}

/* Divides by a pivot's root. A narrow inverse alone would let strong codes leak into weak ones. */
static void divide(struct vec_builder *b, const struct factor *factor, vec x, unsigned j)
{
	phy_vec_put(b, x + j, x + j, rows(factor->inverse + j), 1, COARSE_SHIFT, VEC_KEEP);
	phy_vec_put(b, x + j, x + j, rows(factor->correction + j), 1, FACTOR_SHIFT, VEC_KEEP);
}

/* Transforms a field's matched filter and solves for it. The work is in 8 steps. */
static vec substitute(struct vec_builder *b, const struct factor *factor, vec twiddle, vec matched)
{
	const vec x = phy_vec_take(b, CODES), spectrum = phy_vec_take(b, CODES);

	for (unsigned j = 0; j < CODES; j++) {
		add_if_any(b, x, minus(rows(row_start(factor, j))), j);
		phy_vec_put(b, x + j, twiddle, column(matched, j), VEC_MATCHED, FACTOR_SHIFT,
			    VEC_KEEP);
		divide(b, factor, x, j);
	}
	for (unsigned j = CODES; j--;) {
		add_if_any(b, x + j + 1, minus(conjugate(rows(column_start(factor, j)))),
			   CODES - 1 - j);
		phy_vec_put(b, x + j, x + j, times(1 << FACTOR_SHIFT), 1, FACTOR_SHIFT, VEC_KEEP);
		divide(b, factor, x, j);
		phy_vec_put(b, spectrum + j, x + j, times(1), 1, SPECTRUM_LOG_STEPS - 3, VEC_KEEP);
	}
	phy_vec_release(b, x, CODES);
	return spectrum;
}

/*
 * Each code's mean square error, in 2^16: its load times the diagonal of the equations' inverse,
 * which is the energy of a column of L's inverse. The even frequencies are enough for the mean.
 */
static vec predict_errors(struct vec_builder *b, const struct factor *factor, vec log_load)
{
	enum { SPARE_SHIFT = 4 };
	const vec root = MIX(b, VEC_EXP, FACTOR_SHIFT - VEC_NORM_SHIFT / 2.0, { log_load, 0.5 });
	const vec energy = phy_vec_take(b, CODES), inverse = phy_vec_take(b, TRIANGLE + CODES);

	for (unsigned j = 0, v = inverse; j < CODES; v += CODES - j++) {
		phy_vec_put(b, v, factor->inverse + j, column(root, j), 1, COARSE_SHIFT, VEC_KEEP);
		for (unsigned i = 1; i < CODES - j; i++) {
			phy_vec_put(b, v + i, v, minus(rows(row_start(factor, j + i) + j)), i,
				    FACTOR_SHIFT - SPARE_SHIFT, VEC_KEEP);
			phy_vec_put(b, v + i, v + i, rows(factor->inverse + j + i), 1,
				    COARSE_SHIFT + SPARE_SHIFT, VEC_KEEP);
		}
		phy_vec_put(b, energy + j, v, conjugate(rows(v)), CODES - j, FACTOR_SHIFT,
			    VEC_REAL);
		phy_vec_put(b, energy + j, b->ones, along(energy + j), VEC_LANES, 4, VEC_KEEP);
	}

	const vec error = phy_vec_sum(b, energy, rows(b->identity), CODES, 0, VEC_KEEP);

	phy_vec_release(b, inverse, TRIANGLE + CODES);
	phy_vec_release(b, energy, CODES);
	return error;
}

double phy_vec_levels_power(enum utraphy_modulation modulation)
{
	const double outer = ldexp(VEC_PSK_OUTER, -VEC_LEVEL_SHIFT);

	if (modulation == UTRAPHY_8PSK)
		return 1 + outer * outer;
	return 2.0 * ((1 << phy_modulation_bits(modulation)) - 1) / 3;
}

/* From a symbol of power 1 to levels, in 2^12, turning the square constellations onto the axes. */
static vec find_levels(struct vec_builder *b, const struct vec_setup *setup)
{
	double real[PHY_MODULATIONS], imaginary[PHY_MODULATIONS];

	for (unsigned m = 0; m < PHY_MODULATIONS; m++) {
		const bool turned = m != UTRAPHY_8PSK;

		real[m] = 4096 * sqrt(phy_vec_levels_power(m) / (turned ? 2 : 1));
		imaginary[m] = turned ? -real[m] : 0;
	}

	const vec part =
		phy_vec_sum(b, setup->modulation, phy_vec_constants(b, imaginary, PHY_MODULATIONS),
			    PHY_MODULATIONS, 0, VEC_KEEP);

	phy_vec_add(b, setup->modulation, phy_vec_constants(b, real, PHY_MODULATIONS),
		    PHY_MODULATIONS);
	return phy_vec_product(b, part, rows(b->j));
}

/* An MMSE estimate is the symbol times 1 - error. This undoes that, and the columns' scaling. */
static vec find_scale(struct vec_builder *b, const struct vec_setup *setup, vec error, vec log_unit,
		      struct vec_symbols *symbols)
{
	enum { GAIN_MIN = 1 << 10 /* of 2^16 */ };
	const vec above = MIX(b, VEC_RAMP, 1 - GAIN_MIN / 65536.0, { error, -1 });
	const vec log_gain =
		phy_vec_log(b, MIX_TO(b, above, VEC_KEEP, GAIN_MIN / 65536.0, { above, 1 }));
	const vec log_error = phy_vec_log(b, error);
	const vec size = MIX(b, VEC_EXP, 30 + 16, { log_unit, -1 }, { log_gain, -1 });
	const vec levels = find_levels(b, setup);

	symbols->noise = MIX(b, VEC_EXP, 16, { log_error, 1 }, { log_gain, -1 });
	/* 2^27 over the size of a level among the unknowns. */
	return phy_vec_diagonal(b, phy_vec_take(b, CODES),
				phy_vec_sum(b, size, rows(levels), 1, 12 + 3, VEC_KEEP));
}

void phy_vec_solve(struct vec_builder *b, const struct vec_setup *setup,
		   const struct vec_equations *equations, struct vec_symbols *symbols)
{
	/* The transposed spectrum keeps 4 more bits than the symbols, and has the 1 / 32 in it. */
	enum {
		SPARE_SHIFT = 4,
		SHIFT = 27 - SPECTRUM_LOG_STEPS - VEC_LEVEL_SHIFT + 5 - SPARE_SHIFT
	};
	struct factor factor[VEC_PARITIES];
	vec spectrum[PHY_FIELDS][VEC_PARITIES];

	for (unsigned parity = 0; parity < VEC_PARITIES; parity++)
		factor[parity] = factorise(b, setup->twiddle[parity], equations->correlation);
	for (unsigned field = 0; field < PHY_FIELDS; field++)
		for (unsigned parity = 0; parity < VEC_PARITIES; parity++)
			spectrum[field][parity] =
				substitute(b, &factor[parity], setup->twiddle[parity],
					   equations->matched[field]);

	const vec error = predict_errors(b, &factor[0], equations->log_load);
	const vec scale = find_scale(b, setup, error, equations->log_unit, symbols);

	for (unsigned parity = 0; parity < VEC_PARITIES; parity++) {
		phy_vec_release(b, factor[parity].by_row, TRIANGLE);
		phy_vec_release(b, factor[parity].by_column, TRIANGLE);
	}
	symbols->blocks = VEC_ROW_SYMBOLS;
	for (unsigned field = 0; field < PHY_FIELDS; field++) {
		const vec even = phy_vec_take(b, VEC_FREQUENCIES), odd = even + VEC_LANES;

		for (unsigned f = 0; f < VEC_FREQUENCIES; f++)
			phy_vec_put(b, even + f, scale,
				    column(spectrum[field][f / VEC_LANES], f % VEC_LANES), CODES,
				    SHIFT, VEC_KEEP);
		for (unsigned n = 0; n < VEC_FIELD_BLOCKS; n++) {
			phy_vec_add(b, even, conjugate(along(setup->twiddle[0] + n + 1)),
				    VEC_LANES);
			phy_vec_put(b, symbols->blocks + field * VEC_FIELD_BLOCKS + n, odd,
				    conjugate(along(setup->twiddle[1] + n + 1)), VEC_LANES,
				    VEC_TWIDDLE_SHIFT + SPARE_SHIFT, VEC_KEEP);
		}
	}
}
