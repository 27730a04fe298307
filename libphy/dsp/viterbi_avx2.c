// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Viterbi decoding, four steps at a time, with no decision bits.
 *
 * The 256 costs form a square: a state's four older bits pick the row, a vector, and its four newer
 * bits the lane. Four steps then combine whole rows, each putting a new bit in place of the oldest,
 * and one transposition restores the layout.
 *
 * A cost is -8 times the correlation. Two paths' correlations differ by an even number, so the low
 * four bits are free, and they carry the row in which the path began the group. The minimum thus
 * moves the four decisions along with the cost, and breaks a tie in favour of an oldest bit of 0.
 *
 * The code is linear, so a path is worse than the best by at most 127 times the weight of nine
 * steps from state 0, which is below 27. The best falls by at most 4 * 381 / 2 in a group, and
 * never rises. Together that is less than the 4096 which the upper twelve bits hold.
 */
#include "dsp/viterbi.h"

#include <immintrin.h>

#include "dsp/rows_avx2.h"
#include "util.h"

enum { GROUP_STEPS = 4, ROWS = 16, ROW_MASK = ROWS - 1, BEST_COST = 768 * ROWS };

/* The signs that the lanes' bits give to output `k` in step `step` of a group. */
PHY_INLINE __m256i lane_signs(unsigned outputs, unsigned k, unsigned step)
{
	const unsigned taps = phy_conv_generator(outputs, k) >> (GROUP_STEPS - step);

#define S(lane) (__builtin_parity(taps & (lane)) ? -1 : 1)
	return _mm256_setr_epi16(S(0), S(1), S(2), S(3), S(4), S(5), S(6), S(7), S(8), S(9), S(10),
				 S(11), S(12), S(13), S(14), S(15));
#undef S
}

/* The outputs that the bits of `row` invert: those below `step` are new, those above it old. */
PHY_INLINE unsigned row_outputs(unsigned outputs, unsigned row, unsigned step)
{
	const unsigned window = (row | (row & ((1u << step) - 1)) << 8) >> step;
	unsigned word = 0;

	PHY_UNROLL
	for (unsigned k = 0; k < outputs; k++)
		word |= __builtin_parity(window & phy_conv_generator(outputs, k)) << k;
	return word;
}

/* The gains of a step's branches, by outputs 1 and 2, where output 0 is not inverted. */
PHY_INLINE void branch_gains(__m256i gain[4], const uint32_t *branch, unsigned outputs,
			     unsigned step)
{
	__m256i soft[3] = { 0 };

	PHY_UNROLL
	for (unsigned k = 0; k < outputs; k++)
		soft[k] = _mm256_sign_epi16(_mm256_set1_epi32(branch[step * outputs + k]),
					    lane_signs(outputs, k, step));

	const __m256i sum = _mm256_add_epi16(soft[0], soft[1]);
	const __m256i difference = _mm256_sub_epi16(soft[0], soft[1]);

	gain[0] = _mm256_add_epi16(sum, soft[2]);
	gain[1] = _mm256_add_epi16(difference, soft[2]);
	gain[2] = _mm256_sub_epi16(sum, soft[2]);
	gain[3] = _mm256_sub_epi16(difference, soft[2]);
}

/* One step for `row` and its partner. While `opening`, no path has reached the partner. */
PHY_INLINE void butterfly(__m256i cost[ROWS], const __m256i gain[4], unsigned outputs, unsigned row,
			  unsigned step, bool opening)
{
	const unsigned word = row_outputs(outputs, row, step), partner = row | 1u << step;
	const bool inverted = word & 1;
	const __m256i m = gain[(inverted ? word ^ ((1u << outputs) - 1) : word) >> 1];
	__m256i same = _mm256_sub_epi16(cost[row], m), other = _mm256_add_epi16(cost[row], m);

	if (!opening) {
		same = _mm256_min_epu16(same, _mm256_add_epi16(cost[partner], m));
		other = _mm256_min_epu16(other, _mm256_sub_epi16(cost[partner], m));
	}
	cost[row] = phy_pin(inverted ? other : same);
	cost[partner] = phy_pin(inverted ? same : other);
}

/* One step for the `count` rows from `first`. */
PHY_INLINE void step_rows(__m256i cost[ROWS], const __m256i gain[4], unsigned outputs,
			  unsigned first, unsigned count, unsigned step, bool opening)
{
	PHY_UNROLL
	for (unsigned row = first; row < first + count; row++)
		if (!(row >> step & 1))
			butterfly(cost, gain, outputs, row, step, opening);
}

/* Four steps, depth first, so that few rows are live at a time. */
PHY_INLINE void run_group(__m256i cost[ROWS], const uint32_t *branch, unsigned outputs)
{
	__m256i gain[GROUP_STEPS][4];

	PHY_UNROLL
	for (unsigned step = 0; step < GROUP_STEPS; step++)
		branch_gains(gain[step], branch, outputs, step);
	PHY_UNROLL
	for (unsigned half = 0; half < ROWS; half += 8) {
		PHY_UNROLL
		for (unsigned quarter = half; quarter < half + 8; quarter += 4) {
			step_rows(cost, gain[0], outputs, quarter, 4, 0, false);
			step_rows(cost, gain[1], outputs, quarter, 4, 1, false);
		}
		step_rows(cost, gain[2], outputs, half, 8, 2, false);
	}
	step_rows(cost, gain[3], outputs, 0, ROWS, 3, false);
}

/* Four of the first eight steps, in which only row 0 has been reached and nothing is decided. */
PHY_INLINE void open_group(__m256i cost[ROWS], const uint32_t *branch, unsigned outputs)
{
	__m256i gain[4];

	PHY_UNROLL
	for (unsigned step = 0; step < GROUP_STEPS; step++) {
		branch_gains(gain, branch, outputs, step);
		step_rows(cost, gain, outputs, 0, 2u << step, step, true);
	}
}

/* Readies the costs for a group of `values` soft bits: transposed, levelled and tagged. */
PHY_INLINE void turn(__m256i cost[ROWS], const uint32_t *branch, unsigned values)
{
	__m256i least = cost[0];
	uint32_t odd = 0;

	PHY_UNROLL
	for (unsigned row = 1; row < ROWS; row++)
		least = _mm256_min_epu16(least, cost[row]);

	/* An odd correlation adds 8 to every path. Take that off beforehand, to spare the tags. */
	PHY_UNROLL
	for (unsigned i = 0; i < values; i++)
		odd ^= branch[i];

	const __m256i mask = _mm256_set1_epi16(ROW_MASK);
	const __m256i best = _mm256_broadcastw_epi16(_mm_minpos_epu16(
		_mm_min_epu16(_mm256_castsi256_si128(least), _mm256_extracti128_si256(least, 1))));
	__m256i offset = _mm256_sub_epi16(_mm256_set1_epi16(BEST_COST + (odd & 8)),
					  _mm256_or_si256(best, mask));

	phy_transpose_16x16(cost);
	PHY_UNROLL
	for (unsigned row = 0; row < ROWS; row++) {
		cost[row] = _mm256_add_epi16(_mm256_or_si256(cost[row], mask), offset);
		offset = phy_pin(_mm256_add_epi16(offset, _mm256_set1_epi16(1)));
	}
}

/* The last 0 to 3 steps, towards state 0 alone. Returns the row in which its path began them. */
PHY_INLINE unsigned close_group(__m256i cost[ROWS], const uint32_t *branch, unsigned outputs,
				unsigned steps)
{
	__m256i gain[4];

	turn(cost, branch, steps * outputs);
	PHY_UNROLL
	for (unsigned step = 0; step < GROUP_STEPS - 1; step++)
		if (step < steps) {
			branch_gains(gain, branch, outputs, step);
			step_rows(cost, gain, outputs, 0, ROWS / 2, step, false);
		}
	return _mm256_extract_epi16(cost[0], 0) & ((1u << steps) - 1);
}

/* Four bits, the first in bit 0, as four bytes. */
static uint32_t spread(unsigned nibble)
{
	return nibble * 0x204081 & 0x01010101;
}

PHY_INLINE void decode_rate(struct phy_viterbi_work *work, unsigned outputs, unsigned count,
			    uint8_t *bits)
{
	const unsigned groups = count / GROUP_STEPS, rest = count % GROUP_STEPS;
	const unsigned values = GROUP_STEPS * outputs;
	const uint32_t *branch = work->branch;
	__m256i cost[ROWS];

	/* Eight steps move a cost by up to 8 * 8 * 381 either way. Start so that it ends at 16 n.
	 */
	uint32_t odd = 0;

	for (unsigned i = 0; i < 2 * values; i++)
		odd ^= branch[i];
	cost[0] = _mm256_set1_epi16(INT16_MIN + (odd & 8));
	open_group(cost, branch, outputs);
	phy_transpose_16x16(cost);
	open_group(cost, branch + values, outputs);
	branch += 2 * values;

	for (unsigned group = 0; group < groups; group++, branch += values) {
		turn(cost, branch, values);
		run_group(cost, branch, outputs);
		PHY_UNROLL
		for (unsigned row = 0; row < ROWS; row++)
			_mm256_store_si256((__m256i *)work->costs[group][row], cost[row]);
	}

	unsigned row = 0, lane = close_group(cost, branch, outputs, rest);

	for (unsigned i = 0; i < rest; i++)
		bits[GROUP_STEPS * groups + i] = lane >> i & 1;
	for (unsigned group = groups; group--;) {
		const unsigned began = work->costs[group][row][lane] & ROW_MASK;
		const uint32_t four = spread(began);

		memcpy(bits + GROUP_STEPS * group, &four, sizeof(four));
		row = lane;
		lane = began;
	}
}

static void decode(struct phy_viterbi_work *work, const int8_t *soft, unsigned outputs,
		   unsigned count, uint8_t *bits)
{
	/* Eight times each soft bit, in both halves of a word: a plain load broadcasts that. */
	for (unsigned i = 0; i < outputs * (count + PHY_CONV_TAIL_BITS); i += 8) {
		const __m256i wide =
			_mm256_cvtepi8_epi32(_mm_loadl_epi64((const void *)(soft + i)));

		_mm256_store_si256((__m256i *)(work->branch + i),
				   _mm256_blend_epi16(_mm256_slli_epi32(wide, 3),
						      _mm256_slli_epi32(wide, 19), 0xaa));
	}
	if (outputs == 2)
		decode_rate(work, 2, count, bits);
	else
		decode_rate(work, 3, count, bits);
}

void phy_viterbi_dsp_init_avx2(struct phy_viterbi_dsp *dsp)
{
	dsp->decode = decode;
}
