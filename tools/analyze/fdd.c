// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The FDD downlink, by its primary pilot alone, since a test signal may lack the SCH. Chips are
 * multiplied by those one pilot symbol earlier, which leaves the pilot whatever the frequency.
 */
#include "codes/fdd.h"

#include <errno.h>

#include "analyze/cell.h"
#include "error.h"
#include "util.h"

enum {
	FRAME = PHY_FDD_FRAME_CHIPS,
	SLOT = PHY_FDD_SLOT_CHIPS,
	LAG = AN_SF_MAX,
	SKIPPED = 64, /* chips at the start, where recorders leave junk */
	PHASES = 2, /* a chip */
	CELL_THRESHOLD = 30, /* times the noise; the largest of all trials is about 18 */
	PILOT_THRESHOLD = 12,
	TAPS_BEFORE = 16,
	TAPS_AFTER = 48,
};

#define PILOT ((1 + I) * (float)M_SQRT1_2)

struct fdd {
	struct an_cell cell;
	struct phy_fdd_codes codes;
	float complex scrambling[FRAME], chips[FRAME], products[PHASES][FRAME], pattern[FRAME];
	struct an_fft fft;
};

struct peak {
	double score;
	float complex value;
	unsigned code, phase, place; /* the chip of the frame that the search starts with */
};

static void lagged_spectrum(struct fdd *fdd, const float complex *chips, unsigned count,
			    float complex *spectrum)
{
	for (unsigned i = 0; i < FRAME; i++)
		fdd->fft.data[i] = i < count ? chips[(i + LAG) % FRAME] * conjf(chips[i]) : 0;
	fftwf_execute(fdd->fft.forward);
	memcpy(spectrum, fdd->fft.data, FRAME * sizeof(*spectrum));
}

static struct peak search(struct fdd *fdd, struct an_capture *capture, unsigned wanted)
{
	struct peak best = { 0 };
	double noise = 0;

	for (unsigned phase = 0; phase < PHASES; phase++) {
		struct an_timing timing = fdd->cell.timing;

		timing.start += timing.step * phase / PHASES;
		an_capture_chips(capture, &timing, 0, FRAME, fdd->chips);
		lagged_spectrum(fdd, fdd->chips, FRAME - LAG, fdd->products[phase]);
		noise += an_energy(fdd->products[phase], FRAME) * FRAME / PHASES;
	}
	for (unsigned code = 0; code < PHY_FDD_PRIMARY_CODES && noise > 0; code++) {
		if (wanted != AN_ANY_CODE && code != wanted)
			continue;
		phy_fdd_scrambling(&fdd->codes, code * PHY_FDD_CODE_STEP, fdd->scrambling);
		lagged_spectrum(fdd, fdd->scrambling, FRAME, fdd->pattern);
		for (unsigned phase = 0; phase < PHASES; phase++) {
			float complex *sums = fdd->fft.data;

			for (unsigned k = 0; k < FRAME; k++)
				sums[k] = fdd->products[phase][k] * conjf(fdd->pattern[k]);
			fftwf_execute(fdd->fft.forward);
			for (unsigned i = 0; i < FRAME; i++)
				if (phy_power(sums[i]) > best.score)
					best = (struct peak){ phy_power(sums[i]), sums[i], code,
							      phase, i };
		}
	}
	best.score = noise > 0 ? best.score / noise : 0;
	return best;
}

/* The power of the pilot's symbols over a frame from `place`, and their turn from one to the next.
 */
static double try_pilot(struct fdd *fdd, struct an_capture *capture, const struct an_timing *timing,
			unsigned place, double *turns)
{
	double complex last = 0, turned = 0;

	an_capture_chips(capture, timing, place, FRAME, fdd->chips);
	for (unsigned i = 0; i < FRAME; i += LAG) {
		const double complex symbol =
			an_dot(fdd->chips + i, fdd->scrambling + (place + i) % FRAME, LAG);

		turned += symbol * conj(last);
		last = symbol;
	}
	*turns = carg(turned) / (2 * M_PI);
	return cabs(turned);
}

/* The search gives the frequency only to a multiple of the symbol rate, and half a chip. */
static void refine(struct fdd *fdd, struct an_capture *capture, const struct peak *peak)
{
	const double symbol_hz = (double)PHY_FDD_CHIP_RATE / LAG;
	struct an_timing coarse = fdd->cell.timing;
	double most = 0, turns;

	coarse.start += coarse.step * ((double)peak->phase / PHASES - peak->place);
	coarse.freq_hz += cargf(peak->value) / (2 * M_PI) * symbol_hz;
	for (int alias = -1; alias <= 1; alias++)
		for (int eighths = -2; eighths <= 2; eighths++) {
			struct an_timing trial = { coarse.start + coarse.step * eighths / 8,
						   coarse.step,
						   coarse.freq_hz + alias * symbol_hz };
			const double power =
				try_pilot(fdd, capture, &trial, ROUND_UP(peak->place, LAG), &turns);

			trial.freq_hz += turns * symbol_hz;
			if (power >= most) {
				most = power;
				fdd->cell.timing = trial;
			}
		}
	if (fdd->cell.timing.start > 0)
		fdd->cell.timing.start -= FRAME * coarse.step;
}

/* The reference is nearly white, so correlating what the main path leaves gives the other paths. */
static void estimate_taps(struct an_slot *slot)
{
	const unsigned from = slot->from, count = slot->to - from;
	const float complex *reference = slot->reference + from;
	const double energy = an_energy(reference, count) + 1e-30;
	const float complex main = an_dot(slot->measured + from, reference, count) / energy;
	float complex rest[SLOT + TAPS_BEFORE + TAPS_AFTER] = { 0 };

	memcpy(rest + TAPS_BEFORE, slot->measured + from, count * sizeof(*rest));
	an_add(rest + TAPS_BEFORE, -main, reference, count);
	memset(slot->taps, 0, sizeof(slot->taps));
	for (unsigned t = 0; t < TAPS_BEFORE + TAPS_AFTER; t++)
		slot->taps[AN_TAP_LEAD - TAPS_BEFORE + t] =
			an_dot(rest + t, reference, count) / energy;
	slot->taps[AN_TAP_LEAD] = main;
	slot->tap_noise = an_energy(rest + TAPS_BEFORE, count) / count / energy;
	slot->noise = 0.1;
}

static bool rebuild(struct an_cell *cell, struct an_slot *slot, uint64_t period, unsigned pass)
{
	const struct fdd *fdd = (struct fdd *)cell;

	memcpy(slot->scrambling, fdd->scrambling + period % PHY_FDD_SLOTS * SLOT,
	       SLOT * sizeof(*slot->scrambling));
	for (unsigned i = 0; i < SLOT && !pass; i++)
		slot->reference[i] = PILOT * slot->scrambling[i];
	estimate_taps(slot);
	if (!(phy_power(slot->taps[AN_TAP_LEAD]) > PILOT_THRESHOLD * slot->tap_noise))
		return false;
	an_slot_equalise(slot, slot->padded);
	an_slot_decide(slot);
	return slot->tree.channels;
}

static void free_fdd(struct an_cell *cell)
{
	struct fdd *fdd = (struct fdd *)cell;

	an_fft_free(&fdd->fft);
	free(fdd);
}

int an_fdd_find(struct an_capture *capture, const struct an_params *params, struct an_slot *slot,
		struct an_cell **cell, struct phy_error *err)
{
	const double step = capture->rate_hz / PHY_FDD_CHIP_RATE;
	const int ret = an_capture_match(capture, PHY_FDD_CHIP_RATE, FRAME, err);

	if (ret)
		return ret;

	struct fdd *fdd = calloc(1, sizeof(*fdd));

	if (!fdd)
		return phy_fail(err, -ENOMEM, "out of memory");
	fdd->cell = (struct an_cell){
		.mode = AN_FDD,
		.mode_name = "fdd",
		.chip_rate_hz = PHY_FDD_CHIP_RATE,
		.frame_chips = FRAME,
		.period_chips = SLOT,
		.slot_chips = SLOT,
		.timing = { SKIPPED * step, step, params->offset_hz },
		.rebuild = rebuild,
		.free = free_fdd,
	};
	*cell = &fdd->cell;
	slot->chips = slot->field[0].chips = SLOT;
	slot->sync.chips = PHY_SCH_CHIPS;
	slot->secondaries = 1;
	if (an_fft_init(&fdd->fft, FRAME) || an_slot_init(slot, AN_FDD, AN_SF_MAX, SLOT))
		return phy_fail(err, -ENOMEM, "out of memory");
	phy_fdd_codes_init(&fdd->codes);

	const struct peak peak = search(fdd, capture, params->code);

	if (peak.score < CELL_THRESHOLD)
		return -ENOENT;
	fdd->cell.code = peak.code;
	phy_fdd_scrambling(&fdd->codes, peak.code * PHY_FDD_CODE_STEP, fdd->scrambling);
	refine(fdd, capture, &peak);
	return 0;
}
