// SPDX-License-Identifier: GPL-2.0-or-later
#include "modem/estimate.h"

#include <math.h>

#include "dsp/fft.h"
#include "dsp/vector.h"
#include "modem/noise.h"
#include "util.h"

enum {
	P = PHY_MIDAMBLE_PERIOD,
	PREFIX_CHIPS = PHY_MIDAMBLE_CHIPS - P,
	PERIODIC_START = PHY_FIELD_CHIPS + PREFIX_CHIPS,
};

/* The first path is the earliest peak that has this share of the strongest one's power. */
static const float FIRST_PATH_SHARE = 0.1f;

struct phy_estimator {
	float complex samples[PHY_PADDED_CHIPS * UTRAPHY_ANTENNAS_MAX];
	float complex spectrum[P * UTRAPHY_ANTENNAS_MAX];
	float complex raw[P * UTRAPHY_ANTENNAS_MAX]; /* least-squares taps, from shift K's */
	float raw_power[P];
	float tap_power[P]; /* of the channel's taps, summed over the antennas */
	struct cell {
		float complex inverse[P]; /* of the midamble's spectrum */
		float noise_gain; /* from a sample to a tap */
	} cell[PHY_CELLS];
	float complex midamble[P + PHY_MIDAMBLE_CHIPS];
	unsigned midamble_cell;
	fftwf_plan forward[UTRAPHY_ANTENNAS_MAX], backward[UTRAPHY_ANTENNAS_MAX];
	struct phy_vector_kernels kernels;
};

static void midamble_chips(unsigned cell, unsigned start, unsigned count, float complex *chips)
{
	uint8_t turns[P + PHY_MIDAMBLE_CHIPS];

	phy_midamble(cell, start, count, turns);
	for (unsigned i = 0; i < count; i++)
		chips[i] = phy_turns_complex(turns[i]);
}

static void invert_midambles(struct phy_estimator *e)
{
	for (unsigned c = 0; c < PHY_CELLS; c++) {
		struct cell *cell = &e->cell[c];

		midamble_chips(c, PREFIX_CHIPS, P, e->samples + PERIODIC_START);
		fftwf_execute(e->forward[0]);
		for (unsigned f = 0; f < P; f++) {
			cell->inverse[f] = conjf(e->spectrum[f]) / (P * phy_power(e->spectrum[f]));
			cell->noise_gain += P * phy_power(cell->inverse[f]);
		}
	}
}

struct phy_estimator *phy_estimator_new(enum phy_cpu cpu)
{
	struct phy_estimator *e = phy_zalloc(sizeof(*e));

	if (!e)
		return NULL;
	phy_vector_init(&e->kernels, cpu);
	for (unsigned antennas = 1; antennas <= UTRAPHY_ANTENNAS_MAX; antennas++) {
		float complex *periodic = e->samples + PERIODIC_START * antennas;

		e->forward[antennas - 1] =
			phy_fft_plan(P, antennas, FFTW_FORWARD, periodic, e->spectrum);
		e->backward[antennas - 1] =
			phy_fft_plan(P, antennas, FFTW_BACKWARD, e->spectrum, e->raw);
		if (!e->forward[antennas - 1] || !e->backward[antennas - 1]) {
			phy_estimator_free(e);
			return NULL;
		}
	}
	invert_midambles(e);
	e->midamble_cell = PHY_CELLS;
	return e;
}

void phy_estimator_free(struct phy_estimator *estimator)
{
	if (!estimator)
		return;
	for (unsigned i = 0; i < UTRAPHY_ANTENNAS_MAX; i++) {
		phy_fft_free(estimator->forward[i]);
		phy_fft_free(estimator->backward[i]);
	}
	free(estimator);
}

const float complex *phy_estimator_load(struct phy_estimator *estimator,
					const struct utraphy_sample *samples, unsigned antennas)
{
	const unsigned count = PHY_TDD128_SLOT_CHIPS * antennas;

	estimator->kernels.widen(estimator->samples, samples, count);
	memset(estimator->samples + count, 0, sizeof(float complex) * PHY_WINDOW_MAX * antennas);
	return estimator->samples;
}

static void start_channel(struct phy_channel *channel, const struct utraphy_slot *slot, float noise)
{
	channel->antennas = slot->antennas;
	channel->window = phy_midamble_window(slot->kcell);
	channel->noise = channel->disturbance = noise;
}

/* Finds the span and the power of each shift's taps. */
static void survey(struct phy_estimator *e, unsigned kcell, struct phy_channel *channel)
{
	e->kernels.row_power(e->tap_power, channel->taps, P, channel->antennas);
	for (unsigned s = 0; s < kcell; s++) {
		const float *power = e->tap_power + s * channel->window;
		unsigned first = 0, end = channel->window;
		float sum = 0;

		while (end > 0 && power[end - 1] == 0)
			end--;
		while (first < end && power[first] == 0)
			first++;
		for (unsigned w = first; w < end; w++)
			sum += power[w];
		channel->shift[s] =
			(struct phy_shift_channel){ first, end, sum / channel->antennas };
	}
}

/* Whether one tap stands out of the noise, or all of them together do. */
static bool is_audible(const float *power, unsigned window, float peak_limit, float mean_limit)
{
	float peak = 0, sum = 0;

	for (unsigned w = 0; w < window; w++) {
		peak = MAX(peak, power[w]);
		sum += power[w];
	}
	return peak > peak_limit || sum > mean_limit * window;
}

/* Keeps the taps that stand out of the noise, each shrunk by its own share of noise (Wiener). */
static void select_taps(struct phy_estimator *e, const struct phy_checked_slot *checked,
			struct phy_channel *channel)
{
	const struct utraphy_slot *slot = &checked->slot.head;
	const unsigned antennas = slot->antennas, window = channel->window;
	const float tap_noise = channel->noise * e->cell[slot->cell].noise_gain;
	const float floor = tap_noise * antennas, keep = floor * phy_noise_rare(antennas);
	const float peak_limit = floor * phy_noise_never(antennas);
	const float mean_limit = floor * phy_noise_never(antennas * window);
	float complex weights[PHY_WINDOW_MAX];
	float kept = 0;

	for (unsigned s = 0; s < slot->kcell; s++) {
		const unsigned first = (P - phy_midamble_start(slot->kcell, s + 1)) % P;
		const float *power = e->raw_power + first;
		const bool used = checked->shift[s].bursts &&
				  is_audible(power, window, peak_limit, mean_limit);

		for (unsigned w = 0; w < window; w++) {
			const float weight = used && power[w] > keep ? 1 - floor / power[w] : 0;

			weights[w] = weight;
			kept += weight;
		}
		e->kernels.scale_rows(channel->taps + s * window * antennas,
				      e->raw + first * antennas, weights, window, antennas);
	}
	channel->disturbance += kept * tap_noise;
}

void phy_estimate(struct phy_estimator *estimator, const struct phy_checked_slot *checked,
		  struct phy_channel *channel)
{
	struct phy_estimator *e = estimator;
	const struct utraphy_slot *slot = &checked->slot.head;
	const struct cell *cell = &e->cell[slot->cell];
	const unsigned antennas = slot->antennas;

	fftwf_execute(e->forward[antennas - 1]);
	e->kernels.scale_rows(e->spectrum, e->spectrum, cell->inverse, P, antennas);
	fftwf_execute(e->backward[antennas - 1]);
	e->kernels.row_power(e->raw_power, e->raw, P, antennas);
	start_channel(channel, slot,
		      phy_noise_estimate(e->raw_power, cell->noise_gain * antennas, e->samples,
					 antennas, phy_midamble_window(slot->kcell)));
	select_taps(e, checked, channel);
	survey(e, slot->kcell, channel);
}

void phy_estimate_known(struct phy_estimator *estimator, const struct phy_checked_slot *checked,
			const struct utraphy_tap *taps, float noise, struct phy_channel *channel)
{
	const struct utraphy_slot *slot = &checked->slot.head;

	start_channel(channel, slot, noise);

	const unsigned per_shift = channel->window * channel->antennas;

	for (unsigned s = 0; s < slot->kcell; s++) {
		const float scale = checked->shift[s].bursts ? 1.0f / UTRAPHY_FRACTION_ONE : 0;

		for (unsigned i = s * per_shift; i < (s + 1) * per_shift; i++)
			channel->taps[i] = scale * ((float)taps[i].i + I * (float)taps[i].q);
	}
	survey(estimator, slot->kcell, channel);
}

void phy_estimator_cancel(struct phy_estimator *estimator, const struct utraphy_slot *slot,
			  const struct phy_channel *channel)
{
	struct phy_estimator *e = estimator;
	unsigned reach = 0; /* chips by which the data of any shift spill */

	if (e->midamble_cell != slot->cell) {
		midamble_chips(slot->cell, 0, ARRAY_SIZE(e->midamble), e->midamble);
		e->midamble_cell = slot->cell;
	}
	for (unsigned s = 0; s < slot->kcell; s++)
		if (channel->shift[s].end)
			reach = MAX(reach, channel->shift[s].end - 1);
	for (unsigned s = 0; s < slot->kcell; s++) {
		const struct phy_shift_channel *shift = &channel->shift[s];

		if (shift->first == shift->end)
			continue;

		/* Rows count from where this shift's midamble begins to arrive. */
		float complex *rows =
			e->samples + (PHY_FIELD_CHIPS + shift->first) * slot->antennas;
		const float complex *chips = e->midamble + phy_midamble_start(slot->kcell, s + 1);
		const float complex *taps = phy_channel_tap(channel, s, shift->first);
		const unsigned count = shift->end - shift->first;

		e->kernels.cancel(rows, 0, reach - shift->first, chips, PHY_MIDAMBLE_CHIPS, taps,
				  count, slot->antennas);
		e->kernels.cancel(rows, PHY_MIDAMBLE_CHIPS - shift->first,
				  PHY_MIDAMBLE_CHIPS + count - 1, chips, PHY_MIDAMBLE_CHIPS, taps,
				  count, slot->antennas);
	}
}

/* How much of the tap at `peak` is also in the tap at `other`. */
static float coherence(const struct phy_channel *channel, unsigned shift_index, unsigned peak,
		       unsigned other)
{
	if (other >= channel->window)
		return 0;

	const float complex *a = phy_channel_tap(channel, shift_index, peak);
	const float complex *b = phy_channel_tap(channel, shift_index, other);
	float sum = 0;

	for (unsigned i = 0; i < channel->antennas; i++)
		sum += crealf(a[i]) * crealf(b[i]) + cimagf(a[i]) * cimagf(b[i]);
	return MAX(sum, 0);
}

float phy_estimator_delay(const struct phy_estimator *estimator, const struct phy_channel *channel,
			  unsigned shift_index)
{
	const struct phy_shift_channel *shift = &channel->shift[shift_index];
	const float *power = estimator->tap_power + shift_index * channel->window;
	unsigned peak = shift->first;
	float strongest = 0;

	for (unsigned w = shift->first; w < shift->end; w++)
		strongest = MAX(strongest, power[w]);
	while (peak + 1 < shift->end &&
	       (power[peak] < FIRST_PATH_SHARE * strongest || power[peak + 1] > power[peak]))
		peak++;

	/* A sinc pulse that is d late puts d / (1 - d) of its peak tap into the next one. */
	const float before = coherence(channel, shift_index, peak, peak - 1);
	const float after = coherence(channel, shift_index, peak, peak + 1);

	return peak + (after > before ? after : -before) / (power[peak] + MAX(after, before));
}
