// SPDX-License-Identifier: GPL-2.0-or-later
#include "modem/history.h"

#include <math.h>

#include "dsp/vector.h"
#include "modem/noise.h"
#include "util.h"

enum { POWER_BURSTS = 16, CHANGE_BURSTS = 8 /* what the running means span */ };

static const float STEP_MIN = 0.01f; /* no channel is taken to be stiller than this */
static const float STEP_NEW = 0.4f; /* a step is 0 for the same taps, and 1 for unrelated ones */
static const float DRIFT = 0.02f; /* of the noise: so that a tap with no path forgets too */
/* Noise matches the last taps this well about once in 1,000. */
static const float MATCH_HEARD = 7;

/* The new taps against the last ones. Each delay counts with the weight that it had. */
struct match {
	float complex product;
	float power; /* of both, less their noise */
	float noise, taps; /* that noise, and of how many taps */
	float filter_power; /* of what the product matches the new taps with */
};

static struct match match_taps(const struct phy_tap_history *history,
			       const struct phy_sounding *sounding)
{
	const unsigned antennas = sounding->antennas;
	struct match match = { 0 };

	for (unsigned w = 0; history->bursts && w < sounding->window; w++) {
		const struct phy_delay_history *delay = &history->delay[w];
		float complex product = 0;

		if (delay->weight == 0)
			continue;
		for (unsigned i = w * antennas; i < (w + 1) * antennas; i++)
			product += sounding->taps[i] * conjf(history->taps[i]);
		match.product += delay->weight * product;
		match.power += delay->weight * (delay->power + sounding->power[w]);
		match.noise += delay->weight * antennas * (delay->error + sounding->noise);
		match.taps += delay->weight * antennas;
		match.filter_power += delay->weight * delay->weight * delay->power;
	}
	match.power -= match.noise;
	return match;
}

/*
 * The correlation of the true taps from one burst to the next. It is no higher than this burst's
 * step surely shows; and a step far beyond the usual is another terminal, which ends the history.
 */
static float measure_correlation(struct phy_tap_history *history, const struct match *match)
{
	const float rate = 1.0f / MIN(history->bursts, CHANGE_BURSTS);
	const float change = match->power - 2 * cabsf(match->product);
	const float sure = change - match->noise * (phy_noise_rare(MAX(match->taps, 1)) - 1);
	const float usual = history->power > 0 ? history->change / history->power : 1;

	if (sure > MAX(usual + STEP_NEW, 0) * MAX(match->power, 0)) {
		history->bursts = 0;
		return 0;
	}
	history->change += rate * (change - history->change);
	history->power += rate * (match->power - history->power);
	if (!(history->power > 0 && match->power > 0))
		return 0;

	const float step = MAX(history->change / history->power, sure / match->power);

	return 1 - CLAMP(step, STEP_MIN, 1);
}

static struct utraphy_tap to_tap(float complex value)
{
	return (struct utraphy_tap){ (int32_t)lrintf(UTRAPHY_FRACTION_ONE * crealf(value)),
				     (int32_t)lrintf(UTRAPHY_FRACTION_ONE * cimagf(value)) };
}

/*
 * The last taps, turned and divided by the correlation, are a second unbiased look at the new ones.
 * The two are weighed by their errors, and the result is shrunk by its share of noise (Wiener).
 */
static float filter_taps(struct phy_tap_history *history, const struct phy_sounding *sounding,
			 float correlation, float complex turn, struct utraphy_tap *taps)
{
	const unsigned antennas = sounding->antennas, bursts = history->bursts;
	const float noise = sounding->noise, kept = correlation * correlation;
	const float rare = phy_noise_rare(antennas), rare_mean = phy_noise_rare(antennas * bursts);
	const float never = phy_noise_never(antennas), each = 1.0f / antennas, rate = 1.0f / bursts;
	float errors = 0;

	for (unsigned w = 0; w < sounding->window; w++) {
		struct phy_delay_history *delay = &history->delay[w];
		const unsigned first = w * antennas, end = first + antennas;

		const float now = each * sounding->power[w];
		/* No fade of what was here gives this much: a path has appeared. */
		const bool is_new = now > never * MAX(delay->mean, noise);

		delay->mean += (is_new ? 1 : rate) * (now - delay->mean);

		const float path = MAX(delay->mean - noise, 0);
		const float stale = delay->error + (is_new ? 1 : 1 - kept) * path + DRIFT * noise;
		const float scale = 1 / (kept * noise + stale), fresh = stale * scale;
		const float complex old = correlation * noise * scale * turn;
		float power = 0;

		for (unsigned i = first; i < end; i++) {
			history->taps[i] = old * history->taps[i] + fresh * sounding->taps[i];
			power += phy_power(history->taps[i]);
		}

		const float error = fresh * noise;
		const bool is_path = each * power > rare * error || delay->mean > rare_mean * noise;
		const float expected = is_path ? (path + MAX(each * power - error, 0)) / 2 : 0;
		const float weight = expected / (expected + error);

		*delay = (struct phy_delay_history){ delay->mean, power, error, weight };
		for (unsigned i = first; is_path && i < end; i++)
			taps[i] = to_tap(weight * history->taps[i]);
		errors += weight * error;
	}
	return errors;
}

float phy_history_update(struct phy_tap_history *history, const struct phy_sounding *sounding,
			 struct utraphy_tap *taps)
{
	const struct match match = match_taps(history, sounding);
	const float size = cabsf(match.product);

	if (!sounding->audible &&
	    !(size * size > MATCH_HEARD * sounding->noise * match.filter_power))
		return 0;

	const float correlation = size > 0 ? measure_correlation(history, &match) : 0;

	if (!history->bursts) {
		history->change = history->power = 0;
		memset(history->taps, 0,
		       sizeof(*history->taps) * sounding->window * sounding->antennas);
		memset(history->delay, 0, sizeof(*history->delay) * sounding->window);
	}
	history->bursts = MIN(history->bursts + 1, POWER_BURSTS);
	return filter_taps(history, sounding, correlation, size > 0 ? match.product / size : 0,
			   taps);
}
