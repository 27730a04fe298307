/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Where things lie in the tables of the descriptor checks and of the transmitter. */
#ifndef FIRMWARE_GEN_TABLES_H
#define FIRMWARE_GEN_TABLES_H

#include <stdint.h>

/* What UTRAPHY_TABLE_DEFAULT stands for, beside the tables that have numbers of their own. */
enum { JOB_TABLE_QAM = 0, JOB_TABLE_8PSK = 5, JOB_TABLE_UPLINK = 6, JOB_TABLE_DOWNLINK = 7 };

/* A point's number is its modulation times 64 plus its bits. These use what QPSK leaves free. */
enum {
	TX_POINT_ZERO = 16,
	TX_POINT_CIRCLE = 32, /* a quarter of it, in 32 steps */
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
