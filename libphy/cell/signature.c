// SPDX-License-Identifier: GPL-2.0-or-later
#include "cell/signature.h"

#include <math.h>

#include "dsp/fft.h"
#include "dsp/vector.h"
#include "modem/noise.h"
#include "util.h"

enum {
	POINTS = PHY_SIGNATURE_CHIPS,
	CODES = PHY_SYNC_UL_PER_GROUP,
	LAGS = POINTS - PHY_SYNC_UL_CHIPS,
	PATHS_MAX = 24,
};

/* Noise passes at one of the 1,024 places about once in 10,000 sub-frames. */
static const float THRESHOLD_DEVIATIONS = 5.2f;
static const float RANGE = 1e-3f; /* paths this far below the strongest are left */
static const float FIRST_PATH_SHARE = 0.1f; /* of a signature's strongest path */
static const float PATH_CHIPS = 2.25f; /* peaks that lie closer are one path's pulse */

struct phy_signature_search {
	float complex samples[POINTS * UTRAPHY_ANTENNAS_MAX],
		spectrum[POINTS * UTRAPHY_ANTENNAS_MAX];
	float complex product[POINTS * UTRAPHY_ANTENNAS_MAX], taps[POINTS * UTRAPHY_ANTENNAS_MAX];
	float complex chips[CODES][PHY_SYNC_UL_CHIPS];
	float complex matched[CODES][POINTS]; /* spectra, scaled so that a path gives its own tap */
	unsigned antennas;
	fftwf_plan forward, backward;
	struct phy_vector_kernels kernels;
};

struct path {
	unsigned code, lag;
	float power; /* summed over the antennas */
	float fraction; /* of a chip, after the lag */
	float complex tap[UTRAPHY_ANTENNAS_MAX];
};

struct phy_signature_search *phy_signature_search_new(unsigned cell, unsigned antennas)
{
	struct phy_signature_search *s = phy_zalloc(sizeof(*s));

	if (!s)
		return NULL;
	s->antennas = antennas;
	s->forward = phy_fft_plan(POINTS, antennas, FFTW_FORWARD, s->samples, s->spectrum);
	s->backward = phy_fft_plan(POINTS, antennas, FFTW_BACKWARD, s->product, s->taps);
	if (!s->forward || !s->backward) {
		phy_signature_search_free(s);
		return NULL;
	}
	phy_vector_init(&s->kernels, phy_cpu_detect());
	for (unsigned code = 0; code < CODES; code++) {
		uint8_t turns[PHY_SYNC_UL_CHIPS];

		phy_sync_ul(phy_code_group(cell), code, turns);
		for (unsigned i = 0; i < PHY_SYNC_UL_CHIPS; i++)
			s->samples[i * antennas] = s->chips[code][i] = phy_turns_complex(turns[i]);
		fftwf_execute(s->forward);
		for (unsigned f = 0; f < POINTS; f++)
			s->matched[code][f] =
				conjf(s->spectrum[f * antennas]) / (POINTS * PHY_SYNC_UL_CHIPS);
	}
	return s;
}

void phy_signature_search_free(struct phy_signature_search *search)
{
	if (!search)
		return;
	phy_fft_free(search->forward);
	phy_fft_free(search->backward);
	free(search);
}

/* A sinc pulse that is d late puts d / (1 - d) of its peak tap into the next one. */
static void take_peak(const struct phy_signature_search *s, struct path *path)
{
	const float complex *peak = s->taps + path->lag * s->antennas;
	const float complex *earlier = s->taps + (path->lag + POINTS - 1) % POINTS * s->antennas;
	float before = 0, after = 0;

	for (unsigned a = 0; a < s->antennas; a++) {
		path->tap[a] = peak[a];
		before += crealf(earlier[a] * conjf(peak[a]));
		after += crealf(peak[s->antennas + a] * conjf(peak[a]));
	}

	const float neighbour = MAX(MAX(before, after), 0);

	path->fraction = (after > before ? neighbour : -neighbour) / (path->power + neighbour);
}

/* Finds the strongest path that is left, and returns the mean power of all places. */
static float strongest(struct phy_signature_search *s, struct path *best)
{
	float power[LAGS], sum = 0;

	*best = (struct path){ 0 };
	fftwf_execute(s->forward);
	for (unsigned code = 0; code < CODES; code++) {
		s->kernels.scale_rows(s->product, s->spectrum, s->matched[code], POINTS,
				      s->antennas);
		fftwf_execute(s->backward);
		s->kernels.row_power(power, s->taps, LAGS, s->antennas);
		for (unsigned lag = 0; lag < LAGS; lag++) {
			sum += power[lag];
			if (power[lag] > best->power)
				*best = (struct path){ code, lag, power[lag] };
		}
		if (best->code == code && best->power > 0)
			take_peak(s, best);
	}
	return sum / (CODES * LAGS);
}

void phy_signature_search(struct phy_signature_search *search, const struct utraphy_sample *samples,
			  struct phy_signature found[PHY_SYNC_UL_PER_GROUP])
{
	const float threshold = phy_noise_quantile(search->antennas, THRESHOLD_DEVIATIONS);
	float peak[CODES] = { 0 }, least = 0;
	struct path path;

	memset(found, 0, CODES * sizeof(*found));
	search->kernels.widen(search->samples, samples, POINTS * search->antennas);
	for (unsigned paths = 0; paths < PATHS_MAX; paths++) {
		const float mean = strongest(search, &path);
		struct phy_signature *signature = &found[path.code];
		const float late = (float)path.lag + path.fraction -
				   (PHY_TDD128_UPPTS_START - PHY_SIGNATURE_START);

		if (!(path.power > MAX(threshold * mean, least)))
			break;
		least = MAX(least, RANGE * path.power);
		peak[path.code] = MAX(peak[path.code], path.power);
		if (!signature->heard || (late < signature->late_chips - PATH_CHIPS &&
					  path.power > FIRST_PATH_SHARE * peak[path.code]))
			signature->late_chips = late;
		signature->heard = true;
		signature->power += path.power / (32768.0f * 32768.0f * search->antennas);
		search->kernels.cancel(search->samples + path.lag * search->antennas, 0,
				       PHY_SYNC_UL_CHIPS, search->chips[path.code],
				       PHY_SYNC_UL_CHIPS, path.tap, 1, search->antennas);
	}
}
