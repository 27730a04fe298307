// SPDX-License-Identifier: GPL-2.0-or-later
/* The pulse, the filters and the resampler, against their formulas. */
#include <errno.h>

#include "frontend/condition.h"
#include "frontend/pulse.h"
#include "frontend/resampler.h"
#include "sim/random.h"
#include "terminal/history.h"
#include "unit/test.h"

#define CHIP_RATE_HZ 1.28e6

enum { OUT_MAX = 32768, EDGE = 64 };

struct collected {
	float complex samples[OUT_MAX];
	size_t count;
};

static struct collected out[2];

static int collect(void *context, const float complex *samples, size_t count, struct phy_error *err)
{
	struct collected *to = context;

	(void)err;
	ck_assert_uint_le(to->count + count, OUT_MAX);
	memcpy(to->samples + to->count, samples, count * sizeof(*samples));
	to->count += count;
	return 0;
}

/* The pulse's spectrum, from its definition. */
static double rrc_gain(double hz)
{
	return cos(M_PI_2 * CLAMP((fabs(hz) / CHIP_RATE_HZ - 0.39) / 0.22, 0, 1));
}

/* Resamples 12 ms of a tone, fed in parts of random length up to `part_max`. */
static void run_tone(double rate_hz, double offset_hz, double tone_hz, int part_max,
		     struct collected *to)
{
	const struct phy_resampler_params params = { rate_hz, CHIP_RATE_HZ, offset_hz, collect,
						     to };
	struct sim_random random = { part_max };
	struct phy_resampler *resampler;
	float complex part[1000];

	to->count = 0;
	ck_assert_int_eq(phy_resampler_new(&params, &resampler, NULL), 0);
	for (size_t n = 0, total = rate_hz * 0.012; n < total;) {
		const size_t wanted = sim_random_int(&random, 0, part_max);
		const size_t count = MIN(wanted, total - n);

		for (size_t i = 0; i < count; i++, n++)
			part[i] = phy_phasor(n * (offset_hz + tone_hz) / rate_hz);
		ck_assert_int_eq(phy_resampler_feed(resampler, part, count, NULL), 0);
	}
	ck_assert_int_eq(phy_resampler_finish(resampler, NULL), 0);
	phy_resampler_free(resampler);
}

static double tone_error_db(const struct collected *got, double tone_hz)
{
	double error = 0;

	for (size_t n = EDGE; n < got->count - EDGE; n++)
		error +=
			phy_power(got->samples[n] -
				  rrc_gain(tone_hz) * phy_phasor(n * tone_hz / (2 * CHIP_RATE_HZ)));
	return 10 * log10(error / got->count);
}

START_TEST(two_pulses_leave_no_interference)
{
	for (int chips = 0; chips <= 8; chips++) {
		double sum = 0;

		/* Steps of 1/22 chip land on the formula's removable poles. */
		for (int n = -4400; n <= 4400; n++)
			sum += phy_rrc(n / 22.0) * phy_rrc(n / 22.0 - chips) / 22;
		ck_assert_double_eq_tol(sum, !chips, 1e-5);
	}
}
END_TEST

START_TEST(any_rate_keeps_time_and_gain)
{
	static const double rates_hz[] = { 1.6e6, 2.048e6, 2.56e6, 3141592.7, 30.72e6 };

	for (size_t i = 0; i < ARRAY_SIZE(rates_hz); i++) {
		const double tone_hz = i % 2 ? 412345 : -301234;

		run_tone(rates_hz[i], i > 2 ? -0.2 * rates_hz[i] : 0, tone_hz, 1000, out);
		ck_assert_double_eq_tol(out->count, 0.012 * 2 * CHIP_RATE_HZ, 2.5);
		ck_assert_double_lt(tone_error_db(out, tone_hz), -45);
	}
}
END_TEST

START_TEST(the_next_carrier_is_stopped)
{
	for (int khz = 900; khz < 2500; khz += 310) {
		run_tone(5e6, 0, 1e3 * khz, 1000, out);
		/* The pulse's cut-off tails leak most at the near edge of that carrier. */
		ck_assert_double_lt(tone_error_db(out, 1e3 * khz), khz < 1000 ? -40 : -60);
	}
}
END_TEST

START_TEST(output_does_not_depend_on_the_parts)
{
	run_tone(2.4e6, 1e5, 2e5, 1000, &out[0]);
	run_tone(2.4e6, 1e5, 2e5, 3, &out[1]);
	ck_assert_uint_eq(out[0].count, out[1].count);
	for (size_t n = 0; n < out->count; n++)
		if (out[0].samples[n] != out[1].samples[n])
			ck_abort_msg("sample %zu differs", n);
}
END_TEST

START_TEST(impossible_rates_are_refused)
{
	static const double bad[][2] = { { 1e6, 0 }, { NAN, 0 }, { 2e9, 0 }, { 2e6, 1.1e6 } };
	struct phy_resampler *resampler;

	for (size_t i = 0; i < ARRAY_SIZE(bad); i++) {
		const struct phy_resampler_params params = { bad[i][0], CHIP_RATE_HZ, bad[i][1],
							     collect, out };

		ck_assert_int_eq(phy_resampler_new(&params, &resampler, NULL), -EINVAL);
	}
}
END_TEST

START_TEST(history_interpolates_across_its_seam)
{
	enum { CAPACITY = 1000, TOTAL = 2500, COUNT = 400 };
	const double turns = 0.3 /* a sample: the edge of the band */, start = 1600.37,
		     step = 2.0003;
	struct phy_history history;
	float complex got[COUNT];

	ck_assert_int_eq(phy_history_init(&history, CAPACITY), 0);
	for (unsigned n = 0; n < TOTAL; n++)
		phy_history_append(&history, &(float complex){ phy_phasor(n * turns) }, 1);
	phy_history_sample(&history, start, step, got, COUNT);
	for (unsigned n = 0; n < COUNT; n++)
		ck_assert_double_lt(cabs(got[n] - phy_phasor((start + n * step) * turns)), 0.01);
	phy_history_copy(&history, TOTAL - CAPACITY - 1, got, 2);
	phy_history_copy(&history, TOTAL - 1, got + 2, 2);
	ck_assert(got[0] == 0 && got[1] != 0 && got[2] != 0 && got[3] == 0);
	phy_history_free(&history);
}
END_TEST

START_TEST(select_agrees_with_counting)
{
	struct sim_random random = { 1 };
	float values[40];

	for (unsigned round = 0; round < test_rounds(500, 50000); round++) {
		const unsigned count = sim_random_int(&random, 1, ARRAY_SIZE(values));
		const unsigned rank = sim_random_int(&random, 0, count - 1);
		unsigned below = 0, equal = 0;

		for (unsigned i = 0; i < count; i++)
			values[i] = sim_random_int(&random, 0, round % 50);

		const float value = phy_select(values, count, rank);

		for (unsigned i = 0; i < count; i++) {
			below += values[i] < value;
			equal += values[i] == value;
		}
		ck_assert(below <= rank && rank < below + equal);
	}
}
END_TEST

TEST_SUITE(frontend)
{
	tcase_add_test(tests, two_pulses_leave_no_interference);
	tcase_add_test(tests, any_rate_keeps_time_and_gain);
	tcase_add_test(tests, the_next_carrier_is_stopped);
	tcase_add_test(tests, output_does_not_depend_on_the_parts);
	tcase_add_test(tests, impossible_rates_are_refused);
	tcase_add_test(tests, history_interpolates_across_its_seam);
	tcase_add_test(tests, select_agrees_with_counting);
}
