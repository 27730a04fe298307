/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The code domain: which codes carry what, found from the chips alone. A node of the code tree is
 * numbered by its spreading factor plus its code, from 0; so node n has the children 2n and 2n + 1.
 */
#ifndef ANALYZE_TREE_H
#define ANALYZE_TREE_H

#include "analyze/analysis.h"

enum { AN_CHIPS_MAX = 5120, AN_LEVELS = 9, AN_NODES = 2 * AN_SF_MAX };

/* The first four are those of enum utraphy_modulation. In GATED, QPSK's bits may be left out. */
enum an_alphabet { AN_QPSK, AN_8PSK, AN_16QAM, AN_64QAM, AN_GATED, AN_IDLE, AN_SPLIT };

struct an_node {
	double energy;
	double miss[AN_IDLE], unit[AN_IDLE]; /* each alphabet's error energy, and RMS amplitude */
	enum an_alphabet choice;
	double power; /* of a channel, without its noise */
};

struct an_tree {
	unsigned mode, leaves;
	unsigned chips; /* a multiple of `leaves` */
	/* By level, then code, then time. Level 0 holds the descrambled chips. */
	float complex symbols[AN_LEVELS][AN_CHIPS_MAX], ideal[AN_LEVELS][AN_CHIPS_MAX];
	struct an_node node[AN_NODES];
	unsigned channels, channel[AN_SF_MAX]; /* the nodes in use */
};

static inline unsigned an_node_level(unsigned node)
{
	return 31 - __builtin_clz(node);
}

static inline unsigned an_node_symbols(const struct an_tree *tree, unsigned node)
{
	return tree->chips >> an_node_level(node);
}

/* Of its first symbol, within its level. */
static inline unsigned an_node_place(const struct an_tree *tree, unsigned node)
{
	return (node - (1u << an_node_level(node))) * an_node_symbols(tree, node);
}

/* Despreads level 0 with every code, and gives each node its energy. */
void an_tree_despread(struct an_tree *tree);

/* Then finds the channels, and leaves what they sent in `ideal`. */
void an_tree_decide(struct an_tree *tree);

#endif
