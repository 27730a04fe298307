// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The frequency is found three times, over longer and longer stretches: within SYNC-DL, within the
 * midamble, and from the midamble to SYNC-DL. Each is just fine enough to pick the next one's turn.
 */
#include "terminal/acquire.h"

#include <float.h>

#include "util.h"

enum {
	REACH = 14, /* samples on either side of the candidate that a drifting clock can get to */
	LAGS = 2 * REACH + 1,
	PIECES = 8,
	PIECE_CHIPS = PHY_SYNC_DL_CHIPS / PIECES,
	SYNC_SAMPLES = PHY_SYNC_DL_CHIPS * PHY_CHIP_SAMPLES,
};

#define DRIFT_STEP (10e-6 * PHY_SUBFRAME_SAMPLES) /* samples a sub-frame */
#define CONTRAST_MIN 5.f
#define COHERENCE_MIN 0.72f /* a DwPTS gives 1, and a signal that repeats every sub-frame 0.5 */

/* SYNC-DL's correlation around the candidate, in pieces short enough for any frequency. */
struct sync_grid {
	unsigned subframes;
	float complex piece[PHY_ACQUIRE_SUBFRAMES][LAGS][PIECES];
	float power[PHY_ACQUIRE_SUBFRAMES][LAGS];
};

/* The lag of the main path: `lag` in the first sub-frame, and `drift` more in each of the next. */
struct line {
	double lag, drift;
};

static void fill_grid(const struct phy_beacon *beacon, const struct phy_dwpts_candidate *candidate,
		      struct sync_grid *grid)
{
	const double step_turns = -candidate->freq_hz / (PHY_TDD128_CHIP_RATE * PHY_CHIP_SAMPLES);
	const float complex *code = beacon->sync[candidate->group];
	float complex in[SYNC_SAMPLES + LAGS];

	for (unsigned s = 0; s < grid->subframes; s++) {
		float energy = FLT_MIN;

		phy_history_copy(beacon->history,
				 candidate->time - REACH + s * PHY_SUBFRAME_SAMPLES, in,
				 ARRAY_SIZE(in));
		beacon->history->dsp.rotate(in, 0, step_turns, in, ARRAY_SIZE(in));
		for (unsigned n = 0; n < ARRAY_SIZE(in); n++)
			energy += phy_power(in[n]);

		const float scale =
			sqrtf((float)(SYNC_SAMPLES + LAGS) / PHY_SYNC_DL_CHIPS) / sqrtf(energy);

		for (unsigned lag = 0; lag < LAGS; lag++) {
			float complex whole = 0;

			for (unsigned p = 0; p < PIECES; p++) {
				float complex sum = 0;

				for (unsigned i = p * PIECE_CHIPS; i < (p + 1) * PIECE_CHIPS; i++)
					sum += code[i] * in[lag + i * PHY_CHIP_SAMPLES];
				whole += grid->piece[s][lag][p] = sum * scale;
			}
			grid->power[s][lag] = phy_power(whole);
		}
	}
}

static unsigned nearest_lag(double lag)
{
	return CLAMP(lag + 0.5, 1, LAGS - 2);
}

static float power_along(const struct sync_grid *grid, struct line line)
{
	float sum = 0;

	for (unsigned s = 0; s < grid->subframes; s++) {
		const double lag = line.lag + s * line.drift;
		const float *p = &grid->power[s][nearest_lag(lag)], x = lag - nearest_lag(lag);

		sum += p[0] + x * (p[1] - p[-1]) / 2 + x * x * ((p[1] + p[-1]) / 2 - p[0]);
	}
	return sum;
}

/* Tries clocks to +-120 ppm. The candidate's time is the mean of the sub-frames searched. */
static struct line find_line(const struct sync_grid *grid)
{
	struct line best = { REACH, 0 };
	float most = -INFINITY;

	for (int d = -12; d <= 12; d++)
		for (int quarters = -10; quarters <= 10; quarters++) {
			const double drift = d * DRIFT_STEP;
			const struct line line = { REACH + quarters / 4.0 -
							   drift * (PHY_DWPTS_SUBFRAMES - 1) / 2,
						   drift };
			/* Where the signal cannot tell, a good clock is the likelier. */
			const float score = power_along(grid, line) - 0.05f * d * d;

			if (score > most) {
				most = score;
				best = line;
			}
		}
	return best;
}

/* Gives what is left of the offset in frequency, and returns the power there. */
static float find_sync_freq(const struct sync_grid *grid, struct line line, double *freq_hz)
{
	float most = -1;

	for (int hz = -12000; hz <= 12000; hz += 1000) {
		const float complex turn =
			phy_phasor(-1.0 * hz * PIECE_CHIPS / PHY_TDD128_CHIP_RATE);
		float power = 0;

		for (unsigned s = 0; s < grid->subframes; s++) {
			const float complex *piece =
				grid->piece[s][nearest_lag(line.lag + s * line.drift)];
			float complex sum = 0;

			for (unsigned p = PIECES; p--;)
				sum = sum * turn + piece[p];
			power += phy_power(sum);
		}
		if (power > most) {
			most = power;
			*freq_hz = hz;
		}
	}
	return most;
}

static bool follow_sync(const struct phy_beacon *beacon,
			const struct phy_dwpts_candidate *candidate, unsigned subframes,
			struct phy_lock *lock)
{
	struct sync_grid grid;
	double freq_hz = 0;

	grid.subframes = subframes;
	fill_grid(beacon, candidate, &grid);

	const struct line line = find_line(&grid);

	/* This only saves work: it is about what the best of the noise reaches. */
	if (find_sync_freq(&grid, line, &freq_hz) < 14 + 2.8f * subframes)
		return false;
	*lock = (struct phy_lock){
		.period = PHY_SUBFRAME_SAMPLES + line.drift,
		.freq_hz = candidate->freq_hz + freq_hz,
		.cell = candidate->group * PHY_CELLS_PER_GROUP,
	};
	lock->time = candidate->time + (line.lag - REACH) -
		     phy_lock_time(lock, PHY_SYNC_START + PHY_BEACON_DELAY);
	return true;
}

/* Picks among the group's four parameters, each fixed, or cycled from either half of a frame. */
static void find_midamble(struct phy_beacon *beacon, unsigned subframes, struct phy_lock *lock)
{
	float power[PHY_ACQUIRE_SUBFRAMES][PHY_CELLS_PER_GROUP], most = -1;
	float complex taps[PHY_BEACON_TAPS];
	const struct phy_lock first = *lock;

	for (unsigned s = 0; s < subframes; s++)
		for (unsigned k = 0; k < PHY_CELLS_PER_GROUP; k++) {
			struct phy_lock trial = first;

			trial.cell += k;
			phy_lock_step(&trial, s);
			phy_beacon_midamble(beacon, &trial, 0, taps);
			power[s][k] = phy_power(taps[PHY_BEACON_DELAY]);
		}
	for (unsigned choice = 0; choice < 3 * PHY_CELLS_PER_GROUP; choice++) {
		struct phy_lock trial = first;

		trial.cell += choice % PHY_CELLS_PER_GROUP;
		trial.cycled = choice >= PHY_CELLS_PER_GROUP;
		trial.place = choice >= 2 * PHY_CELLS_PER_GROUP;

		struct phy_lock at = trial;
		float sum = 0;

		for (unsigned s = 0; s < subframes; s++, phy_lock_step(&at, 1))
			sum += power[s][phy_lock_cell(&at) - first.cell];
		sum *= trial.cycled ? 0.9f : 1;
		if (sum > most) {
			most = sum;
			*lock = trial;
		}
	}
}

static void mean_powers(struct phy_beacon *beacon, struct phy_lock lock, unsigned subframes,
			float powers[PHY_BEACON_TAPS])
{
	float complex taps[PHY_BEACON_TAPS];

	memset(powers, 0, PHY_BEACON_TAPS * sizeof(*powers));
	for (unsigned s = 0; s < subframes; s++, phy_lock_step(&lock, 1)) {
		phy_beacon_midamble(beacon, &lock, 0, taps);
		for (unsigned i = 0; i < PHY_BEACON_TAPS; i++)
			powers[i] += phy_power(taps[i]) / subframes;
	}
}

/*
 * An offset smears each path over all taps, so the right frequency is where the fewest taps hold
 * the power. The logarithm is the likelihood of taps of unknown size, above the noise's level.
 */
static void find_midamble_freq(struct phy_beacon *beacon, unsigned subframes, double step_hz,
			       struct phy_lock *lock)
{
	const struct phy_lock centre = *lock;
	float powers[PHY_BEACON_TAPS], least = INFINITY;

	mean_powers(beacon, centre, subframes, powers);

	const float level = 3 * phy_beacon_median(powers);

	for (int steps = -3; steps <= 3; steps++) {
		struct phy_lock trial = centre;
		float cost = 0;

		trial.freq_hz += steps * step_hz;
		mean_powers(beacon, trial, subframes, powers);
		for (unsigned i = 0; i < PHY_BEACON_TAPS; i++)
			cost += powers[i] < level ? powers[i] / level : 1 + logf(powers[i] / level);
		if (cost < least) {
			least = cost;
			*lock = trial;
		}
	}
}

/* How well the phases, turned back, fit quadruples of S1 and S2 that begin at `place`. */
static float fit_quadruples(const float complex *phases, unsigned subframes, unsigned place,
			    float complex back)
{
	float fit = 0, s1 = 0, s2 = 0;

	for (unsigned s = 0; s < subframes; s++) {
		const unsigned i = (place + s) % PHY_QUADRUPLE_SUBFRAMES;

		s1 += crealf(phases[s] * back * conjf(phy_eighths(phy_dwpts_s1[i])));
		s2 += crealf(phases[s] * back * conjf(phy_eighths(phy_dwpts_s2[i])));
		if (i == PHY_QUADRUPLE_SUBFRAMES - 1 || s == subframes - 1) {
			/* Parts of S1 and S2 can mimic each other; S1 is the usual one. */
			fit += fmaxf(s1, 0.88f * s2);
			s1 = s2 = 0;
		}
	}
	return fit;
}

/* Settles the place in the quadruple and the last of the frequency. Returns the fit, up to 1. */
static float find_quadruple(const float complex *phases, unsigned subframes, struct phy_lock *lock)
{
	enum { STEPS = 64 };
	const struct phy_lock coarse = *lock;
	float size = FLT_MIN, best = -INFINITY;

	for (unsigned s = 0; s < subframes; s++)
		size += cabsf(phases[s]);
	for (int step = -STEPS / 2; step <= STEPS / 2; step++) {
		const float turns = (float)step / STEPS;
		const float complex back = phy_phasor(-turns);

		for (unsigned later = 0; later < PHY_QUADRUPLE_SUBFRAMES;
		     later += 1 + coarse.cycled) {
			const unsigned place = coarse.place + later;
			const float fit = fit_quadruples(phases, subframes, place, back) / size -
					  0.3f * turns * turns;

			if (fit > best) {
				best = fit;
				lock->place = place;
				lock->freq_hz = coarse.freq_hz + turns * PHY_BEACON_TURN_HZ;
				/* The midamble cannot tell an even frame from an odd one. */
				lock->cell = coarse.cell ^ (coarse.cycled && later);
			}
		}
	}
	return best;
}

bool phy_acquire(struct phy_beacon *beacon, const struct phy_dwpts_candidate *candidate,
		 struct phy_acquisition *found)
{
	const int64_t room = beacon->history->end - candidate->time - SYNC_SAMPLES;
	const unsigned subframes = CLAMP(room / PHY_SUBFRAME_SAMPLES + 1, 0, PHY_ACQUIRE_SUBFRAMES);
	struct phy_beacon_taps taps[PHY_ACQUIRE_SUBFRAMES];
	float complex phases[PHY_ACQUIRE_SUBFRAMES];
	struct phy_lock *lock = &found->lock;
	float powers[PHY_BEACON_TAPS];

	if (subframes < 2 || !follow_sync(beacon, candidate, subframes, lock))
		return false;
	find_midamble(beacon, subframes, lock);
	mean_powers(beacon, *lock, subframes, powers);
	if (powers[PHY_BEACON_DELAY] < 0.8f * CONTRAST_MIN * phy_beacon_median(powers))
		return false;
	find_midamble_freq(beacon, subframes, 1200, lock);
	find_midamble_freq(beacon, subframes, 300, lock);

	struct phy_lock at = *lock;

	found->profile = (struct phy_profile){ 0 };
	for (unsigned s = 0; s < subframes; s++, phy_lock_step(&at, 1)) {
		phy_beacon_measure(beacon, &at, &taps[s]);
		phy_profile_add(&found->profile, &taps[s]);
	}
	for (unsigned s = 0; s < subframes; s++)
		phases[s] = phy_beacon_phase(&taps[s], &found->profile);
	found->contrast = found->profile.midamble[PHY_BEACON_DELAY] / found->profile.floor;
	return found->contrast >= CONTRAST_MIN &&
	       find_quadruple(phases, subframes, lock) >= COHERENCE_MIN;
}
