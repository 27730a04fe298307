// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Turbo decoding with a window in each of the 16 lanes, and a vector for each state.
 *
 * A branch costs at most 127 + 511 + 127, and the states of a step differ by at most 2554. Costs
 * are levelled every 16 steps, so a forward and a backward one together stay within 16 bits.
 *
 * Lanes and steps past the block's end compute on whatever is there, and nothing uses the result.
 */
#include "dsp/turbo.h"

#include "dsp/rows_avx2.h"
#include "util.h"

enum {
	STATES = PHY_TURBO_STATES,
	LANES = PHY_TURBO_WINDOWS,
	LEVEL_STEPS = 16,
	UNUSED = PHY_TURBO_ROOM, /* the target of a place past the block's end */
	SCATTER_LAG = 2, /* steps */
};

/* How the block lies in the lanes. */
struct layout {
	unsigned steps, last_lane, last_steps;
};

/* One of the two constituent decoders. */
struct constituent {
	const int16_t *input, *parity, *systematic;
	unsigned systematic_stride;
	const uint16_t *target;
	int16_t *next_input;
	/* Lane w starts from start[][w] and leaves start[][w + 1]; `end` runs the other way. */
	int16_t start[STATES][2 * LANES], end[STATES][2 * LANES], tail[STATES];
};

static struct layout lay_out(unsigned count)
{
	const unsigned steps = MIN(phy_turbo_window(count), count), last = (count - 1) / steps;

	return (struct layout){ steps, last, count - last * steps };
}

PHY_INLINE __m256i load(const void *from)
{
	return _mm256_loadu_si256(from);
}

PHY_INLINE void store(void *to, __m256i value)
{
	_mm256_storeu_si256(to, value);
}

PHY_INLINE void level(__m256i cost[STATES])
{
	PHY_UNROLL
	for (unsigned state = 1; state < STATES; state++)
		cost[state] = _mm256_sub_epi16(cost[state], cost[0]);
	cost[0] = _mm256_setzero_si256();
}

PHY_INLINE __m256i add_branch(__m256i cost, unsigned state, unsigned fed, __m256i input,
			      __m256i parity)
{
	if (!phy_turbo_input(state, fed))
		return phy_turbo_parity(state, fed) ? _mm256_add_epi16(cost, parity) : cost;
	return _mm256_add_epi16(
		cost, phy_turbo_parity(state, fed) ? _mm256_add_epi16(input, parity) : input);
}

PHY_INLINE void step_forward(__m256i cost[STATES], __m256i input, __m256i parity)
{
	__m256i next[STATES];

	PHY_UNROLL
	for (unsigned to = 0; to < STATES; to++) {
		const unsigned a = to / 2, b = a + STATES / 2;

		next[to] = _mm256_min_epi16(add_branch(cost[a], a, to % 2, input, parity),
					    add_branch(cost[b], b, to % 2, input, parity));
	}
	PHY_UNROLL
	for (unsigned state = 0; state < STATES; state++)
		cost[state] = next[state];
}

/* Moves `cost` one step back, and returns the step's soft value. */
PHY_INLINE __m256i step_backward(__m256i cost[STATES], const int16_t forward[STATES][LANES],
				 __m256i input, __m256i parity)
{
	__m256i before[STATES], least[2];

	PHY_UNROLL
	for (unsigned i = 0; i < STATES; i++) {
		const unsigned state = i / 2 + i % 2 * STATES / 2; /* by butterfly */
		__m256i rest[2];

		PHY_UNROLL
		for (unsigned fed = 0; fed < 2; fed++) {
			const unsigned bit = phy_turbo_input(state, fed);

			rest[fed] = add_branch(cost[phy_turbo_next(state, fed)], state, fed, input,
					       parity);

			const __m256i path = _mm256_add_epi16(rest[fed], load(forward[state]));

			least[bit] = i ? _mm256_min_epi16(least[bit], path) : path;
		}
		before[state] = _mm256_min_epi16(rest[0], rest[1]);
	}
	PHY_UNROLL
	for (unsigned state = 0; state < STATES; state++)
		cost[state] = before[state];
	return _mm256_sub_epi16(least[1], least[0]);
}

static void run_forward(struct phy_turbo_lanes *lanes, struct constituent *c, unsigned steps)
{
	const int16_t *input = c->input, *parity = c->parity;
	__m256i cost[STATES];

	PHY_UNROLL
	for (unsigned state = 0; state < STATES; state++)
		cost[state] = load(c->start[state]);
	for (size_t t = 0; t < steps; t++) {
		if (t % LEVEL_STEPS == 0)
			level(cost);
		PHY_UNROLL
		for (unsigned state = 0; state < STATES; state++)
			store(lanes->forward[t][state], cost[state]);
		step_forward(cost, load(input + LANES * t), load(parity + 3 * LANES * t));
	}
	PHY_UNROLL
	for (unsigned state = 0; state < STATES; state++)
		store(c->start[state] + 1, cost[state]);
}

/* Hands one step's values to the other decoder. */
PHY_INLINE void scatter(int16_t *to, const uint16_t *target, const int16_t *values)
{
	PHY_UNROLL
	for (unsigned lane = 0; lane < LANES; lane++)
		to[target[lane]] = values[lane];
}

/* Returns whether any bit's soft value has another sign than its input. */
static bool run_backward(struct phy_turbo_lanes *lanes, struct constituent *c, struct layout layout)
{
	const __m256i lane =
		_mm256_setr_epi16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
	const __m256i last = _mm256_set1_epi16(layout.last_lane);
	const __m256i most = _mm256_set1_epi16(PHY_TURBO_EXTRINSIC_MAX);
	const __m256i fewest = _mm256_set1_epi16(-PHY_TURBO_EXTRINSIC_MAX);
	const int16_t *inputs = c->input, *parity = c->parity, *systematic = c->systematic;
	const size_t stride = c->systematic_stride;
	const uint16_t *target = c->target;
	int16_t *next_input = c->next_input;
	__m256i cost[STATES], changed = _mm256_setzero_si256();

	PHY_UNROLL
	for (unsigned state = 0; state < STATES; state++)
		cost[state] = load(c->end[state] + 1);
	for (size_t t = layout.steps; t--;) {
		if (t % LEVEL_STEPS == LEVEL_STEPS - 1)
			level(cost);
		if (__builtin_expect(t + 1 == layout.last_steps, false)) {
			const __m256i ends = _mm256_cmpeq_epi16(lane, last);

			changed = _mm256_andnot_si256(ends, changed);
			PHY_UNROLL
			for (unsigned state = 0; state < STATES; state++)
				cost[state] = _mm256_blendv_epi8(
					cost[state], _mm256_set1_epi16(c->tail[state]), ends);
		}

		const __m256i input = load(inputs + LANES * t);
		const __m256i total =
			step_backward(cost, lanes->forward[t], input, load(parity + 3 * LANES * t));
		const __m256i scaled = _mm256_mulhrs_epi16(_mm256_sub_epi16(total, input),
							   _mm256_set1_epi16(3 << 13));
		const __m256i extrinsic = _mm256_max_epi16(_mm256_min_epi16(scaled, most), fewest);

		changed = _mm256_or_si256(changed, _mm256_xor_si256(total, input));
		store(lanes->total + LANES * t, total);
		store(lanes->output + LANES * t,
		      _mm256_add_epi16(extrinsic, load(systematic + stride * t)));
		/* The scalar units, idle otherwise, interleave what an earlier step has stored. */
		if (t + SCATTER_LAG < layout.steps)
			scatter(next_input, target + LANES * (t + SCATTER_LAG),
				lanes->output + LANES * (t + SCATTER_LAG));
	}
	for (unsigned t = 0; t < SCATTER_LAG; t++)
		scatter(next_input, target + LANES * t, lanes->output + LANES * t);
	level(cost);
	PHY_UNROLL
	for (unsigned state = 0; state < STATES; state++)
		store(c->end[state], cost[state]);
	return _mm256_movemask_epi8(_mm256_andnot_si256(_mm256_cmpgt_epi16(lane, last), changed)) &
	       0xaaaaaaaa;
}

/* Spreads the soft bits over the lanes, still in threes, and gives both decoders the first. */
static void take_soft(struct phy_turbo_lanes *lanes, const int8_t *soft, unsigned steps)
{
	for (size_t i = 0; i < 3 * steps; i += LANES) {
		__m256i row[LANES];

		PHY_UNROLL
		for (size_t lane = 0; lane < LANES; lane++)
			row[lane] = _mm256_cvtepi8_epi16(
				_mm_loadu_si128((const void *)(soft + 3 * steps * lane + i)));
		phy_transpose_16x16(row);
		PHY_UNROLL
		for (size_t j = 0; j < LANES; j++)
			store(lanes->soft + LANES * (i + j), row[j]);
	}
	for (size_t t = 0; t < steps; t++) {
		store(lanes->input[0] + LANES * t, load(lanes->soft + 3 * LANES * t));
		scatter(lanes->interleaved, lanes->target[0] + LANES * t,
			lanes->soft + 3 * LANES * t);
	}
}

static unsigned decode(struct phy_turbo_work *work, const int8_t *soft, unsigned iterations,
		       bool may_stop, uint8_t *bits)
{
	struct phy_turbo_lanes *lanes = &work->lanes;
	const struct layout layout = lay_out(work->count);
	struct constituent both[2] = { 0 };
	unsigned done = 0;
	bool changed;

	take_soft(lanes, soft, layout.steps);
	for (unsigned d = 0; d < 2; d++) {
		struct constituent *c = &both[d];

		c->input = lanes->input[d];
		c->parity = lanes->soft + LANES * (1 + d);
		c->systematic = d ? lanes->interleaved : lanes->soft;
		c->systematic_stride = d ? LANES : 3 * LANES;
		c->target = lanes->target[d];
		c->next_input = lanes->input[!d];
		for (unsigned state = 1; state < STATES; state++) {
			c->start[state][0] = PHY_TURBO_START_PENALTY;
			c->tail[state] = phy_turbo_tail_cost(soft + 3 * work->count + 6 * d, state);
		}
	}
	do {
		run_forward(lanes, &both[0], layout.steps);
		run_backward(lanes, &both[0], layout);
		run_forward(lanes, &both[1], layout.steps);
		changed = run_backward(lanes, &both[1], layout);
	} while (++done < iterations && (changed || !may_stop));

	for (unsigned lane = 0; lane <= layout.last_lane; lane++) {
		const unsigned steps = lane < layout.last_lane ? layout.steps : layout.last_steps;
		const uint16_t *order = work->order + lane * layout.steps;

		for (size_t t = 0; t < steps; t++)
			bits[order[t]] = lanes->total[LANES * t + lane] < 0;
	}
	return done;
}

static void prepare(struct phy_turbo_work *work, unsigned count)
{
	struct phy_turbo_lanes *lanes = &work->lanes;
	const unsigned steps = lay_out(count).steps;
	uint16_t *place = (uint16_t *)lanes->output; /* of each bit; free between blocks */

	work->count = count;
	for (unsigned lane = 0; lane < LANES; lane++)
		for (unsigned t = 0; t < steps; t++)
			place[lane * steps + t] = LANES * t + lane;
	for (unsigned k = 0; k < count; k++) {
		lanes->target[0][place[work->order[k]]] = place[k];
		lanes->target[1][place[k]] = place[work->order[k]];
	}
	for (unsigned k = count; k < LANES * steps; k++)
		lanes->target[0][place[k]] = lanes->target[1][place[k]] = UNUSED;
}

void phy_turbo_dsp_init_avx2(struct phy_turbo_dsp *dsp)
{
	dsp->prepare = prepare;
	dsp->decode = decode;
}
