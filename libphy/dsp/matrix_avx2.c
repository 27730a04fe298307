// SPDX-License-Identifier: GPL-2.0-or-later
/* A vector holds the real, or the imaginary, parts of half of the lanes. */
#include "dsp/matrix.h"

#include <math.h>

#include "dsp/avx2.h"
#include "util.h"

enum { TILE_OUTS_MAX = 6, ANTENNA_GROUP = 4 };

struct half {
	__m256 re, im;
};

PHY_TEMPLATE struct half load(const struct phy_lanes *lanes, size_t first)
{
	return (struct half){ _mm256_load_ps(lanes->re + first),
			      _mm256_load_ps(lanes->im + first) };
}

PHY_TEMPLATE void store(struct phy_lanes *lanes, size_t first, struct half value)
{
	_mm256_store_ps(lanes->re + first, value.re);
	_mm256_store_ps(lanes->im + first, value.im);
}

PHY_TEMPLATE struct half zero(void)
{
	return (struct half){ _mm256_setzero_ps(), _mm256_setzero_ps() };
}

/* sum + re * value */
PHY_TEMPLATE struct half add_real(struct half sum, __m256 re, struct half value)
{
	return (struct half){ _mm256_fmadd_ps(re, value.re, sum.re),
			      _mm256_fmadd_ps(re, value.im, sum.im) };
}

/* sum + j im * value, or sum - j im * value */
PHY_TEMPLATE struct half add_imaginary(struct half sum, __m256 im, struct half value, bool minus)
{
	if (minus)
		return (struct half){ _mm256_fmadd_ps(im, value.im, sum.re),
				      _mm256_fnmadd_ps(im, value.re, sum.im) };
	return (struct half){ _mm256_fnmadd_ps(im, value.im, sum.re),
			      _mm256_fmadd_ps(im, value.re, sum.im) };
}

/* `outs` rows of a product from row `n`, and `halves` halves of its lanes from lane `first`. */
PHY_TEMPLATE void tile(const struct phy_product *p, size_t n, size_t first, int outs, int halves,
		       bool conjugate)
{
	const size_t out_step = p->scalars.out_step, term_step = p->scalars.term_step;
	const float *re = p->scalars.re + n * out_step, *im = re + p->scalars.to_im;
	const struct phy_lanes *lanes = p->lanes, *const end = lanes + p->terms;
	struct half sum[TILE_OUTS_MAX][2];

	PHY_UNROLL
	for (int o = 0; o < outs; o++)
		sum[o][0] = sum[o][1] = zero();
	for (; lanes < end; lanes++, re += term_step, im += term_step) {
		const struct half value[2] = { load(lanes, first),
					       load(lanes, first + (halves - 1) * PHY_HALF) };

		PHY_UNROLL
		for (int o = 0; o < outs; o++) {
			const __m256 s_re = _mm256_broadcast_ss(re + o * out_step);
			const __m256 s_im = _mm256_broadcast_ss(im + o * out_step);

			PHY_UNROLL
			for (int h = 0; h < halves; h++)
				sum[o][h] = add_imaginary(add_real(sum[o][h], s_re, value[h]), s_im,
							  value[h], conjugate);
		}
	}

	struct phy_lanes *const out = p->out;
	const struct phy_lanes *const minuend = p->minuend;
	const size_t row_step = p->out_step;

	PHY_UNROLL
	for (int o = 0; o < outs; o++) {
		PHY_UNROLL
		for (int h = 0; h < halves; h++) {
			const size_t row = (n + o) * row_step, lane = first + (size_t)h * PHY_HALF;
			struct half result = sum[o][h];

			if (minuend) {
				const struct half from = load(&minuend[row], lane);

				result = (struct half){ _mm256_sub_ps(from.re, result.re),
							_mm256_sub_ps(from.im, result.im) };
			}
			store(&out[row], lane, result);
		}
	}
}

/* Tiles have 8 or 12 sums: enough to hide the latency of the multipliers. */
PHY_TEMPLATE void tiles(const struct phy_product *p, bool conjugate)
{
	if (p->outs == 2 && p->width - p->first_lane == PHY_LANES) {
		tile(p, 0, 0, 2, 2, conjugate);
		return;
	}
	for (size_t first = p->first_lane; first < p->width; first += PHY_HALF) {
		size_t n = 0;

		for (; p->outs - n >= 6 && p->outs - n != 8; n += 6)
			tile(p, n, first, 6, 1, conjugate);
		for (; p->outs - n >= 4; n += 4)
			tile(p, n, first, 4, 1, conjugate);
		for (; p->outs - n >= 2; n += 2)
			tile(p, n, first, 2, 1, conjugate);
		if (n < p->outs)
			tile(p, n, first, 1, 1, conjugate);
	}
}

static void product(const struct phy_product *p)
{
	if (p->scalars.conjugate)
		tiles(p, true);
	else
		tiles(p, false);
}

static void deal(struct phy_lanes *out, const float complex *const *from,
		 const struct phy_lanes *factor, unsigned count, unsigned width)
{
	for (size_t first = 0; first < width; first += PHY_HALF) {
		const struct half f = load(factor, first);
		const float *rows[PHY_HALF];

		for (size_t k = 0; k < PHY_HALF; k++)
			rows[k] = (const float *)from[first + k];
		for (size_t n = 0; n < count; n += 2) {
			__m256 v[4];

			phy_avx2_load_columns(v, rows, 2 * n);
			PHY_UNROLL
			for (size_t i = 0; i < 2; i++) {
				const __m256 re = v[2 * i], im = v[2 * i + 1];

				store(&out[n + i], first,
				      (struct half){
					      _mm256_fmsub_ps(f.re, re, _mm256_mul_ps(f.im, im)),
					      _mm256_fnmsub_ps(f.re, im,
							       _mm256_mul_ps(f.im, re)) });
			}
		}
	}
}

/* One delay of `group` antennas. `in` is at the tap that meets chip `q`. */
PHY_TEMPLATE void convolve_tile(struct phy_lanes *out, const struct phy_lanes *in,
				const struct phy_signs *signs, size_t q, size_t q_end,
				size_t antennas, size_t first, int group)
{
	struct half sum[ANTENNA_GROUP] = { zero(), zero(), zero(), zero() };

	for (size_t c = q + (q & 1); c < q_end; c += 2) {
		const __m256 sign = _mm256_load_ps(signs->chip[c] + first);

		PHY_UNROLL
		for (int a = 0; a < group; a++)
			sum[a] = add_real(sum[a], sign, load(in - (c - q) * antennas + a, first));
	}
	for (size_t c = q | 1; c < q_end; c += 2) {
		const __m256 sign = _mm256_load_ps(signs->chip[c] + first);

		PHY_UNROLL
		for (int a = 0; a < group; a++)
			sum[a] = add_imaginary(sum[a], sign,
					       load(in - (c - q) * antennas + a, first), true);
	}
	PHY_UNROLL
	for (int a = 0; a < group; a++)
		store(&out[a], first, sum[a]);
}

PHY_TEMPLATE void convolve_chips(struct phy_lanes *out, const struct phy_lanes *in,
				 const struct phy_signs *signs, unsigned chips, unsigned taps,
				 unsigned antennas, unsigned width)
{
	for (size_t first = 0; first < width; first += PHY_HALF) {
		for (size_t t = 0; t < taps + chips - 1; t++) {
			const size_t q = t < taps ? 0 : t - taps + 1, q_end = MIN(t + 1, chips);
			const struct phy_lanes *tap = in + (t - q) * antennas;
			struct phy_lanes *row = out + t * antennas;
			size_t a = 0;

			for (; a + ANTENNA_GROUP <= antennas; a += ANTENNA_GROUP)
				convolve_tile(row + a, tap + a, signs, q, q_end, antennas, first,
					      ANTENNA_GROUP);
			for (; a + 2 <= antennas; a += 2)
				convolve_tile(row + a, tap + a, signs, q, q_end, antennas, first,
					      2);
			for (; a < antennas; a++)
				convolve_tile(row + a, tap + a, signs, q, q_end, antennas, first,
					      1);
		}
	}
}

static void convolve(struct phy_lanes *out, const struct phy_lanes *in,
		     const struct phy_signs *signs, unsigned chips, unsigned taps,
		     unsigned antennas, unsigned width)
{
	if (chips == PHY_LANES)
		convolve_chips(out, in, signs, PHY_LANES, taps, antennas, width);
	else
		convolve_chips(out, in, signs, 2 * PHY_LANES, taps, antennas, width);
}

PHY_TEMPLATE struct half scaled(struct half value, __m256 scale)
{
	return (struct half){ _mm256_mul_ps(value.re, scale), _mm256_mul_ps(value.im, scale) };
}

/* column += the conjugate of (re + j im), times `value`. */
PHY_TEMPLATE void eliminate(struct phy_lanes *column, size_t first, __m256 re, __m256 im,
			    struct half value)
{
	store(column, first,
	      add_imaginary(add_real(load(column, first), re, value), im, value, true));
}

/*
 * Clears column j from those after it. It touches only the halves that hold some of the lower
 * triangle of the block, or of the upper triangle of the inverse.
 */
PHY_TEMPLATE void sweep(struct phy_block *inverse, struct phy_block *block, size_t j, float pivot,
			size_t width, size_t own)
{
	const struct phy_lanes *column = &block->column[j];
	const __m256 minus = _mm256_set1_ps(-1 / pivot), root = _mm256_set1_ps(1 / sqrtf(pivot));
	struct half lower[2], upper[2];

	PHY_UNROLL
	for (size_t first = 0; first < width; first += PHY_HALF) {
		if (first >= own)
			lower[first / PHY_HALF] = scaled(load(column, first), minus);
		if (first <= own) {
			const struct half unscaled = load(&inverse->column[j], first);

			upper[first / PHY_HALF] = scaled(unscaled, minus);
			store(&inverse->column[j], first, scaled(unscaled, root));
		}
	}
	for (size_t c = j + 1; c < width; c++) {
		const __m256 re = _mm256_broadcast_ss(&column->re[c]);
		const __m256 im = _mm256_broadcast_ss(&column->im[c]);

		if (!own && c < PHY_HALF)
			eliminate(&block->column[c], 0, re, im, lower[0]);
		if (width > PHY_HALF)
			eliminate(&block->column[c], PHY_HALF, re, im, lower[1]);
		eliminate(&inverse->column[c], 0, re, im, upper[0]);
		if (own)
			eliminate(&inverse->column[c], PHY_HALF, re, im, upper[1]);
	}
}

static void factor(struct phy_block *inverse, float *pivots, struct phy_block *block,
		   const float *least, unsigned width)
{
	for (size_t j = 0; j < width; j++) {
		for (size_t first = 0; first < width; first += PHY_HALF)
			store(&inverse->column[j], first, zero());
		inverse->column[j].re[j] = 1;
	}
	for (size_t j = 0; j < width; j++) {
		const float pivot =
			block->column[j].re[j] > least[j] ? block->column[j].re[j] : least[j];

		pivots[j] = pivot;
		if (width == PHY_HALF)
			sweep(inverse, block, j, pivot, PHY_HALF, 0);
		else if (j < PHY_HALF)
			sweep(inverse, block, j, pivot, PHY_LANES, 0);
		else
			sweep(inverse, block, j, pivot, PHY_LANES, PHY_HALF);
	}
}

static void adjoint(struct phy_block *out, const struct phy_block *in, unsigned width)
{
	for (size_t first = 0; first < width; first += PHY_HALF) {
		const float *rows[PHY_HALF];

		for (size_t k = 0; k < PHY_HALF; k++)
			rows[k] = (const float *)&in->column[first + k];
		for (size_t j = 0; j < width; j += 4) {
			__m256 re[4], im[4];

			phy_avx2_load_columns(re, rows, j);
			phy_avx2_load_columns(im, rows, PHY_LANES + j);
			PHY_UNROLL
			for (size_t i = 0; i < 4; i++)
				store(&out->column[j + i], first,
				      (struct half){ re[i],
						     _mm256_xor_ps(im[i], _mm256_set1_ps(-0.0f)) });
		}
	}
}

void phy_matrix_init_avx2(struct phy_matrix_kernels *kernels)
{
	*kernels = (struct phy_matrix_kernels){ product, deal, convolve, factor, adjoint };
}
