// SPDX-License-Identifier: GPL-2.0-or-later
#include "terminal/fdd_rake.h"

#include "util.h"

enum {
	SYMBOLS = PHY_FDD_SYMBOLS,
	TAPS = PHY_FDD_TAPS,
	CHIPS = PHY_FDD_SYMBOL_CHIPS,
	RUN = 26, /* symbols that are summed coherently to find the paths: 1.7 ms */
	WINDOW_MIN = 8, /* a whole number of the second antenna's patterns */
};

static const double SYMBOL_RATE_HZ = (double)PHY_FDD_CHIP_RATE / CHIPS;
/* Over the median of the taps' powers: a finger, a cell that is heard, and a second antenna. */
static const float FINGER = 2.6f, HEARD = 3.6f, SECOND_ANTENNA = 5;
static const float GOOD_SNR = 150; /* of the channel's estimate; it sets the averaging */

static void correlate(struct phy_fdd_rake *rake, struct phy_fdd_block *block)
{
	for (int n = 0; n < SYMBOLS; n++) {
		const float complex turn = conjf(PHY_FDD_PILOT) *
					   phy_phasor(-n * rake->place.freq_hz / SYMBOL_RATE_HZ) /
					   CHIPS;

		for (int odd = 0; odd < 2; odd++) {
			float complex lags[TAPS / 2];

			block->kernels.correlate(
				lags, phy_fdd_chips(block, phy_fdd_sample(rake, n) + odd),
				phy_fdd_code(rake, n), CHIPS, TAPS / 2);
			for (size_t lag = 0; lag < TAPS / 2; lag++)
				rake->raw[n][2 * lag + odd] = turn * lags[lag];
		}
	}
}

static float complex mean_of(const struct phy_fdd_rake *rake, unsigned antenna, unsigned tap,
			     unsigned first, unsigned count)
{
	float complex sum = 0;

	for (unsigned n = first; n < first + count; n++)
		sum += phy_fdd_pilot_sign(rake, antenna, n) * rake->raw[n][tap];
	return sum / count;
}

static float power_of(const struct phy_fdd_rake *rake, unsigned antenna, unsigned tap,
		      unsigned first, unsigned end)
{
	float sum = 0;

	for (unsigned n = first; n < end; n += RUN)
		sum += phy_power(mean_of(rake, antenna, tap, n, RUN));
	return sum * RUN / (end - first);
}

/* Finds the floor and the fingers, the strongest first. Returns their power above the floor. */
static float find_fingers(struct phy_fdd_rake *rake, unsigned index)
{
	struct phy_fdd_antenna *antenna = &rake->antenna[index];
	unsigned order[TAPS];
	float power = 0;

	for (unsigned tap = 0; tap < TAPS; tap++) {
		unsigned place = tap;

		antenna->power[tap] = power_of(rake, index, tap, 0, SYMBOLS);
		for (; place && antenna->power[order[place - 1]] < antenna->power[tap]; place--)
			order[place] = order[place - 1];
		order[place] = tap;
	}
	antenna->floor = antenna->power[order[TAPS / 2]];
	antenna->tap[0] = order[0];
	for (antenna->fingers = 0; antenna->fingers < PHY_FDD_FINGERS; antenna->fingers++) {
		const unsigned tap = order[antenna->fingers];

		if (!(antenna->power[tap] > FINGER * antenna->floor))
			break;
		antenna->tap[antenna->fingers] = tap;
		power += antenna->power[tap] - antenna->floor;
	}
	return power;
}

/* Averages each finger over as few symbols as give a good estimate, and shrinks the weak ones. */
static void follow_fingers(struct phy_fdd_rake *rake, unsigned index, float power)
{
	struct phy_fdd_antenna *antenna = &rake->antenna[index];
	const float symbol_noise = antenna->floor * RUN;
	const unsigned wanted =
		(unsigned)fminf(GOOD_SNR * antenna->fingers * symbol_noise / power, SYMBOLS);
	const unsigned window = MAX(wanted / 4 * 4, WINDOW_MIN);

	for (unsigned f = 0; f < antenna->fingers; f++) {
		const float own = antenna->power[antenna->tap[f]] - antenna->floor;
		const float weight = own / (own + symbol_noise / window) / window;
		float complex sums[SYMBOLS + 1] = { 0 };

		for (unsigned n = 0; n < SYMBOLS; n++)
			sums[n + 1] = sums[n] + phy_fdd_pilot_sign(rake, index, n) *
							rake->raw[n][antenna->tap[f]];
		for (unsigned n = 0; n < SYMBOLS; n++) {
			const unsigned first = MIN(n - MIN(n, window / 2), SYMBOLS - window);

			antenna->gain[n][f] = weight * (sums[first + window] - sums[first]);
		}
	}
	for (unsigned n = 0; n < SYMBOLS; n++) {
		const float complex turn = phy_phasor(n * rake->place.freq_hz / SYMBOL_RATE_HZ);

		for (unsigned f = 0; f < antenna->fingers; f++)
			antenna->gain[n][f] *= turn;
	}
}

static double frequency_error(const struct phy_fdd_rake *rake)
{
	const struct phy_fdd_antenna *antenna = &rake->antenna[0];
	float complex turn = 0;

	for (unsigned f = 0; f < antenna->fingers; f++)
		for (unsigned n = RUN; n < SYMBOLS; n += RUN)
			turn += mean_of(rake, 0, antenna->tap[f], n, RUN) *
				conjf(mean_of(rake, 0, antenna->tap[f], n - RUN, RUN));
	return cargf(turn) / (2 * M_PI) * SYMBOL_RATE_HZ / RUN;
}

/* The centre of the power around the strongest tap, in one half of the block. */
static double centre_of(const struct phy_fdd_rake *rake, int peak, unsigned first)
{
	double sum = 0, moment = 0;

	for (int tap = MAX(peak - 3, 0); tap <= MIN(peak + 3, TAPS - 1); tap++) {
		const double power = fmaxf(power_of(rake, 0, tap, first, first + SYMBOLS / 2) -
						   rake->antenna[0].floor,
					   0);

		sum += power * power;
		moment += power * power * tap;
	}
	return sum > 0 ? moment / sum : peak;
}

void phy_fdd_measure(struct phy_fdd_rake *rake, struct phy_fdd_block *block,
		     const struct phy_fdd_place *place, struct phy_fdd_reading *reading)
{
	const struct phy_fdd_antenna *first = &rake->antenna[0], *second = &rake->antenna[1];

	_Static_assert(SYMBOLS % (2 * RUN) == 0, "each half is whole runs");
	rake->place = *place;
	phy_fdd_scrambling(&block->codes, PHY_FDD_CODE_STEP * place->code, rake->scrambling);
	correlate(rake, block);

	const float power = find_fingers(rake, 0), second_power = find_fingers(rake, 1);
	const int peak = first->tap[0];

	*reading = (struct phy_fdd_reading){ .heard = first->power[peak] > HEARD * first->floor,
					     .peak_tap = peak };
	if (!reading->heard)
		return;
	/* A run is not whole patterns, so a little of the first antenna leaks into the second. */
	reading->sttd = second->power[second->tap[0]] > SECOND_ANTENNA * second->floor &&
			second_power > power / 20;
	reading->peak_power = first->power[peak] - first->floor;
	reading->pilot_power = power / 2;
	reading->freq_error_hz = frequency_error(rake);
	reading->drift_samples = centre_of(rake, peak, SYMBOLS / 2) - centre_of(rake, peak, 0);
	follow_fingers(rake, 0, power);
	if (reading->sttd)
		follow_fingers(rake, 1, second_power);
}

/* The matched filter of one antenna's channel, for one symbol. */
static void combine(const struct phy_fdd_rake *rake, struct phy_fdd_block *block, unsigned index,
		    int n, float complex chips[CHIPS])
{
	const struct phy_fdd_antenna *antenna = &rake->antenna[index];
	const float complex *from[PHY_FDD_FINGERS];
	float complex gain[PHY_FDD_FINGERS];

	for (unsigned f = 0; f < antenna->fingers; f++) {
		from[f] = phy_fdd_chips(block, phy_fdd_sample(rake, n) + (int)antenna->tap[f]);
		gain[f] = conjf(antenna->gain[n][f]);
	}
	memset(chips, 0, CHIPS * sizeof(*chips));
	block->kernels.combine(chips, from, gain, antenna->fingers, CHIPS);
}

/* The P-CCPCH's code is 1 for half of the symbol, and then -1. */
void phy_fdd_despread(struct phy_fdd_rake *rake, struct phy_fdd_block *block,
		      struct phy_fdd_reading *reading)
{
	for (unsigned index = reading->sttd ? 2 : 1; index--;) {
		for (int n = 0; n < SYMBOLS; n++) {
			float complex *chips = rake->chips[1 + n], early[4], late[4];

			combine(rake, block, index, n, chips);
			if (n < PHY_FDD_EXTRA_SYMBOLS)
				continue;
			block->kernels.correlate(early, chips, phy_fdd_code(rake, n), CHIPS / 2,
						 ARRAY_SIZE(early));
			block->kernels.correlate(late, chips + CHIPS / 2,
						 phy_fdd_code(rake, n) + CHIPS / 2, CHIPS / 2,
						 ARRAY_SIZE(late));
			reading->symbol[index][n - PHY_FDD_EXTRA_SYMBOLS] = early[0] - late[0];
		}
	}
}
