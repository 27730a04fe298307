// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The reference. A path's cost is the sum of the soft values of its ones. Only differences between
 * costs matter, and none is ever limited, so other versions may level or wrap them as they like.
 */
#include "dsp/turbo.h"

#include "util.h"

enum { STATES = PHY_TURBO_STATES };

/* One of the two constituent decoders. */
struct constituent {
	const int8_t *parity; /* every third */
	const uint16_t *order; /* NULL for the first */
	/* The costs at each window's edges, as its neighbours left them in the last iteration. */
	int32_t start[PHY_TURBO_WINDOWS + 1][STATES], end[PHY_TURBO_WINDOWS][STATES];
};

int phy_turbo_tail_cost(const int8_t *tail, unsigned state)
{
	int cost = 0;

	for (unsigned step = 0; step < 3; step++, state = phy_turbo_next(state, 0))
		cost += (int)phy_turbo_input(state, 0) * tail[2 * step] +
			(int)phy_turbo_parity(state, 0) * tail[2 * step + 1];
	return cost;
}

static inline int32_t branch(unsigned state, unsigned fed, int32_t input, int32_t parity)
{
	return (phy_turbo_input(state, fed) ? input : 0) +
	       (phy_turbo_parity(state, fed) ? parity : 0);
}

static void step_forward(int32_t *to, const int32_t *from, int32_t input, int32_t parity)
{
#pragma GCC unroll 8
	for (unsigned next = 0; next < STATES; next++) {
		const unsigned a = next / 2, b = a + STATES / 2, fed = next % 2;

		to[next] = MIN(from[a] + branch(a, fed, input, parity),
			       from[b] + branch(b, fed, input, parity));
	}
}

/* Moves `backward` one step back, and returns the step's soft value. */
static int32_t step_backward(int32_t *backward, const int32_t *forward, int32_t input,
			     int32_t parity)
{
	int32_t before[STATES], least[2] = { INT32_MAX, INT32_MAX };

#pragma GCC unroll 8
	for (unsigned state = 0; state < STATES; state++) {
		const unsigned bit = phy_turbo_input(state, 0);
		const int32_t a =
			branch(state, 0, input, parity) + backward[phy_turbo_next(state, 0)];
		const int32_t b =
			branch(state, 1, input, parity) + backward[phy_turbo_next(state, 1)];

		before[state] = MIN(a, b);
		least[bit] = MIN(least[bit], forward[state] + a);
		least[!bit] = MIN(least[!bit], forward[state] + b);
	}
	memcpy(backward, before, sizeof(before));
	return least[1] - least[0];
}

/* Half an iteration. Returns whether any bit's soft value has another sign than its input. */
static bool run(struct phy_turbo_work *work, struct constituent *c, const int8_t *soft,
		uint8_t *bits)
{
	const unsigned window = phy_turbo_window(work->count);
	int32_t(*forward)[STATES] = work->plain.forward, ends[PHY_TURBO_WINDOWS][STATES] = { 0 };
	int16_t *extrinsic = work->plain.extrinsic;
	bool changed = false;

	for (unsigned w = 0, first = 0; first < work->count; w++, first += window) {
		const unsigned steps = MIN(window, work->count - first);
		int32_t backward[STATES];

		memcpy(forward[0], c->start[w], sizeof(backward));
		for (unsigned t = 0, k = first; t < steps; t++, k++) {
			const unsigned i = c->order ? c->order[k] : k;

			step_forward(forward[t + 1], forward[t], soft[3 * i] + extrinsic[i],
				     c->parity[3 * k]);
		}
		memcpy(ends[w], forward[steps], sizeof(backward));
		memcpy(backward, c->end[w], sizeof(backward));
		for (unsigned t = steps; t--;) {
			const unsigned k = first + t, i = c->order ? c->order[k] : k;
			const int32_t input = soft[3 * i] + extrinsic[i];
			const int32_t total =
				step_backward(backward, forward[t], input, c->parity[3 * k]);
			const int32_t scaled = (3 * (total - input) + 2) >> 2;

			extrinsic[i] =
				CLAMP(scaled, -PHY_TURBO_EXTRINSIC_MAX, PHY_TURBO_EXTRINSIC_MAX);
			bits[i] = total < 0;
			changed |= (total < 0) != (input < 0);
		}
		if (w)
			memcpy(c->end[w - 1], backward, sizeof(backward));
	}
	memcpy(c->start + 1, ends, sizeof(ends));
	return changed;
}

static unsigned decode(struct phy_turbo_work *work, const int8_t *soft, unsigned iterations,
		       bool may_stop, uint8_t *bits)
{
	struct constituent both[2] = { { .parity = soft + 1 },
				       { .parity = soft + 2, .order = work->order } };
	const unsigned last = (work->count - 1) / phy_turbo_window(work->count);

	for (unsigned d = 0; d < 2; d++)
		for (unsigned state = 1; state < STATES; state++) {
			both[d].start[0][state] = PHY_TURBO_START_PENALTY;
			both[d].end[last][state] =
				phy_turbo_tail_cost(soft + 3 * work->count + 6 * d, state);
		}
	memset(work->plain.extrinsic, 0, work->count * sizeof(work->plain.extrinsic[0]));
	for (unsigned done = 1;; done++) {
		run(work, &both[0], soft, bits);

		const bool changed = run(work, &both[1], soft, bits);

		if (done == iterations || (may_stop && !changed))
			return done;
	}
}

static void prepare(struct phy_turbo_work *work, unsigned count)
{
	work->count = count;
}

void phy_turbo_dsp_init(struct phy_turbo_dsp *dsp, enum phy_cpu cpu)
{
	dsp->prepare = prepare;
	dsp->decode = decode;
	PHY_INIT_AVX2(cpu, phy_turbo_dsp_init_avx2(dsp));
}
