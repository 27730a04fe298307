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

/* The kinds of part that a slot is made of. */
enum { TX_PART_GUARD, TX_PART_DATA, TX_PART_MIDAMBLE, TX_PART_SYNC };

/* The binary sequences of 3.84 and 7.68 Mcps have 64 signs to a word, with 1 for minus. */
enum { TX_WORD_SIGNS = 64, TX_CELL_WORDS = 32, TX_SYNC_SCH = 256 /* after the Golay pairs */ };

static const unsigned tx_periods[] = { 192, 384, 456, 912 };

/* The first of a cell's words that a basic midamble has. */
static inline unsigned tx_midamble_word(unsigned period)
{
	unsigned word = 0;

	for (unsigned i = 0; i < 4 && tx_periods[i] < period; i++)
		word += (tx_periods[i] + TX_WORD_SIGNS - 1) / TX_WORD_SIGNS;
	return word;
}

/* Puts a chip's sign, from its quarter turns, into zeroed words: the first lowest. */
static inline void tx_pack_sign(uint64_t *words, unsigned chip, unsigned turns)
{
	words[chip / TX_WORD_SIGNS] |= (uint64_t)(turns >> 1 & 1) << chip % TX_WORD_SIGNS;
}

/* Puts quarter turns into zeroed words: two bits a chip, the first lowest. */
static inline void tx_pack_turns(uint64_t *words, const uint8_t *turns, unsigned chips)
{
	for (unsigned i = 0; i < chips; i++)
		words[i / TX_WORD_CHIPS] |= (uint64_t)(turns[i] & 3) << 2 * (i % TX_WORD_CHIPS);
}

#endif
