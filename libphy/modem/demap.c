// SPDX-License-Identifier: GPL-2.0-or-later
#include "modem/demap.h"

#include <math.h>

#include "codes/codes.h"
#include "util.h"

enum { TURN_ROUNDS = 4, QAM_ROUNDS = 2 };

/* Above these SIRs decisions are nearly all right, so that errors measured from them are true. */
static const float trusted_sir[PHY_MODULATIONS] = { 8, 32, 50, 200 };
static const float SIR_MAX = 1e6f; /* what sums in single precision can tell */
static const float TURN_DEVIATIONS = 3; /* a smaller frequency error is reported, not removed */

/* A burst is absent when it has less than this share of the power that was expected... */
static const float ABSENT_SHARE = 0.35f;
/* ...and no more than this multiple of the noise, or this share that leaks from other bursts. */
static const float ABSENT_NOISE = 3, ABSENT_LEAK = 1e-3f;

struct burst {
	enum utraphy_modulation modulation;
	struct phy_symbols symbols;
	const struct utraphy_burst *desc;
	float chip_rate;
	const struct phy_symbol_times *times;
};

/* The symbols as `amplitude` times the nearest points, turning at `slope`, plus `noise`. */
struct fit {
	float power, amplitude, noise, slope;
};

void phy_demapper_init(struct phy_demapper *demapper, enum phy_cpu cpu)
{
	const float complex turn_back = (float)M_SQRT1_2 * (1 - I) / PHY_SYMBOL_ONE;

	phy_vector_init(&demapper->kernels, cpu);
	for (unsigned modulation = 0; modulation < PHY_MODULATIONS; modulation++) {
		for (unsigned bits = 0; bits < 1u << phy_modulation_bits(modulation); bits++) {
			const struct utraphy_sample point =
				phy_constellation_point(modulation, bits);

			demapper->points[modulation][bits] =
				turn_back * ((float)point.i + I * (float)point.q);
		}
	}
}

static const struct phy_symbol_times *times_for(struct phy_demapper *d,
						const struct phy_shape *shape, unsigned sf)
{
	struct phy_symbol_times *times = &d->times[__builtin_ctz(sf)];
	const float centre = shape->midamble.start + shape->midamble.chips / 2.0f;
	float *out = times->chips;

	if (times->shape == shape)
		return times;
	times->shape = shape;
	times->sum_of_squares = 0;
	for (const struct phy_extent *field = shape->field; field < shape->field + PHY_FIELDS;
	     field++) {
		for (unsigned chip = 0; chip < field->chips; chip += sf, out += 2) {
			out[0] = out[1] = field->start + chip + sf / 2.0f - centre;
			times->sum_of_squares += out[0] * out[0];
		}
	}
	return times;
}

static enum utraphy_modulation modulation_at(const struct burst *burst, unsigned n)
{
	return n >= burst->symbols.control && n < burst->symbols.control_end ? UTRAPHY_QPSK :
									       burst->modulation;
}

/* The nearest odd multiple of `step`, of those up to `top`. */
static float nearest_level(float value, float step, float top)
{
	const float size = fabsf(value) / (2 * step);
	const int index = size < top ? (int)size : (int)top;

	return copysignf(MIN(2.0f * index + 1, top) * step, value);
}

static float complex nearest_point(const struct phy_demapper *d, enum utraphy_modulation modulation,
				   float complex y)
{
	const float re = crealf(y), im = cimagf(y);

	if (modulation == UTRAPHY_8PSK) {
		const float first = fabsf(crealf(d->points[modulation][0]));
		const float second = fabsf(cimagf(d->points[modulation][0]));
		const bool same_way = (fabsf(re) > fabsf(im)) == (first > second);

		return copysignf(same_way ? first : second, re) +
		       I * copysignf(same_way ? second : first, im);
	}

	const float levels = 1 << phy_modulation_bits(modulation) / 2;
	const float step = sqrtf(1.5f / (levels * levels - 1));

	return nearest_level(re, step, levels - 1) + I * nearest_level(im, step, levels - 1);
}

/* From the means of |y|^2, Re(y s*) and |s|^2, and the sum of time * Im(y s*). */
static struct fit finish_fit(const struct burst *burst, float power, float along, float across,
			     float point_power)
{
	const float amplitude = MAX(along / point_power, 1e-9f);

	return (struct fit){
		.power = power,
		.amplitude = amplitude,
		.noise = MAX(power - amplitude * along, amplitude * amplitude / SIR_MAX),
		.slope = across / (amplitude * point_power * burst->times->sum_of_squares),
	};
}

static struct fit fit_points(const struct phy_demapper *d, const struct burst *burst,
			     float amplitude)
{
	double power = 0, along = 0, across = 0, point_power = 0;

	for (size_t n = 0; n < burst->symbols.end; n++) {
		const float complex y = d->symbols[n];
		const float complex point =
			nearest_point(d, modulation_at(burst, n), y / amplitude);

		power += phy_power(y);
		along += crealf(y * conjf(point));
		across += burst->times->chips[2 * n] * cimagf(y * conjf(point));
		point_power += phy_power(point);
	}
	return finish_fit(burst, power / burst->symbols.end, along / burst->symbols.end, across,
			  point_power / burst->symbols.end);
}

static float sir_of(struct fit fit)
{
	return fit.amplitude * fit.amplitude / fit.noise;
}

/*
 * QAM decisions need the amplitude. The expected one holds unless the symbols' own RMS leads to a
 * far better fit, as when bursts share a midamble and their gains were not told.
 */
static struct fit fit_burst(const struct phy_demapper *d, const struct burst *burst, float expected)
{
	if (burst->modulation == UTRAPHY_QPSK) {
		const struct phy_qpsk_sums sums = d->kernels.slice(d->symbols, burst->times->chips,
								   ROUND_UP(burst->symbols.end, 4));
		const float half_root = (float)M_SQRT1_2;

		return finish_fit(burst, sums.power / burst->symbols.end,
				  half_root * sums.along / burst->symbols.end,
				  half_root * sums.across, 1);
	}

	const struct fit told = fit_points(d, burst, expected);

	if (burst->modulation == UTRAPHY_8PSK)
		return told;

	struct fit own = { .amplitude = MAX(sqrtf(told.power), 1e-9f) };

	for (unsigned round = 0; round < QAM_ROUNDS; round++)
		own = fit_points(d, burst, own.amplitude);
	return sir_of(own) > 2 * sir_of(told) ? own : told;
}

static void turn_back(struct phy_demapper *d, const struct burst *burst, float slope)
{
	const float *times = burst->times->chips;
	const float complex step = cexpf(-I * slope * (times[2] - times[0]));
	float complex phasor = 1;

	for (size_t n = 0; n < burst->symbols.end; n++) {
		phasor = n && n != burst->symbols.field2 ? phasor * step :
							   cexpf(-I * slope * times[2 * n]);
		d->symbols[n] *= phasor;
	}
}

static bool is_turning(const struct burst *burst, struct fit fit)
{
	const float variance = 1 / (2 * sir_of(fit) * burst->times->sum_of_squares);

	return fit.slope * fit.slope > TURN_DEVIATIONS * TURN_DEVIATIONS * variance;
}

/*
 * Decisions follow a turn of up to 400 Hz. Where the detector expected a clean burst and they find
 * none, it may turn faster. Returns the slope that was removed, if that made it clean.
 */
static float search_slope(struct phy_demapper *d, const struct burst *burst, float expected,
			  struct fit *fit)
{
	static const float tries_hz[] = { 500, -500, 1000, -1000 };
	const size_t bytes = burst->symbols.end * sizeof(d->symbols[0]);

	memcpy(d->unturned, d->symbols, bytes);
	for (unsigned i = 0; i < ARRAY_SIZE(tries_hz); i++) {
		const float slope = tries_hz[i] * (float)(2 * M_PI) / burst->chip_rate;

		turn_back(d, burst, slope);

		const struct fit turned = fit_burst(d, burst, expected);

		if (sir_of(turned) > trusted_sir[UTRAPHY_QPSK]) {
			*fit = turned;
			return slope;
		}
		memcpy(d->symbols, d->unturned, bytes);
	}
	return 0;
}

/* Max-log soft bits: for each bit, the nearest point with a 1 against the nearest with a 0. */
static void weigh_bits(const float *distance, unsigned bits, float scale, int8_t *soft, size_t step)
{
	for (unsigned bit = 0; bit < bits; bit++) {
		float nearest[2] = { INFINITY, INFINITY };

		for (unsigned i = 0; i < 1u << bits; i++) {
			float *best = &nearest[i >> (bits - 1 - bit) & 1];

			*best = MIN(*best, distance[i]);
		}
		soft[bit * step] = phy_soft_bit(scale * (nearest[1] - nearest[0]));
	}
}

/* The two axes of a square constellation carry alternate bits, on the same levels. */
static void soften_symbol(const struct phy_demapper *d, enum utraphy_modulation modulation,
			  float complex y, float scale, int8_t *soft)
{
	static const uint8_t odd_bits[] = { 0, 1, 4, 5, 16, 17, 20, 21 };
	const float complex *points = d->points[modulation];
	const unsigned bits = phy_modulation_bits(modulation);
	float distance[ARRAY_SIZE(odd_bits)] = { 0 };

	if (modulation == UTRAPHY_8PSK) {
		for (unsigned i = 0; i < ARRAY_SIZE(distance); i++)
			distance[i] = phy_power(y - points[i]);
		weigh_bits(distance, bits, scale, soft, 1);
		return;
	}
	for (unsigned axis = 0; axis < 2; axis++) {
		for (unsigned i = 0; i < 1u << bits / 2; i++) {
			const float gap =
				(axis ? cimagf(y) : crealf(y)) - cimagf(points[odd_bits[i]]);

			distance[i] = gap * gap;
		}
		weigh_bits(distance, bits / 2, scale, soft + axis, 2);
	}
}

/* Returns the soft bit that follows those of the `count` symbols. */
static int8_t *soften_run(const struct phy_demapper *d, enum utraphy_modulation modulation,
			  const float complex *symbols, unsigned count, struct fit fit,
			  int8_t *soft)
{
	const float scale = UTRAPHY_SOFT_ONE * sir_of(fit);

	if (modulation == UTRAPHY_QPSK) {
		const float *parts = (const float *)symbols;
		const float factor = 2 * (float)M_SQRT2 * scale / fit.amplitude;
		const unsigned bits = 2 * count, whole = bits / 8 * 8;

		d->kernels.quantise(soft, parts, factor, whole);
		for (unsigned i = whole; i < bits; i++)
			soft[i] = phy_soft_bit(factor * parts[i]);
		return soft + bits;
	}
	for (unsigned n = 0; n < count; n++, soft += phy_modulation_bits(modulation))
		soften_symbol(d, modulation, symbols[n] / fit.amplitude, scale, soft);
	return soft;
}

/* Sums the repeats of each control symbol, and so their likelihoods. Returns how many remain. */
static unsigned gather_control(struct phy_demapper *d, const struct burst *burst)
{
	const unsigned repeats = burst->symbols.repeats;
	const unsigned count = (burst->symbols.control_end - burst->symbols.control) / repeats;
	float complex *control = d->symbols + burst->symbols.control;
	uint8_t turns[PHY_SIGNATURE_MAX];

	phy_repeat_turns(burst->desc->spreading_factor, burst->desc->code, repeats, turns);
	for (size_t n = 0; n < count; n++) {
		float complex sum = 0;

		for (unsigned i = 0; i < repeats; i++)
			sum += control[n * repeats + i] * phy_turns_complex(-turns[i]);
		control[n] = sum;
	}
	return count;
}

static void soften(struct phy_demapper *d, const struct burst *burst, struct fit fit, int8_t *soft)
{
	const struct phy_symbols *at = &burst->symbols;

	if (at->control == at->control_end) {
		soften_run(d, burst->modulation, d->symbols, at->end, fit, soft);
		return;
	}
	soft = soften_run(d, burst->modulation, d->symbols, at->control, fit, soft);
	soft = soften_run(d, UTRAPHY_QPSK, d->symbols + at->control, gather_control(d, burst), fit,
			  soft);
	soften_run(d, burst->modulation, d->symbols + at->control_end, at->end - at->control_end,
		   fit, soft);
}

struct phy_demapped phy_demap(struct phy_demapper *demapper, const struct phy_checked_slot *checked,
			      unsigned index, float error, bool may_be_absent, int8_t *soft)
{
	const struct utraphy_burst *desc = &checked->slot.burst[index];
	const struct phy_shape *shape = phy_shape_get(checked->slot.head.mode, desc->type);
	const enum utraphy_modulation modulation = desc->modulation;
	const struct burst burst = {
		.modulation = modulation,
		.symbols = phy_format_symbols(&checked->format[index], shape, modulation),
		.desc = desc,
		.chip_rate = checked->mode->chip_rate,
		.times = times_for(demapper, shape, desc->spreading_factor),
	};

	memset(demapper->symbols + burst.symbols.end, 0, 4 * sizeof(demapper->symbols[0]));

	/* An MMSE estimate is the symbol times 1 - error, so its power is 1 - error too. */
	const float gain = MAX(1 - error, 1e-6f), noise = gain * error;
	struct fit fit = fit_burst(demapper, &burst, gain);
	float slope = 0;

	if (may_be_absent && fit.power < ABSENT_SHARE * gain &&
	    fit.power < ABSENT_NOISE * noise + ABSENT_LEAK)
		return (struct phy_demapped){ 0 };
	if (modulation == UTRAPHY_QPSK && sir_of(fit) < trusted_sir[modulation] &&
	    gain > 2 * trusted_sir[modulation] * error)
		slope = search_slope(demapper, &burst, gain, &fit);
	for (unsigned round = 0; round < TURN_ROUNDS && is_turning(&burst, fit); round++) {
		turn_back(demapper, &burst, fit.slope);
		slope += fit.slope;
		fit = fit_burst(demapper, &burst, gain);
	}
	/* Wrong decisions hide noise, so at a low SIR the detector's own figures are better. */
	if (!(sir_of(fit) > trusted_sir[modulation])) {
		fit.amplitude = MIN(gain, fit.amplitude);
		fit.noise = MAX(noise, fit.noise);
	}
	soften(demapper, &burst, fit, soft);
	return (struct phy_demapped){
		.present = true,
		.power = fit.amplitude * fit.amplitude / (gain * gain),
		.sir = sir_of(fit),
		.radians_per_chip = slope + fit.slope,
	};
}
