// SPDX-License-Identifier: GPL-2.0-or-later
/* The reference, written as docs/coding.md has it. */
#include "dsp/turbo.h"

#include "util.h"

enum { STATES = PHY_TURBO_STATES, WINDOW = PHY_TURBO_WINDOW, LEVEL = PHY_TURBO_LEVEL_STEPS };

struct costs {
	uint8_t of[STATES];
};

/* One of the two constituent decoders. */
struct constituent {
	const int8_t *parity; /* every third */
	const uint16_t *order; /* NULL for the first */
	/* The costs at each window's edges, as its neighbours left them in the last iteration. */
	struct costs start[PHY_TURBO_WINDOWS + 1], end[PHY_TURBO_WINDOWS];
};

static inline int limit(int soft)
{
	return CLAMP(soft, -PHY_TURBO_SOFT_MAX, PHY_TURBO_SOFT_MAX);
}

static inline int saturate(int soft)
{
	return CLAMP(soft, INT8_MIN, INT8_MAX);
}

static inline int add(int a, int b)
{
	return MIN(a + b, PHY_TURBO_COST_MAX);
}

/* A bit costs nothing where its soft value agrees with it. */
static inline int bit_cost(unsigned bit, int soft)
{
	return MAX(bit ? soft : -soft, 0);
}

static inline int branch(unsigned state, unsigned fed, int input, int parity)
{
	return bit_cost(phy_turbo_input(state, fed), input) +
	       bit_cost(phy_turbo_parity(state, fed), parity);
}

void phy_turbo_tail_costs(const int8_t *tail, uint8_t costs[PHY_TURBO_STATES])
{
	for (unsigned first = 0; first < STATES; first++) {
		int cost = 0;

		for (unsigned i = 0, state = first; i < 6; i += 2, state = phy_turbo_next(state, 0))
			cost = add(cost, branch(state, 0, limit(tail[i]), limit(tail[i + 1])));
		costs[first] = cost;
	}
}

/* Takes the least cost before a step off those after it. */
static void level(struct costs *after, const struct costs *before)
{
	uint8_t least = PHY_TURBO_COST_MAX;

	for (unsigned state = 0; state < STATES; state++)
		least = MIN(least, before->of[state]);
	for (unsigned state = 0; state < STATES; state++)
		after->of[state] -= least;
}

static void step_forward(struct costs *to, const struct costs *from, int input, int parity)
{
#pragma GCC unroll 8
	for (unsigned next = 0; next < STATES; next++) {
		const unsigned a = next / 2, b = a + STATES / 2;
		const int by_a = add(from->of[a], branch(a, next % 2, input, parity));
		const int by_b = add(from->of[b], branch(b, next % 2, input, parity));

		to->of[next] = MIN(by_a, by_b);
	}
}

/* Returns the step's extrinsic value. */
static int step_backward(struct costs *to, const struct costs *from, const struct costs *forward,
			 int input, int parity)
{
	int least[2] = { PHY_TURBO_COST_MAX, PHY_TURBO_COST_MAX };

#pragma GCC unroll 8
	for (unsigned state = 0; state < STATES; state++) {
		const unsigned bit = phy_turbo_input(state, 0);
		const int a =
			add(from->of[phy_turbo_next(state, 0)], branch(state, 0, input, parity));
		const int b =
			add(from->of[phy_turbo_next(state, 1)], branch(state, 1, input, parity));

		to->of[state] = MIN(a, b);
		least[bit] = MIN(least[bit], forward->of[state] + a);
		least[!bit] = MIN(least[!bit], forward->of[state] + b);
	}
	return saturate(least[1] - least[0] - input);
}

/* Half an iteration. Returns whether every decision is sure. */
static bool run(struct phy_turbo_work *work, struct constituent *c, int trust, uint8_t *bits)
{
	struct costs forward[WINDOW + 1], backward[WINDOW + 1], ends[PHY_TURBO_WINDOWS] = { 0 };
	int8_t *input = work->plain.input;
	bool sure = true;

	for (unsigned w = 0, first = 0; first < work->count; w++, first += WINDOW) {
		const unsigned steps = MIN(WINDOW, work->count - first);

		forward[0] = c->start[w];
		for (unsigned t = 0, k = first; t < steps; t++, k++) {
			step_forward(&forward[t + 1], &forward[t],
				     input[c->order ? c->order[k] : k], c->parity[3 * k]);
			if (t % LEVEL == LEVEL - 1)
				level(&forward[t + 1], &forward[t]);
		}
		ends[w] = forward[steps];
		backward[steps] = c->end[w];
		for (unsigned t = steps; t--;) {
			const unsigned k = first + t, i = c->order ? c->order[k] : k;
			const int e = step_backward(&backward[t], &backward[t + 1], &forward[t],
						    input[i], c->parity[3 * k]);
			const int x = phy_turbo_scale(e, trust);

			if (t % LEVEL == 0)
				level(&backward[t], &backward[t + 1]);
			bits[i] = input[i] + x < 0;
			sure &= abs(input[i] + x) >= PHY_TURBO_SURE;
			input[i] = saturate(work->plain.soft[3 * i] + x);
		}
		if (w)
			c->end[w - 1] = backward[0];
	}
	memcpy(c->start + 1, ends, sizeof(ends));
	return sure;
}

static unsigned decode(struct phy_turbo_work *work, const int8_t *soft, unsigned iterations,
		       bool may_stop, uint8_t *bits)
{
	struct phy_turbo_plain *plain = &work->plain;
	struct constituent both[2] = { { .parity = plain->soft + 1 },
				       { .parity = plain->soft + 2, .order = work->order } };

	for (unsigned i = 0; i < 3 * work->count; i++)
		plain->soft[i] = limit(soft[i]);
	for (unsigned k = 0; k < work->count; k++)
		plain->input[k] = plain->soft[3 * k];
	for (unsigned d = 0; d < 2; d++) {
		memset(both[d].start[0].of + 1, PHY_TURBO_COST_MAX, STATES - 1);
		phy_turbo_tail_costs(soft + 3 * work->count + 6 * d,
				     both[d].end[(work->count - 1) / WINDOW].of);
	}
	for (unsigned done = 1;; done++) {
		run(work, &both[0], phy_turbo_trust(done), bits);

		const bool sure = run(work, &both[1], phy_turbo_trust(done), bits);

		if (done == iterations || (may_stop && done >= PHY_TURBO_ITERATIONS_MIN && sure))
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
