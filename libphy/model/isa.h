/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The vector engine of the card's receiver: its sizes and its instructions. The model, the program
 * and the firmware's package are all made from this file.
 *
 * The memory is rows of 16 complex words, a word to each lane. An instruction adds products to
 * every lane's accumulator: term i is the lane's word of row p + i, times operand i of a source.
 * The last instruction of a sum rounds it, applies a function and writes a row.
 */
#ifndef PHY_MODEL_ISA_H
#define PHY_MODEL_ISA_H

#include <stdbool.h>
#include <stdint.h>

enum {
	VEC_LANES = 16,
	VEC_PLANES = 4, /* terms a cycle */
	VEC_ROWS = 2048,
	VEC_WIDE_BITS = 25, /* of a word's I or Q */
	VEC_NARROW_BITS = 18, /* a word is limited to this where it is the source's operand */
	VEC_SUM_BITS = 48, /* the accumulator, which wraps */
	VEC_TERMS_MAX = 256,
	VEC_PROGRAM_MAX = 8192,
	VEC_LOG_SHIFT = 16, /* the fraction bits of a logarithm */
	VEC_LEVEL_SHIFT = 11, /* a level of 1 to the slicer: any constellation's least I or Q */
	VEC_PSK_OUTER = 4944, /* the other coordinate of 8PSK's points: 1 + sqrt(2) levels */
	VEC_EXPONENT_MAX = 7, /* the samples are shifted up by at most this */
	VEC_SOFT_SHIFT = 4, /* the fraction bits of the symbols from which soft bits are made */
};

/* Operand i of each source. An element is a word of the memory, numbered 16 * row + lane. */
#define VEC_SOURCES(X)                                                                  \
	X(ROWS) /* each lane's own word in the row of element q + 16 i */               \
	X(COLUMN) /* element q + 16 i */                                                \
	X(ALONG) /* element q + i */                                                    \
	X(WINDOW) /* ALONG, from the start of q's row plus the FIRST_TAP of q's lane */ \
	X(IMMEDIATE) /* q itself */                                                     \
	X(PARAMETER) /* each lane's own parameter q */                                  \
	/* For these, q is a multiple of 4: */                                          \
	X(BLOCKS) /* sample q + i, by block of 16 chips, antenna of 8, then chip */     \
	X(MIDAMBLE) /* sample q + i, by antenna, then chip from 368 to 495 */           \
	X(FILTER) /* tap q + i, modulo 128, of the cell's channel estimator */          \
	X(CHIPS) /* chip q + i: the basic midamble, or from 128 the scrambling code */  \
	X(CONSTANTS) /* entry q + i of the program's table */                           \
	/* The firmware's schedule adds these, which have no terms: */                  \
	X(WAIT) /* idles as long as its terms would take */                             \
	X(SYNC) /* waits for the last of the job's input */                             \
	X(STOP)

#define VEC_FUNCTIONS(X)                                      \
	X(KEEP) /* none */                                    \
	X(REAL) /* the real part; those below use it alone */ \
	X(RAMP) /* max(x, 0) */                               \
	X(STEP) /* 1 where x > 0 */                           \
	X(SLICE) /* I and Q to the lane's nearest symbol */   \
	X(SLICE_QPSK) /* or to the nearest of QPSK */         \
	X(LOG) /* log2 of max(sum, 1); the shift must be 0 */ \
	X(EXP) /* its inverse, rounded down */

/* A lane carries one symbol of every 16 chips. The first eight are zero where it has no burst. */
#define VEC_PARAMETERS(X)                                              \
	X(GAIN)                                                        \
	X(MIDAMBLE_GAIN)                                               \
	X(BURST) /* the burst's place among the descriptors */         \
	X(SF_LOG2)                                                     \
	X(MODULATION)                                                  \
	X(CONTROL) /* 1 where a QAM burst has SS and TPC in QPSK */    \
	X(FIRST_TAP) /* where its shift begins among the 128 taps */   \
	X(SYMBOL) /* which of the burst's symbols in a block it has */ \
	X(LANE)                                                        \
	X(ANTENNAS)                                                    \
	X(WINDOW) /* W */                                              \
	X(KNOWN) /* 1 where the job brings its taps */                 \
	X(NOISE_DB)                                                    \
	X(EXPONENT) /* valid with the samples */

#define VEC_SOURCE(name) VEC_FROM_##name,
#define VEC_FUNCTION(name) VEC_##name,
#define VEC_PARAMETER(name) VEC_JOB_##name,
enum vec_source { VEC_SOURCES(VEC_SOURCE) };
enum vec_function { VEC_FUNCTIONS(VEC_FUNCTION) };
enum vec_parameter { VEC_PARAMETERS(VEC_PARAMETER) VEC_JOB_PARAMETERS };

/* Where the program leaves its results. Each is read as a narrow word. */
enum {
	VEC_ROW_TAPS = 0, /* element 128 * antenna + tap, in half steps of a shifted sample */
	VEC_ROW_SYMBOLS = 64, /* a row for each block of the two fields */
	VEC_ROW_FIELD2 = VEC_ROW_SYMBOLS + 22,
	VEC_ROW_LEVEL = VEC_ROW_FIELD2 + 22, /* what a level of 1 is among those symbols */
	VEC_ROW_PRESENT, /* the fields of a burst's report, in their order */
	VEC_ROW_POWER,
	VEC_ROW_SIR,
	VEC_ROW_FREQUENCY,
	VEC_ROW_DELAY,
	VEC_ROW_NOISE,
	VEC_ROW_ZERO,
	VEC_RESULT_ROWS,
};

struct vec_instruction {
	int32_t q;
	uint16_t p, terms;
	uint16_t target; /* the row that the last instruction of a sum writes */
	uint8_t source; /* enum vec_source */
	uint8_t function; /* enum vec_function */
	uint8_t shift; /* the same throughout a sum; halves round up */
	bool conjugate; /* the source's operand */
	bool subtract, last;
};

#endif
