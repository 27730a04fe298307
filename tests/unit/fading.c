// SPDX-License-Identifier: GPL-2.0-or-later
/* The fading channels against theory, and their filtering against its definition. */
#include "sim/fading.h"

#include "frontend/pulse.h"
#include "sim/random.h"
#include "unit/test.h"

enum { RATE_HZ = 1280000, ANTENNAS = UTRAPHY_ANTENNAS_MAX, DRAWS = 10000 };

typedef float complex taps_t[SIM_PATHS_MAX][ANTENNAS];

static struct sim_fading fading;

static struct sim_profile profile_of(const char *name, double rate_hz)
{
	struct sim_profile profile;

	ck_assert_int_eq(sim_profile_get(name, rate_hz, &profile, NULL), 0);
	return profile;
}

/* One seed's mean, over hours, of one tap times the conjugate of another that is earlier. */
static double complex correlation(unsigned path, unsigned antenna, unsigned other_path,
				  double lag_chips)
{
	struct sim_random random = { 1 };
	double complex sum = 0;

	for (unsigned i = 0; i < DRAWS / 4; i++) {
		const double time = sim_random_real(&random, 0, 1e10);
		taps_t now, before;

		sim_fading_taps(&fading, time, now);
		sim_fading_taps(&fading, time - lag_chips, before);
		sum += now[path][antenna] * conjf(before[other_path][0]);
	}
	return 4 * sum / DRAWS;
}

START_TEST(taps_are_rayleigh_with_the_profiles_powers)
{
	const struct sim_profile profile = profile_of("case3", RATE_HZ);
	const double share[] = { 0.5324, 0.2668, 0.1337, 0.0670 }, level[] = { 0.03, 0.3, 1, 3 };
	double power[4] = { 0 }, below[4] = { 0 }, both_below[4] = { 0 };

	sim_fading_init(&fading, &profile, 2, 7);
	for (unsigned i = 0; i < DRAWS; i++) {
		taps_t taps;

		sim_fading_taps(&fading, 1e5 * i, taps);
		for (unsigned p = 0; p < 4; p++) {
			const double one = phy_power(taps[p][0]) / share[p];
			const double both = one + phy_power(taps[p][1]) / share[p];

			power[p] += both / (2 * DRAWS);
			for (unsigned l = 0; l < 4; l++) {
				below[l] += (one < level[l]) / (4.0 * DRAWS);
				both_below[l] += (both < level[l]) / (4.0 * DRAWS);
			}
		}
	}
	for (unsigned i = 0; i < 4; i++) {
		const double one = 1 - exp(-level[i]), both = one - level[i] * exp(-level[i]);

		ck_assert_double_eq_tol(power[i], 1, 0.03);
		ck_assert_double_eq_tol(below[i], one, 0.02 * sqrt(one));
		ck_assert_double_eq_tol(both_below[i], both, 0.025 * sqrt(both));
	}
}
END_TEST

START_TEST(time_correlation_is_that_of_the_spectrum)
{
	struct sim_profile profile = profile_of(_i ? "indoor-a" : "case3", _i ? 3840000 : RATE_HZ);
	const double doppler_hz = _i ? 5.56 : 222.4;

	profile.paths = 1;
	sim_fading_init(&fading, &profile, 1, 11);
	for (unsigned radians = 1; radians < 12; radians++) {
		const double lag = radians * profile.chip_rate_hz / (2 * M_PI * doppler_hz);
		const double theory = _i ? sin(radians) / radians : j0(radians);

		ck_assert_double_lt(cabs(correlation(0, 0, 0, lag) - theory), 0.06);
	}
}
END_TEST

START_TEST(paths_and_diversity_antennas_are_uncorrelated)
{
	const struct sim_profile profile = profile_of("case2", RATE_HZ);

	sim_fading_init(&fading, &profile, 2, 3);
	ck_assert_double_lt(3 * cabs(correlation(0, 1, 0, 0)), 0.06);
	ck_assert_double_lt(3 * cabs(correlation(1, 0, 0, 0)), 0.06);
}
END_TEST

START_TEST(array_correlation_is_that_of_a_laplacian_spread)
{
	struct sim_profile profile = profile_of("vehicular-a", RATE_HZ);
	const double angle = M_PI / 6, spread = 5 * M_PI / 180;

	profile.angle_deg = 30;
	profile.paths = 1;
	sim_fading_init(&fading, &profile, ANTENNAS, 5);
	for (unsigned a = 0; a < ANTENNAS; a++) {
		const double x = M_PI * a * cos(angle) * spread;
		const double complex theory = cexp(I * M_PI * a * sin(angle)) / (1 + x * x / 2);

		ck_assert_double_lt(cabs(correlation(0, a, 0, 0) - theory), 0.06);
	}
}
END_TEST

/* The pulse is the front end's, through its own matched filter. */
START_TEST(a_static_path_is_a_raised_cosine)
{
	const struct sim_profile profile = profile_of("static", RATE_HZ);
	float complex response[16];
	taps_t taps;

	sim_fading_init(&fading, &profile, 1, 1);
	sim_fading_taps(&fading, 0, taps);
	ck_assert_double_eq_tol(cabsf(taps[0][0]), 1, 1e-5);
	sim_fading_response(&fading, 1e9, 7.3, response, 16);
	for (int w = 0; w < 16; w++) {
		double pulse = 0;

		for (int k = -200; k <= 200; k++)
			pulse += phy_rrc(k / 4.0) * phy_rrc(w - 7.3 - k / 4.0) / 4;
		ck_assert_double_lt(cabs(response[w] - pulse * taps[0][0]), 1e-3);
	}
}
END_TEST

/* Both directions, for each number of antennas, at a speed that turns the taps within the burst. */
START_TEST(a_passage_is_the_convolution_with_the_moving_response)
{
	enum { IN = 150, OUT = 181, DELAYS = 48, EARLY = 16 };
	const struct sim_profile profile = profile_of(_i % 2 ? "case4" : "vehicular-a", RATE_HZ);
	const double delay[] = { 0, -2.6, 11.25, 3 };
	const struct sim_pass pass = { 123456789012, delay[_i % 4], 0.6f + 0.8f * I, IN, OUT };
	float complex in[IN * ANTENNAS], up[OUT * ANTENNAS] = { 0 }, down[OUT] = { 0 };
	struct sim_random random = { _i };
	const unsigned antennas = _i;
	double worst = 0;

	for (unsigned i = 0; i < ARRAY_SIZE(in); i++)
		in[i] = sim_random_gauss(&random);
	sim_fading_init(&fading, &profile, antennas, _i);
	sim_fading_uplink(&fading, &pass, in, up);
	sim_fading_downlink(&fading, &pass, in, down);
	for (int n = 0; n < OUT; n++) {
		float complex response[DELAYS * ANTENNAS], all = 0;

		sim_fading_response(&fading, pass.time_chips + n, pass.delay_chips + EARLY,
				    response, DELAYS);
		for (unsigned a = 0; a < antennas; a++) {
			float complex one = 0;

			for (int w = 0, from = n + EARLY; w < DELAYS; w++, from--) {
				if (from < 0 || from >= IN)
					continue;
				one += response[w * antennas + a] * in[from];
				all += response[w * antennas + a] * in[from * antennas + a];
			}
			worst = fmax(worst, cabsf(pass.gain * one - up[n * antennas + a]));
		}
		worst = fmax(worst, cabsf(pass.gain * all - down[n]) / sqrt(antennas));
	}
	ck_assert_double_lt(worst, 0.015);
}
END_TEST

/* Both kernels: Gaussian out to the tails, circular, white, and limited rather than wrapped. */
START_TEST(noise_is_gaussian_and_white)
{
	enum { COUNT = 1 << 17, RMS = 1000 };
	static float complex air[COUNT];
	static struct utraphy_sample samples[COUNT];
	struct sim_random random = { 1 };
	double complex mean = 0, square = 0, neighbour = 0, last = 0;
	double power = 0, above[3] = { 0 };

	for (unsigned n = 0; n < COUNT; n++)
		air[n] = n < COUNT - 2 ? (n % 8) * (1000 - 500 * I) : n % 2 ? 1e12 : -1e12;
	sim_kernels_init(&fading.kernels, _i ? phy_cpu_detect() : PHY_CPU_SCALAR);
	sim_fading_digitise(&fading, &random, air, RMS * RMS, samples, COUNT);
	for (unsigned n = 0; n < COUNT - 2; n++) {
		const double complex noise = (samples[n].i + I * samples[n].q - air[n]) / RMS;

		mean += noise;
		square += noise * noise;
		neighbour += noise * conj(last);
		power += phy_power(noise);
		for (unsigned k = 0; k < 3; k++)
			above[k] += M_SQRT2 * cimag(noise) > k + 1;
		last = noise;
	}
	ck_assert_double_eq_tol(power / COUNT, 1, 0.01);
	ck_assert_double_lt(fmax(cabs(mean), fmax(cabs(square), cabs(neighbour))) / COUNT, 0.01);
	for (unsigned k = 0; k < 3; k++) {
		const double theory = COUNT * erfc((k + 1) * M_SQRT1_2) / 2;

		ck_assert_double_eq_tol(above[k], theory, 4 * sqrt(theory));
	}
	ck_assert_int_eq(samples[COUNT - 2].i, INT16_MIN);
	ck_assert_int_eq(samples[COUNT - 1].i, INT16_MAX);
}
END_TEST

START_TEST(an_unknown_profile_is_named)
{
	struct sim_profile profile;
	struct phy_error err;

	ck_assert_int_lt(sim_profile_get("case9", RATE_HZ, &profile, &err), 0);
	ck_assert_ptr_nonnull(strstr(err.text, "case9"));
}
END_TEST

TEST_SUITE(fading)
{
	tcase_add_test(tests, taps_are_rayleigh_with_the_profiles_powers);
	tcase_add_loop_test(tests, time_correlation_is_that_of_the_spectrum, 0, 2);
	tcase_add_test(tests, paths_and_diversity_antennas_are_uncorrelated);
	tcase_add_test(tests, array_correlation_is_that_of_a_laplacian_spread);
	tcase_add_test(tests, a_static_path_is_a_raised_cosine);
	tcase_add_loop_test(tests, a_passage_is_the_convolution_with_the_moving_response, 1,
			    ANTENNAS + 1);
	tcase_add_loop_test(tests, noise_is_gaussian_and_white, 0, 2);
	tcase_add_test(tests, an_unknown_profile_is_named);
}
