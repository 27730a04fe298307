// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Turbo decoding with a window in each of the 32 lanes, and a vector for each state.
 *
 * Interleaving moves single bytes, and takes as long as the trellis does. So it is woven into the
 * backward pass, a few steps behind, where it runs on the scalar units that would be idle.
 *
 * Lanes and steps past the block's end compute on whatever is there, and nothing uses the result.
 */
#include "dsp/turbo.h"

#include "dsp/rows_avx2.h"
#include "util.h"

enum {
	STATES = PHY_TURBO_STATES,
	LANES = PHY_TURBO_WINDOWS,
	WINDOW = PHY_TURBO_WINDOW,
	LEVEL = PHY_TURBO_LEVEL_STEPS,
	UNUSED = PHY_TURBO_ROOM, /* the target of a place past the block's end */
	LAG = 4 * LANES, /* of the interleaving, in places */
};

/* How the block lies in the lanes. */
struct layout {
	unsigned steps, last_lane, last_steps;
};

/* Lane w starts from start[][w] and leaves start[][w + 1]; `end` runs the other way. */
struct edges {
	uint8_t start[STATES][2 * LANES], end[STATES][2 * LANES], tail[STATES];
};

/* A step's branch costs, by input bit and parity bit. */
struct branches {
	__m256i cost[2][2];
};

/* Bytes cannot be multiplied, but their nibbles can be looked up. */
struct scale {
	alignas(32) int8_t low[LANES];
	int8_t high[LANES];
};

/* Values on their way to the other decoder. */
struct moves {
	int8_t *to;
	const uint16_t *target;
	const int8_t *values;
};

PHY_INLINE __m256i load(const void *from)
{
	return _mm256_loadu_si256(from);
}

PHY_INLINE void store(void *to, __m256i value)
{
	_mm256_storeu_si256(to, value);
}

/* Stores two bytes. The compiler would shift the second down, instead of using %ah and its like. */
PHY_INLINE void move_two(int8_t *to, const uint16_t *target, uint32_t values)
{
	uint32_t both;

	memcpy(&both, target, sizeof(both));
	to[both & UINT16_MAX] = values;
	__asm__ volatile("movb %h0, (%1,%2)"
			 :
			 : "Q"(values), "R"(to), "R"((size_t)(both >> 16))
			 : "memory");
}

/* Four from `first`. Loads are scarce, so each brings several values or targets. */
PHY_INLINE void move_four(struct moves moves, unsigned first)
{
	uint32_t values;

	memcpy(&values, moves.values + first, sizeof(values));
	move_two(moves.to, moves.target + first, values);
	move_two(moves.to, moves.target + first + 2, values >> 16);
}

PHY_INLINE struct branches price(__m256i input, __m256i parity)
{
	struct branches b;

	b.cost[1][1] = _mm256_add_epi8(_mm256_max_epi8(input, _mm256_setzero_si256()),
				       _mm256_max_epi8(parity, _mm256_setzero_si256()));
	b.cost[1][0] = _mm256_sub_epi8(b.cost[1][1], parity);
	b.cost[0][1] = _mm256_sub_epi8(b.cost[1][1], input);
	b.cost[0][0] = _mm256_sub_epi8(b.cost[0][1], parity);
	return b;
}

PHY_INLINE __m256i add_branch(__m256i cost, unsigned state, unsigned fed, const struct branches *b)
{
	return _mm256_adds_epu8(cost,
				b->cost[phy_turbo_input(state, fed)][phy_turbo_parity(state, fed)]);
}

PHY_INLINE __m256i least_of(const __m256i v[STATES])
{
	return _mm256_min_epu8(
		_mm256_min_epu8(_mm256_min_epu8(v[0], v[1]), _mm256_min_epu8(v[2], v[3])),
		_mm256_min_epu8(_mm256_min_epu8(v[4], v[5]), _mm256_min_epu8(v[6], v[7])));
}

PHY_INLINE void step_forward(__m256i cost[STATES], const struct branches *b, bool levels)
{
	const __m256i least = levels ? phy_pin(least_of(cost)) : _mm256_setzero_si256();
	__m256i next[STATES];

	PHY_UNROLL
	for (unsigned to = 0; to < STATES; to++) {
		const unsigned low = to / 2, high = low + STATES / 2;

		next[to] = phy_pin(_mm256_min_epu8(add_branch(cost[low], low, to % 2, b),
						   add_branch(cost[high], high, to % 2, b)));
	}
	PHY_UNROLL
	for (unsigned state = 0; state < STATES; state++)
		cost[state] = _mm256_sub_epi8(next[state], least);
}

/* Moves `cost` one step back, and gives the cheapest paths through an input of 0 and of 1. */
PHY_INLINE void step_backward(__m256i cost[STATES], __m256i best[2],
			      const uint8_t forward[STATES][LANES], const struct branches *b,
			      bool levels, struct moves moves)
{
	const __m256i least = levels ? phy_pin(least_of(cost)) : _mm256_setzero_si256();
	__m256i before[STATES];

	PHY_UNROLL
	for (unsigned i = 0; i < STATES; i++) {
		const unsigned state = i / 2 + i % 2 * STATES / 2; /* by butterfly */
		__m256i rest[2];

		PHY_UNROLL
		for (unsigned fed = 0; fed < 2; fed++) {
			const unsigned bit = phy_turbo_input(state, fed);

			rest[fed] = add_branch(cost[phy_turbo_next(state, fed)], state, fed, b);

			const __m256i path = _mm256_adds_epu8(rest[fed], load(forward[state]));

			best[bit] = phy_pin(i ? _mm256_min_epu8(best[bit], path) : path);
		}
		before[state] = phy_pin(_mm256_min_epu8(rest[0], rest[1]));
		move_four(moves, i * LANES / STATES);
	}
	PHY_UNROLL
	for (unsigned state = 0; state < STATES; state++)
		cost[state] = _mm256_sub_epi8(before[state], least);
}

/* A path costs at least its input bit, so without that it is still an unsigned byte. */
PHY_INLINE __m256i extrinsic(const __m256i best[2], __m256i input)
{
	const __m256i one = _mm256_xor_si256(_mm256_max_epi8(input, _mm256_setzero_si256()),
					     _mm256_set1_epi8(INT8_MIN));

	return _mm256_subs_epi8(_mm256_sub_epi8(best[1], one),
				_mm256_sub_epi8(best[0], _mm256_sub_epi8(one, input)));
}

static void set_scale(struct scale *scale, int trust)
{
	for (int i = 0; i < LANES; i++) {
		scale->low[i] = phy_turbo_scale(i % 16, trust);
		scale->high[i] = phy_turbo_scale((int8_t)(i * 16), trust);
	}
}

PHY_INLINE __m256i apply_scale(const struct scale *scale, __m256i e)
{
	const __m256i nibble = _mm256_set1_epi8(15);

	return _mm256_add_epi8(
		_mm256_shuffle_epi8(load(scale->low), _mm256_and_si256(e, nibble)),
		_mm256_shuffle_epi8(load(scale->high),
				    _mm256_and_si256(_mm256_srli_epi16(e, 4), nibble)));
}

/* The first decoder adds the systematic bits, both to what it takes and to what it gives. */
PHY_INLINE void run_forward(struct phy_turbo_lanes *lanes, struct edges *edges, unsigned second,
			    unsigned steps)
{
	__m256i cost[STATES];

	PHY_UNROLL
	for (unsigned state = 0; state < STATES; state++)
		cost[state] = load(edges->start[state]);
	for (size_t first = 0; first < steps; first += LEVEL) {
		PHY_UNROLL
		for (size_t i = 0; i < LEVEL; i++) {
			const size_t t = first + i;
			const int8_t *soft = lanes->soft + 3 * LANES * t;
			__m256i input = load(lanes->input[second] + LANES * t);

			if (!second) {
				input = _mm256_adds_epi8(input, load(soft));
				store(lanes->input[0] + LANES * t, input);
			}

			const struct branches b = price(input, load(soft + LANES * (1 + second)));

			PHY_UNROLL
			for (unsigned state = 0; state < STATES; state++)
				store(lanes->forward[t][state], cost[state]);
			step_forward(cost, &b, i == LEVEL - 1);
		}
	}
	PHY_UNROLL
	for (unsigned state = 0; state < STATES; state++)
		store(edges->start[state] + 1, cost[state]);
}

PHY_INLINE void enter_tail(__m256i cost[STATES], const struct edges *edges, unsigned last_lane)
{
	const __m256i lanes = _mm256_setr_epi64x(0x0706050403020100, 0x0f0e0d0c0b0a0908,
						 0x1716151413121110, 0x1f1e1d1c1b1a1918);
	const __m256i last = _mm256_cmpeq_epi8(lanes, _mm256_set1_epi8(last_lane));

	PHY_UNROLL
	for (unsigned state = 0; state < STATES; state++)
		cost[state] =
			_mm256_blendv_epi8(cost[state], _mm256_set1_epi8(edges->tail[state]), last);
}

PHY_INLINE void run_backward(struct phy_turbo_lanes *lanes, struct edges *edges, unsigned second,
			     struct layout layout, const struct scale *scale)
{
	struct moves moves = { lanes->input[!second], lanes->target[second],
			       lanes->output[second] };
	__m256i cost[STATES], best[2];

	PHY_UNROLL
	for (unsigned state = 0; state < STATES; state++)
		cost[state] = load(edges->end[state] + 1);
	for (size_t end = layout.steps; end; end -= LEVEL) {
		PHY_UNROLL
		for (size_t i = 1; i <= LEVEL; i++) {
			const size_t t = end - i, at = LANES * t;
			const int8_t *soft = lanes->soft + 3 * at,
				     *input = lanes->input[second] + at;

			if (__builtin_expect(t + 1 == layout.last_steps, false))
				enter_tail(cost, edges, layout.last_lane);

			const struct branches b =
				price(load(input), load(soft + LANES * (1 + second)));

			step_backward(cost, best, lanes->forward[t], &b, i == LEVEL,
				      (struct moves){ moves.to, moves.target + at + LAG,
						      moves.values + at + LAG });

			const __m256i x = apply_scale(scale, extrinsic(best, load(input)));

			store(lanes->output[second] + at,
			      second ? x : _mm256_adds_epi8(x, load(soft)));
		}
	}
	for (unsigned first = 0; first < LAG; first += 4)
		move_four(moves, first);
	PHY_UNROLL
	for (unsigned state = 0; state < STATES; state++)
		store(edges->end[state], cost[state]);
}

/* Transposes the two squares of bytes that the halves of sixteen vectors hold. */
PHY_INLINE void transpose_bytes(__m256i row[16])
{
	__m256i pairs[16];

	PHY_UNROLL
	for (unsigned i = 0; i < 8; i++) {
		pairs[i] = _mm256_unpacklo_epi8(row[2 * i], row[2 * i + 1]);
		pairs[i + 8] = _mm256_unpackhi_epi8(row[2 * i], row[2 * i + 1]);
	}
	phy_transpose_8x8(pairs);
	phy_transpose_8x8(pairs + 8);
	PHY_UNROLL
	for (unsigned i = 0; i < 16; i++)
		row[i] = pairs[i];
}

/* Spreads the soft bits over the lanes, still in threes. */
static void take_soft(struct phy_turbo_lanes *lanes, const int8_t *soft, unsigned steps)
{
	const __m256i most = _mm256_set1_epi8(PHY_TURBO_SOFT_MAX),
		      fewest = _mm256_set1_epi8(-PHY_TURBO_SOFT_MAX);

	for (size_t i = 0; i < 3 * steps; i += 16) {
		__m256i row[16];

		PHY_UNROLL
		for (size_t lane = 0; lane < 16; lane++)
			row[lane] = _mm256_loadu2_m128i(
				(const void *)(soft + 3 * WINDOW * (lane + 16) + i),
				(const void *)(soft + 3 * WINDOW * lane + i));
		transpose_bytes(row);
		PHY_UNROLL
		for (size_t j = 0; j < 16; j++)
			store(lanes->soft + LANES * (i + j),
			      _mm256_max_epi8(_mm256_min_epi8(row[j], most), fewest));
	}
}

/* After an iteration: the second decoder's input and its answer, both in the first one's order. */
PHY_INLINE __m256i total(const struct phy_turbo_lanes *lanes, size_t t)
{
	return _mm256_adds_epi8(load(lanes->output[0] + LANES * t),
				load(lanes->input[0] + LANES * t));
}

static bool all_sure(const struct phy_turbo_lanes *lanes, struct layout layout)
{
	const uint32_t whole = (1u << layout.last_lane) - 1;

	for (size_t t = 0; t < layout.steps; t++) {
		const __m256i weak =
			_mm256_subs_epu8(_mm256_set1_epi8((char)(INT8_MAX + PHY_TURBO_SURE)),
					 _mm256_abs_epi8(total(lanes, t)));

		if (_mm256_movemask_epi8(weak) & (t < layout.last_steps ? 2 * whole + 1 : whole))
			return false;
	}
	return true;
}

static void give_bits(struct phy_turbo_lanes *lanes, unsigned steps, unsigned count, uint8_t *bits)
{
	int8_t *ordered = lanes->output[1];

	for (size_t t = 0; t < steps; t += 16) {
		__m256i row[16];

		PHY_UNROLL
		for (size_t i = 0; i < 16; i++)
			row[i] = _mm256_and_si256(_mm256_srli_epi16(total(lanes, t + i), 7),
						  _mm256_set1_epi8(1));
		transpose_bytes(row);
		PHY_UNROLL
		for (size_t lane = 0; lane < 16; lane++)
			_mm256_storeu2_m128i((void *)(ordered + WINDOW * (lane + 16) + t),
					     (void *)(ordered + WINDOW * lane + t), row[lane]);
	}
	memcpy(bits, ordered, count);
}

static struct layout lay_out(unsigned count)
{
	return (struct layout){ MIN(ROUND_UP(count, LEVEL), WINDOW), (count - 1) / WINDOW,
				(count - 1) % WINDOW + 1 };
}

static unsigned decode(struct phy_turbo_work *work, const int8_t *soft, unsigned iterations,
		       bool may_stop, uint8_t *bits)
{
	struct phy_turbo_lanes *lanes = &work->lanes;
	const struct layout layout = lay_out(work->count);
	struct edges edges[2] = { 0 };
	unsigned done = 0;

	take_soft(lanes, soft, layout.steps);
	memset(lanes->input[0], 0, LANES * layout.steps);
	for (unsigned d = 0; d < 2; d++) {
		for (unsigned state = 1; state < STATES; state++)
			edges[d].start[state][0] = PHY_TURBO_COST_MAX;
		phy_turbo_tail_costs(soft + 3 * work->count + 6 * d, edges[d].tail);
	}
	do {
		struct scale scale;

		set_scale(&scale, phy_turbo_trust(++done));
		run_forward(lanes, &edges[0], 0, layout.steps);
		run_backward(lanes, &edges[0], 0, layout, &scale);
		run_forward(lanes, &edges[1], 1, layout.steps);
		run_backward(lanes, &edges[1], 1, layout, &scale);
	} while (done < iterations &&
		 !(may_stop && done >= PHY_TURBO_ITERATIONS_MIN && all_sure(lanes, layout)));
	give_bits(lanes, layout.steps, work->count, bits);
	return done;
}

static unsigned place_of(unsigned k)
{
	return LANES * (k % WINDOW) + k / WINDOW;
}

static void prepare(struct phy_turbo_work *work, unsigned count)
{
	struct phy_turbo_lanes *lanes = &work->lanes;

	work->count = count;
	for (unsigned i = 0; i < PHY_TURBO_ROOM + LAG; i++)
		lanes->target[0][i] = lanes->target[1][i] = UNUSED;
	for (unsigned k = 0; k < count; k++) {
		const unsigned first = place_of(work->order[k]), second = place_of(k);

		lanes->target[0][first] = second;
		lanes->target[1][second] = first;
	}
}

void phy_turbo_dsp_init_avx2(struct phy_turbo_dsp *dsp)
{
	dsp->prepare = prepare;
	dsp->decode = decode;
}
