// SPDX-License-Identifier: GPL-2.0-or-later
/* The receive job: its bits against theory, and its measurements against what was put in. */
#include <math.h>

#include "codes/codes.h"
#include "unit/slot_rig.h"
#include "unit/test.h"

static const float one_path[] = { 1 };
static const float three_paths[] = { 1, 0.5f, 0, 0, 0, 0, 0, 0.25f };
static const float flat[] = { 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1 };

#define DRAW(profile, spread_db) \
	sim_scene_draw_channels(&rig.scene, &rig.random, profile, ARRAY_SIZE(profile), spread_db)

static double whole(double fractions)
{
	return fractions / UTRAPHY_FRACTION_ONE;
}

static double dbfs(double power)
{
	return 10 * log10(power / 32768 / 32768);
}

static double qpsk_error_rate(double es_n0_db)
{
	return erfc(sqrt(pow(10, es_n0_db / 10) / 2)) / 2;
}

/* Soft bits are also true likelihoods: the errors that they predict are the errors made. */
START_TEST(qpsk_in_white_noise_is_within_a_tenth_of_a_db_of_theory)
{
	const double es_n0_db = 4 + 3 * _i;
	const unsigned slots = test_rounds(400, 4000), antennas = 1 + _i;
	double errors = 0, predicted = 0;

	slot_rig_load(8, antennas, 16, 500);
	rig.scene.noise_power = 500.0 * 500 * 16 * antennas / pow(10, es_n0_db / 10);
	DRAW(one_path, 0);
	for (unsigned s = 1; s < 8; s++)
		rig.scene.channel[s] = rig.scene.channel[0];
	for (unsigned i = 0; i < slots; i++) {
		slot_rig_send();
		slot_rig_receive(true);
		for (unsigned bit = 0; bit < 16 * 88; bit++) {
			errors += rig.soft[bit] ? (rig.soft[bit] < 0) != rig.scene.bits[bit] : 0.5;
			predicted += 1 / (1 + exp(fabs((double)rig.soft[bit]) / UTRAPHY_SOFT_ONE));
		}
	}

	const double rate = errors / (slots * 16 * 88);

	printf("QPSK at %g dB: error rate %.5f, theory %.5f\n", es_n0_db, rate,
	       qpsk_error_rate(es_n0_db));
	ck_assert_double_lt(rate, qpsk_error_rate(es_n0_db - 0.1));
	ck_assert_double_gt(rate, qpsk_error_rate(es_n0_db + 0.1));
	ck_assert_double_eq_tol(predicted / errors, 1, 0.15);
}
END_TEST

START_TEST(sixteen_users_20_db_apart_have_no_errors)
{
	for (unsigned round = 0; round < test_rounds(40, 1000); round++) {
		slot_rig_load(16, _i, 16, 2000);
		for (unsigned s = 0; s < 16; s++)
			sim_multipath_draw(&rig.scene.channel[s], &rig.random, three_paths,
					   ARRAY_SIZE(three_paths), _i,
					   (s + round) % 2 ? 0.01f : 1);
		rig.scene.noise_power = _i > 1 ? 200 * 200 / 10 : 10;
		slot_rig_send();
		ck_assert_uint_eq(slot_rig_receive(false), 16);
		ck_assert_uint_eq(slot_rig_errors(), 0);
	}
}
END_TEST

START_TEST(paths_on_all_128_taps_are_not_taken_for_noise)
{
	double noise_db = 0;

	for (unsigned round = 0; round < 40; round++) {
		slot_rig_load(8, _i, _i > 1 ? 16 : 15, 1000);
		DRAW(flat, 0);
		rig.scene.noise_power = _i > 1 ? 10000 : 100;
		slot_rig_send();
		slot_rig_receive(false);
		ck_assert_uint_eq(slot_rig_errors(), 0);
		noise_db += whole(rig.report->head.noise_db) / 40;
	}
	ck_assert_double_eq_tol(noise_db, dbfs(rig.scene.noise_power), 2);
}
END_TEST

START_TEST(every_kind_of_slot_crosses_multipath)
{
	for (unsigned round = 0; round < test_rounds(400, 10000); round++) {
		rig.scene = (struct sim_scene){ .noise_power = 4 };
		sim_slot_draw(&rig.scene.slot, &rig.random);
		rig.scene.slot.head.antennas = MAX(rig.scene.slot.head.antennas, 2);
		DRAW(three_paths, 10);
		slot_rig_send();
		ck_assert_uint_eq(slot_rig_receive(round % 4 == 0), rig.scene.slot.head.bursts);
		ck_assert_msg(!slot_rig_errors(), "round %u", round);
	}
}
END_TEST

START_TEST(echoes_past_the_guard_period_are_used)
{
	const float long_echo[41] = { [0] = 1, [20] = 0.5f, [40] = 0.25f };

	for (unsigned round = 0; round < 20; round++) {
		slot_rig_load(2, 4, 12, 1000);
		DRAW(long_echo, 0);
		rig.scene.noise_power = 1e4f;
		slot_rig_send();
		slot_rig_receive(false);
		ck_assert_uint_eq(slot_rig_errors(), 0);
	}
}
END_TEST

START_TEST(absent_codes_are_found_and_the_rest_measured_rightly)
{
	unsigned silent = 0, false_alarms = 0;

	for (unsigned round = 0; round < test_rounds(100, 2000); round++) {
		slot_rig_load(8, 2 + round % 7, 16, 1000);
		DRAW(three_paths, 0);
		rig.scene.noise_power = 1e5f;
		rig.scene.silent = round ? sim_random_int(&rig.random, 0, 0xffff) : 0xffff;
		slot_rig_send();
		slot_rig_receive(false);
		ck_assert_uint_eq(slot_rig_errors(), 0);
		for (size_t b = 0; b < 16; b++) {
			const struct utraphy_burst_report *found = &rig.report->burst[b];

			if (!(rig.scene.silent >> b & 1)) {
				ck_assert_double_eq_tol(whole(found->power_db), dbfs(1e6), 0.6);
				continue;
			}
			silent++;
			false_alarms += found->flags;
			ck_assert(found->flags || phy_is_zero(rig.soft + 88 * b, 88));
		}
	}
	/* Noise passes for a midamble about once in a thousand windows. */
	ck_assert_uint_le(false_alarms, silent / 1000);
}
END_TEST

START_TEST(noise_and_sir_read_true)
{
	const double sir_db = 3 + 9 * _i;
	double sir_sum = 0, noise_sum = 0;
	unsigned heard = 0;

	for (unsigned round = 0; round < 100; round++) {
		slot_rig_load(8, 2, 2, 500);
		DRAW(one_path, 0);
		rig.scene.noise_power = 500.0 * 500 * 16 * 2 / pow(10, sir_db / 10);
		slot_rig_send();
		if (slot_rig_receive(false) == 2) {
			heard++;
			sir_sum += whole(rig.report->burst[0].sir_db);
		}
		noise_sum += whole(rig.report->head.noise_db);
	}
	/* At 3 dB the midamble is below the threshold of presence once in some 250 slots. */
	ck_assert_uint_ge(heard, _i ? 100 : 98);
	ck_assert_double_eq_tol(sir_sum / heard, sir_db, 1);
	ck_assert_double_eq_tol(noise_sum / 100, dbfs(rig.scene.noise_power), 0.2);
}
END_TEST

/* A path between two chips reaches the taps as a raised-cosine pulse. */
START_TEST(delay_and_frequency_read_true)
{
	for (int eighths = 0; eighths <= 16; eighths++) {
		const double delay = 5 + eighths / 8.0, hz = 125 * (eighths - 8);
		struct sim_multipath *channel = &rig.scene.channel[0];

		slot_rig_load(8, 2, 2, 2000);
		*channel = (struct sim_multipath){ .antennas = 2, .delays = 16, .freq_hz = hz };
		for (unsigned w = 0; w < 16; w++) {
			const double t = w - delay + 1e-6;
			const double pulse = sin(M_PI * t) / (M_PI * t) * cos(0.22 * M_PI * t) /
					     (1 - pow(0.44 * t, 2));

			channel->tap[w][0] = pulse * I;
			channel->tap[w][1] = -pulse;
		}
		channel->tap[12][0] += 2;
		rig.scene.noise_power = 1e4f;
		slot_rig_send();
		slot_rig_receive(false);
		ck_assert_uint_eq(slot_rig_errors(), 0);
		ck_assert_double_eq_tol(whole(rig.report->burst[1].delay), delay, 1 / 16.0);
		ck_assert_double_eq_tol(rig.report->burst[1].freq_error_hz, hz,
					4 + 0.015 * fabs(hz));
	}
}
END_TEST

START_TEST(the_taps_that_come_out_are_the_channel)
{
	const struct utraphy_tap *used = rig.room[UTRAPHY_SPAN_AUX_OUT].data;
	struct utraphy_tap truth[PHY_MIDAMBLE_PERIOD * 3];
	const unsigned kcell = 2 * _i;

	slot_rig_load(kcell, 3, 16, 1000);
	DRAW(three_paths, 6);
	slot_rig_send();
	slot_rig_receive(false);
	sim_scene_tell(&rig.scene, truth);
	for (unsigned i = 0; i < 128 / kcell * kcell * 3; i++)
		ck_assert(abs(used[i].i - truth[i].i) < 128 && abs(used[i].q - truth[i].q) < 128);
}
END_TEST

START_TEST(a_job_does_not_depend_on_those_before)
{
	static struct sim_job job, other;
	static uint8_t first[UTRAPHY_SPANS][SIM_SPAN_BYTES_MAX];

	for (unsigned round = 0; round < test_rounds(150, 5000); round++) {
		sim_job_draw(&job, UTRAPHY_OP_RECEIVE, rig.sender, &rig.random);
		sim_job_draw(&other, UTRAPHY_OP_RECEIVE, rig.sender, &rig.random);
		ck_assert_int_eq(slot_rig_run(&job, NULL, NULL), 0);
		for (unsigned role = 0; role < UTRAPHY_SPANS; role++)
			memcpy(first[role],
			       role < UTRAPHY_SPAN_OUT ? job.input[role] : rig.room[role].data,
			       job.bytes[role]);
		/* The other job also has nonsense for samples, taps and noise now and then. */
		if (round % 3 == 0) {
			sim_random_bytes(&rig.random, other.input[UTRAPHY_SPAN_IN],
					 2 * sizeof(other.input[0]));
			sim_random_bytes(&rig.random,
					 &((struct utraphy_slot *)other.input[0])->noise_db, 2);
			other.bytes[UTRAPHY_SPAN_AUX_IN] = SIM_SPAN_BYTES_MAX;
		}
		ck_assert_int_eq(slot_rig_run(&other, NULL, NULL), 0);
		ck_assert_int_eq(slot_rig_run(&job, NULL, NULL), 0);
		for (unsigned role = 0; role < UTRAPHY_SPANS; role++)
			ck_assert(!memcmp(first[role], rig.room[role].data, job.bytes[role]));
	}
}
END_TEST

TEST_SUITE(receive)
{
	tcase_add_checked_fixture(tests, slot_rig_open, slot_rig_close);
	tcase_add_loop_test(tests, qpsk_in_white_noise_is_within_a_tenth_of_a_db_of_theory, 0, 2);
	tcase_add_loop_test(tests, sixteen_users_20_db_apart_have_no_errors, 1, 9);
	tcase_add_loop_test(tests, paths_on_all_128_taps_are_not_taken_for_noise, 1, 9);
	tcase_add_test(tests, every_kind_of_slot_crosses_multipath);
	tcase_add_test(tests, echoes_past_the_guard_period_are_used);
	tcase_add_test(tests, absent_codes_are_found_and_the_rest_measured_rightly);
	tcase_add_loop_test(tests, noise_and_sir_read_true, 0, 5);
	tcase_add_test(tests, delay_and_frequency_read_true);
	tcase_add_loop_test(tests, the_taps_that_come_out_are_the_channel, 1, 9);
	tcase_add_test(tests, a_job_does_not_depend_on_those_before);
}
