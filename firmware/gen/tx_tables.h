/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where things lie in the transmitter's tables. */
#ifndef FIRMWARE_GEN_TX_TABLES_H
#define FIRMWARE_GEN_TX_TABLES_H

#include <stdint.h>

/* A point's number is its modulation times 64 plus its bits. These use what QPSK leaves free. */
enum {
	TX_POINT_PHASES = 8, /* the eight eighths of a turn */
	TX_POINT_ZERO = 16,
};

/* The first word of each family of sequences, a multiple of its size. A word has 32 chips. */
enum {
	TX_WORD_CHIPS = 32,
	TX_SEQUENCE_SYNC_UL = 0,
	TX_SEQUENCE_MIDAMBLE = 1024,
	TX_SEQUENCE_SCRAMBLING = 1536,
	TX_SEQUENCE_SYNC_DL = 1664,
	TX_SEQUENCE_ADDR_BITS = 11,
};

/* Puts quarter turns into zeroed words: two bits a chip, the first lowest. */
static inline void tx_pack_turns(uint64_t *words, const uint8_t *turns, unsigned chips)
{
	for (unsigned i = 0; i < chips; i++)
		words[i / TX_WORD_CHIPS] |= (uint64_t)(turns[i] & 3) << 2 * (i % TX_WORD_CHIPS);
}

#endif
