// SPDX-License-Identifier: GPL-2.0-or-later
#include "modem/estimate.h"

#include <math.h>

#include "modem/noise.h"
#include "modem/sparse.h"
#include "modem/training.h"
#include "util.h"

/* The first path is the earliest peak that has this share of the strongest one's power. */
static const float FIRST_PATH_SHARE = 0.1f;

struct phy_estimator {
	struct phy_vector_kernels kernels;
	struct phy_divider *divider;
	const struct phy_basic_code *code;
	const float complex *raw; /* the least-squares taps */
	float peak_limit, sum_limit; /* what a shift must pass to be heard, over a tap's noise */
	/* Of the least-squares taps, summed over the antennas; and again, as a window may wrap. */
	float raw_power[PHY_PERIOD_MAX + PHY_WINDOW_MAX];
	float tap_power[PHY_PERIOD_MAX]; /* of the channel's, likewise */
	float complex unwrapped[PHY_WINDOW_MAX * UTRAPHY_ANTENNAS_MAX];
	_Alignas(PHY_CACHE_LINE) float complex
		samples[(PHY_SLOT_CHIPS_MAX + PHY_WINDOW_MAX) * UTRAPHY_ANTENNAS_MAX];
};

struct phy_estimator *phy_estimator_new(enum phy_cpu cpu)
{
	struct phy_estimator *e = phy_sparse_new(sizeof(*e));

	if (!e)
		return NULL;
	phy_vector_init(&e->kernels, cpu);
	e->divider = phy_divider_new(cpu);
	if (!e->divider) {
		phy_estimator_free(e);
		return NULL;
	}
	return e;
}

void phy_estimator_free(struct phy_estimator *estimator)
{
	if (estimator)
		phy_divider_free(estimator->divider);
	phy_sparse_free(estimator, sizeof(*estimator));
}

const float complex *phy_estimator_load(struct phy_estimator *estimator,
					const struct phy_checked_slot *checked,
					const struct utraphy_sample *samples)
{
	const size_t antennas = checked->slot.head.antennas,
		     count = checked->sizes.chips * antennas;

	estimator->code = phy_divider_code(estimator->divider, checked);
	estimator->kernels.widen(estimator->samples, samples, count);
	memset(estimator->samples + count, 0,
	       sizeof(float complex) * checked->sizes.window_chips * antennas);
	return estimator->samples;
}

static void start_channel(struct phy_channel *channel, const struct phy_checked_slot *checked,
			  float noise)
{
	channel->antennas = checked->slot.head.antennas;
	channel->window = checked->sizes.window_chips;
	channel->noise = channel->disturbance = noise;
}

static unsigned start_of(const struct phy_checked_slot *checked, unsigned place)
{
	const unsigned kcell = checked->slot.head.kcell;

	return phy_shape_shift_start(checked->shape, kcell,
				     phy_shape_shift(checked->shape, kcell, place));
}

/* Finds the span and the power of each shift's taps. */
static void survey(struct phy_estimator *e, unsigned kcell, struct phy_channel *channel)
{
	e->kernels.row_power(e->tap_power, channel->taps, ROUND_UP(kcell * channel->window, 8),
			     channel->antennas);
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

float phy_estimator_divide(struct phy_estimator *estimator, const struct phy_checked_slot *checked)
{
	struct phy_estimator *e = estimator;
	const struct phy_shape *shape = checked->shape;
	const unsigned antennas = checked->slot.head.antennas, window = checked->sizes.window_chips;
	const size_t periodic = shape->midamble.start + shape->midamble.chips - shape->period;

	e->raw = phy_divide(e->divider, e->code, e->samples + periodic * antennas, antennas);
	e->kernels.row_power(e->raw_power, e->raw, shape->period, antennas);
	memcpy(e->raw_power + shape->period, e->raw_power, window * sizeof(e->raw_power[0]));
	e->peak_limit = antennas * phy_noise_never(antennas);
	e->sum_limit = antennas * window * phy_noise_never(antennas * window);
	return phy_noise_estimate(e->raw_power, e->code->noise_gain * antennas, e->samples, shape,
				  antennas, window);
}

/* Whether one tap stands out of the noise, or all of them together do. */
static bool is_audible(const struct phy_estimator *e, const struct phy_sounding *sounding)
{
	float peak = 0, sum = 0;

	for (unsigned w = 0; w < sounding->window; w++) {
		peak = MAX(peak, sounding->power[w]);
		sum += sounding->power[w];
	}
	return peak > e->peak_limit * sounding->noise || sum > e->sum_limit * sounding->noise;
}

struct phy_sounding phy_estimator_sounding(struct phy_estimator *estimator,
					   const struct phy_checked_slot *checked, unsigned place,
					   float noise)
{
	struct phy_estimator *e = estimator;
	const size_t antennas = checked->slot.head.antennas, window = checked->sizes.window_chips;
	const size_t period = e->code->period, first = (period - start_of(checked, place)) % period;
	struct phy_sounding sounding = { e->raw + first * antennas, e->raw_power + first, window,
					 antennas, noise * e->code->noise_gain };

	if (first + window > period) {
		const size_t row_bytes = antennas * sizeof(*e->raw), rows = period - first;

		memcpy(mempcpy(e->unwrapped, sounding.taps, rows * row_bytes), e->raw,
		       (window - rows) * row_bytes);
		sounding.taps = e->unwrapped;
	}
	sounding.audible = checked->shift[place].bursts && is_audible(e, &sounding);
	return sounding;
}

/* Keeps the taps that stand out of the noise, each shrunk by its own share of noise (Wiener). */
static void select_taps(struct phy_estimator *e, const struct phy_checked_slot *checked,
			struct phy_channel *channel)
{
	const unsigned antennas = channel->antennas, window = channel->window;
	const float tap_noise = channel->noise * e->code->noise_gain;
	const float floor = tap_noise * antennas, keep = floor * phy_noise_rare(antennas);
	float complex weights[PHY_WINDOW_MAX];
	float kept = 0;

	for (unsigned s = 0; s < checked->slot.head.kcell; s++) {
		const struct phy_sounding sounding =
			phy_estimator_sounding(e, checked, s, channel->noise);

		for (unsigned w = 0; w < window; w++) {
			const float power = sounding.power[w];
			const float weight =
				sounding.audible && power > keep ? 1 - floor / power : 0;

			weights[w] = weight;
			kept += weight;
		}
		e->kernels.scale_rows(channel->taps + s * window * antennas, sounding.taps, weights,
				      window, antennas);
	}
	channel->disturbance += kept * tap_noise;
}

void phy_estimate(struct phy_estimator *estimator, const struct phy_checked_slot *checked,
		  struct phy_channel *channel)
{
	start_channel(channel, checked, phy_estimator_divide(estimator, checked));
	select_taps(estimator, checked, channel);
	survey(estimator, checked->slot.head.kcell, channel);
}

void phy_estimate_known(struct phy_estimator *estimator, const struct phy_checked_slot *checked,
			const struct utraphy_tap *taps, float noise, struct phy_channel *channel)
{
	const struct utraphy_slot *slot = &checked->slot.head;

	start_channel(channel, checked, noise);

	const unsigned per_shift = channel->window * channel->antennas;

	for (unsigned s = 0; s < slot->kcell; s++) {
		const float scale = checked->shift[s].bursts ? 1.0f / UTRAPHY_FRACTION_ONE : 0;

		for (unsigned i = s * per_shift; i < (s + 1) * per_shift; i++)
			channel->taps[i] = scale * ((float)taps[i].i + I * (float)taps[i].q);
	}
	survey(estimator, slot->kcell, channel);
}

/*
 * A burst with no guard period echoes into the next one's preamble. That is taken to be the slot's
 * own at some other level, which may be none, and its last period tells the level.
 */
static void cancel_next(struct phy_estimator *e, const struct phy_shape *shape,
			const struct phy_channel *channel)
{
	const size_t antennas = channel->antennas, count = shape->period * antennas;
	const float complex *own = e->samples + shape->midamble.chips * antennas - count;
	const float complex *next = own + shape->chips * antennas;
	const float complex *taps = phy_channel_tap(channel, 0, 0);
	float complex level = 0, chips[PHY_PREAMBLE_PERIOD];

	if (!channel->shift[0].end)
		return;
	for (size_t i = 0; i < count; i++)
		level += next[i] * conjf(own[i]);
	level /= count * channel->shift[0].power;
	for (unsigned i = 0; i < ARRAY_SIZE(chips); i++)
		chips[i] = level * e->code->chips[i];
	e->kernels.cancel(e->samples + shape->chips * antennas, 0, channel->shift[0].end, chips,
			  ARRAY_SIZE(chips), taps, channel->shift[0].end, antennas);
}

void phy_estimator_cancel(struct phy_estimator *estimator, const struct phy_checked_slot *checked,
			  const struct phy_channel *channel)
{
	struct phy_estimator *e = estimator;
	const struct phy_extent midamble = checked->shape->midamble;
	const unsigned kcell = checked->slot.head.kcell, antennas = channel->antennas;
	unsigned reach = 0; /* chips by which the data of any shift spill */

	if (!phy_shape_guard(checked->shape))
		cancel_next(e, checked->shape, channel);
	for (unsigned s = 0; s < kcell; s++)
		if (channel->shift[s].end)
			reach = MAX(reach, channel->shift[s].end - 1);
	for (unsigned s = 0; s < kcell; s++) {
		const struct phy_shift_channel *shift = &channel->shift[s];

		if (shift->first == shift->end)
			continue;

		/* Rows count from where this shift's midamble begins to arrive. */
		float complex *rows = e->samples + (midamble.start + shift->first) * antennas;
		const float complex *chips = e->code->chips + start_of(checked, s);
		const float complex *taps = phy_channel_tap(channel, s, shift->first);
		const unsigned count = shift->end - shift->first;

		e->kernels.cancel(rows, 0, reach - shift->first, chips, midamble.chips, taps, count,
				  antennas);
		e->kernels.cancel(rows, midamble.chips - shift->first, midamble.chips + count - 1,
				  chips, midamble.chips, taps, count, antennas);
	}
}

/* How much of the tap at `peak` is also in the tap at `other`. */
static float coherence(const struct phy_channel *channel, unsigned place, unsigned peak,
		       unsigned other)
{
	if (other >= channel->window)
		return 0;

	const float complex *a = phy_channel_tap(channel, place, peak);
	const float complex *b = phy_channel_tap(channel, place, other);
	float sum = 0;

	for (unsigned i = 0; i < channel->antennas; i++)
		sum += crealf(a[i]) * crealf(b[i]) + cimagf(a[i]) * cimagf(b[i]);
	return MAX(sum, 0);
}

float phy_estimator_delay(const struct phy_estimator *estimator, const struct phy_channel *channel,
			  unsigned place)
{
	const struct phy_shift_channel *shift = &channel->shift[place];
	const float *power = estimator->tap_power + place * channel->window;
	unsigned peak = shift->first;
	float strongest = 0;

	for (unsigned w = shift->first; w < shift->end; w++)
		strongest = MAX(strongest, power[w]);
	while (peak + 1 < shift->end &&
	       (power[peak] < FIRST_PATH_SHARE * strongest || power[peak + 1] > power[peak]))
		peak++;

	/* A sinc pulse that is d late puts d / (1 - d) of its peak tap into the next one. */
	const float before = coherence(channel, place, peak, peak - 1);
	const float after = coherence(channel, place, peak, peak + 1);

	return peak + (after > before ? after : -before) / (power[peak] + MAX(after, before));
}
