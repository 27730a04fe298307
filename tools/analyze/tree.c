// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Of all ways to fill the tree, the one with the shortest description is taken: the nats of its
 * symbols, plus those of the error that it leaves. A richer alphabet always fits better, and so
 * does a channel where there is only noise; but each must pay for its symbols.
 */
#include "analyze/tree.h"

#include "analyze/maths.h"
#include "util.h"

enum {
	FDD_PILOT = AN_SF_MAX, /* C(256,0); the P-CCPCH is beside it */
	FDD_SF_MIN = 4,
	FDD_QAM_SF = 16,
	CHANNEL_NATS = 8, /* for a channel's place and amplitude */
	NOISE_MIN_DB = -50,
};

#define POWER_MIN 1e-4 /* of the total; a weaker code counts as error */

static const struct {
	unsigned points;
	float top, rms; /* the largest I, and the RMS amplitude, in the units of slice() */
} alphabets[AN_IDLE] = {
	[AN_QPSK] = { 4, 1, 1.41421356f },   [AN_8PSK] = { 8, 0.92387953f, 1 },
	[AN_16QAM] = { 16, 3, 3.16227766f }, [AN_64QAM] = { 64, 7, 6.4807407f },
	[AN_GATED] = { 9, 1, 1.41421356f },
};

static inline float slice_axis(enum an_alphabet alphabet, float value)
{
	const float size = MIN(fabsf(value), alphabets[alphabet].top);

	return copysignf(alphabet == AN_GATED ? size > 0.5f : (int)size | 1, value);
}

static inline float complex slice(enum an_alphabet alphabet, float complex value)
{
	const float i = crealf(value), q = cimagf(value), far = 0.92387953f, near = 0.38268343f;

	if (alphabet != AN_8PSK)
		return CMPLXF(slice_axis(alphabet, i), slice_axis(alphabet, q));
	return fabsf(i) > fabsf(q) ? CMPLXF(copysignf(far, i), copysignf(near, q)) :
				     CMPLXF(copysignf(near, i), copysignf(far, q));
}

void an_tree_despread(struct an_tree *tree)
{
	for (unsigned n = 1; n < 2 * tree->leaves; n++) {
		const unsigned level = an_node_level(n), count = an_node_symbols(tree, n);
		const unsigned place = an_node_place(tree, n);
		const float complex *own = tree->symbols[level] + place;

		tree->node[n].energy = an_energy(own, count) * (1u << level);
		for (unsigned i = 0; n < tree->leaves && i < count / 2; i++) {
			float complex *children = tree->symbols[level + 1] + place;

			children[i] = (own[2 * i] + own[2 * i + 1]) / 2;
			children[count / 2 + i] = (own[2 * i] - own[2 * i + 1]) / 2;
		}
	}
}

static bool allowed(const struct an_tree *tree, unsigned n, enum an_alphabet alphabet)
{
	const unsigned level = an_node_level(n), factor = 1u << level;

	if (tree->node[n].energy <= POWER_MIN * tree->node[1].energy)
		return false;
	if (tree->mode != AN_FDD)
		return alphabet != AN_GATED &&
		       (alphabet != AN_8PSK || tree->mode == UTRAPHY_MODE_TDD128);
	if (factor < FDD_SF_MIN || (n == factor && n != FDD_PILOT) || alphabet == AN_8PSK)
		return false;
	return alphabet == AN_QPSK || alphabet == AN_GATED || factor == FDD_QAM_SF;
}

/* Slices and fits the scale in turn, from a guess at it. */
static void fit(struct an_tree *tree, unsigned n, enum an_alphabet alphabet, double scale)
{
	const unsigned level = an_node_level(n), count = an_node_symbols(tree, n);
	const float complex *own = tree->symbols[level] + an_node_place(tree, n);
	struct an_node *node = &tree->node[n];
	double match = 0;

	for (unsigned round = 0; round < (alphabet <= AN_8PSK ? 1 : 2); round++) {
		const float inverse = 1 / scale;
		double energy = 0;

		match = 0;
		for (unsigned i = 0; i < count; i++) {
			const float complex point = slice(alphabet, own[i] * inverse);

			match += crealf(own[i] * conjf(point));
			energy += phy_power(point);
		}
		if (!(match > 0))
			return;
		scale = match / energy;
	}

	const double miss = fmax(node->energy - match * scale * (1u << level), 0);

	if (miss < node->miss[alphabet]) {
		node->miss[alphabet] = miss;
		node->unit[alphabet] = scale * alphabets[alphabet].rms;
	}
}

static void fit_all(struct an_tree *tree, unsigned n)
{
	const float *axes = (float *)(tree->symbols[an_node_level(n)] + an_node_place(tree, n));
	const double rms = sqrt(tree->node[n].energy / tree->chips);
	float peak = 0;

	for (unsigned i = 0; i < 2 * an_node_symbols(tree, n); i++)
		peak = MAX(peak, fabsf(axes[i]));
	for (enum an_alphabet alphabet = 0; alphabet < AN_IDLE; alphabet++) {
		tree->node[n].miss[alphabet] = INFINITY;
		if (!allowed(tree, n, alphabet))
			continue;
		if (alphabet != AN_GATED)
			fit(tree, n, alphabet, rms / alphabets[alphabet].rms);
		/* A few symbols of QAM may be far from their mean power. */
		if (alphabet > AN_8PSK)
			fit(tree, n, alphabet, peak / alphabets[alphabet].top);
	}
}

/* Gives each node its best choice at that noise power, and returns the description's length. */
static double choose(struct an_tree *tree, double noise)
{
	double nats[AN_NODES] = { 0 }, symbol_nats[AN_IDLE];

	for (enum an_alphabet alphabet = 0; alphabet < AN_IDLE; alphabet++)
		symbol_nats[alphabet] = log(alphabets[alphabet].points);
	for (unsigned n = 2 * tree->leaves - 1; n; n--) {
		struct an_node *node = &tree->node[n];
		const bool has_pilot = tree->mode == AN_FDD && !(n & (n - 1));

		node->choice = n < tree->leaves ? AN_SPLIT : AN_IDLE;
		nats[n] = n < tree->leaves ? nats[2 * n] + nats[2 * n + 1] : node->energy / noise;
		for (enum an_alphabet alphabet = 0; alphabet < AN_IDLE; alphabet++) {
			const unsigned unknown = has_pilot ? 0 : an_node_symbols(tree, n);
			const double cost = node->miss[alphabet] / noise + CHANNEL_NATS +
					    unknown * symbol_nats[alphabet];

			if (cost < nats[n] && (!has_pilot || alphabet == AN_QPSK)) {
				nats[n] = cost;
				node->choice = alphabet;
			}
		}
	}
	return nats[1] + tree->chips * log(noise);
}

static void rebuild(struct an_tree *tree, unsigned n)
{
	const unsigned level = an_node_level(n), count = an_node_symbols(tree, n);
	const unsigned place = an_node_place(tree, n);
	float complex *ideal = tree->ideal[level] + place;
	struct an_node *node = &tree->node[n];

	if (node->choice == AN_IDLE) {
		memset(ideal, 0, count * sizeof(*ideal));
	} else if (node->choice == AN_SPLIT) {
		const float complex *children = tree->ideal[level + 1] + place;

		rebuild(tree, 2 * n);
		rebuild(tree, 2 * n + 1);
		for (unsigned i = 0; i < count / 2; i++) {
			ideal[2 * i] = children[i] + children[count / 2 + i];
			ideal[2 * i + 1] = children[i] - children[count / 2 + i];
		}
	} else {
		const double unit = node->unit[node->choice];
		const float scale = unit / alphabets[node->choice].rms;

		for (unsigned i = 0; i < count; i++)
			ideal[i] = scale *
				   slice(node->choice, tree->symbols[level][place + i] / scale);
		node->power =
			node->choice == AN_GATED ? an_energy(ideal, count) / count : unit * unit;
		tree->channel[tree->channels++] = n;
	}
}

void an_tree_decide(struct an_tree *tree)
{
	const double power = tree->node[1].energy / tree->chips;
	double shortest = INFINITY, noise = 1;

	for (unsigned n = 1; n < 2 * tree->leaves; n++)
		fit_all(tree, n);
	for (int db = NOISE_MIN_DB; db <= 0 && power > 0; db += 2) {
		const double trial = power * pow(10, db / 10.0), nats = choose(tree, trial);

		if (nats < shortest) {
			shortest = nats;
			noise = trial;
		}
	}
	choose(tree, noise);
	tree->channels = 0;
	rebuild(tree, 1);
}
