/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The stages of the receiver's program, and the rows that they hand on. Amplitudes count steps of
 * the samples after their shift by the exponent. Names with log_ are logarithms to base 2.
 */
#ifndef PHY_MODEL_STAGES_H
#define PHY_MODEL_STAGES_H

#include "codes/codes.h"
#include "format/burst.h"
#include "model/builder.h"

enum {
	VEC_ANTENNAS = UTRAPHY_ANTENNAS_MAX, /* those that a slot lacks are silent */
	VEC_TAPS = PHY_MIDAMBLE_PERIOD,
	VEC_TAP_ROWS = VEC_TAPS / VEC_LANES,
	VEC_DELAYS = 16, /* the most that a shift's window has */
	VEC_BLOCK_SAMPLES = VEC_LANES * VEC_ANTENNAS,
	VEC_FIELD_BLOCKS = PHY_FIELD_CHIPS / VEC_LANES,
	VEC_BLOCKS = PHY_FIELDS * VEC_FIELD_BLOCKS,
	/* The matched filter also has an output before a field's first block and after its last. */
	VEC_MATCHED = VEC_FIELD_BLOCKS + 2,
	VEC_PARITIES = 2, /* the even frequencies fill a row, and the odd ones another */
	VEC_FREQUENCIES = VEC_PARITIES * VEC_LANES,
	VEC_TWIDDLE_SHIFT = 15,
	VEC_NORM_SHIFT = 17, /* of the responses and their correlations */
};

/* What follows from the descriptors alone, and is worked out while the samples arrive. */
struct vec_setup {
	vec known, blind; /* flags: the job brings its taps, or does not */
	vec log_antennas;
	vec delays, log_delays; /* min(W, 16) */
	vec open; /* 16 rows: 1 where that delay is in the window */
	vec open_diagonal;

	/* A lane for each code: */
	vec code; /* 16 rows of chips, the last first */
	vec log_sf;
	vec log_share; /* the amplitude of its chips over that of its midamble's */
	vec fellows; /* 16 rows: the spreading factor where the lane is of one burst with that one
		      */
	vec modulation; /* 4 rows of flags */
	vec control[2]; /* flags: the second field's first and second block have QPSK in place of
			   QAM */

	/* A lane for each of 16 taps or chips: */
	vec inside; /* by row of taps, then by code: 1 where the tap is in the code's window */
	vec filter; /* row m, lane l: what sample m adds to tap l */
	vec spill[PHY_FIELDS]; /* row t, lane c: what tap t adds to chip c next to that field */

	vec twiddle[VEC_PARITIES]; /* row n, a lane for each frequency f: exp(-2 pi j f n / 32) */
};

/* In half steps. */
struct vec_channel {
	vec log_noise; /* of a sample, in whole steps */
	vec log_disturbance; /* with what the taps' errors add */
	vec taps; /* a lane for each code; rows by antenna, then by delay */
	vec log_energy; /* of those */
};

/* The normal equations, with a lane for each code. Each code's column has been scaled to 1. */
struct vec_equations {
	vec correlation; /* 4 rows for each code: with this block, the last and the next; the load
			  */
	vec log_load; /* the noise on the diagonal, in 2^17 */
	vec matched[PHY_FIELDS]; /* in 4 steps, which count less on fewer than 8 antennas */
	vec log_unit; /* of a symbol of the expected size, among the unknowns, in such steps */
};

struct vec_symbols {
	vec blocks; /* unbiased, in levels of 2^11, with square constellations along the axes */
	vec noise; /* the power of their errors that the equations predict, over theirs, in 2^16 */
};

void phy_vec_set_up(struct vec_builder *b, struct vec_setup *setup);

/* `log_power` has the power of the 128 least-squares taps, summed over the antennas. */
vec phy_vec_estimate_noise(struct vec_builder *b, const struct vec_setup *setup, vec log_power);

/* The log of the gamma distribution's quantile: how far a mean of `count` noise powers strays. */
vec phy_vec_log_quantile(struct vec_builder *b, vec log_count, double deviations);

/* From a sample's noise power to that of a tap in half steps; all cells are within 0.1 dB. */
#define VEC_LOG_NOISE_GAIN (2 - 7 + 0.166)

/* The deviations that noise passes in 2% of the taps, and in 0.006%. */
#define VEC_RARE 2.05
#define VEC_NEVER 3.83

void phy_vec_estimate(struct vec_builder *b, const struct vec_setup *setup,
		      struct vec_channel *channel);
void phy_vec_find_delay(struct vec_builder *b, const struct vec_channel *channel);
void phy_vec_correlate(struct vec_builder *b, const struct vec_setup *setup,
		       const struct vec_channel *channel, struct vec_equations *equations);
void phy_vec_solve(struct vec_builder *b, const struct vec_setup *setup,
		   const struct vec_equations *equations, struct vec_symbols *symbols);
void phy_vec_measure(struct vec_builder *b, const struct vec_setup *setup,
		     const struct vec_channel *channel, const struct vec_symbols *symbols);

/* A constellation's mean power, in levels squared. */
double phy_vec_levels_power(enum utraphy_modulation modulation);

#endif
