// SPDX-License-Identifier: GPL-2.0-or-later
/* The card's model: its bits against theory and the float receiver, and its measurements. */
#include <math.h>

#include "codes/codes.h"
#include "format/burst.h"
#include "model/machine.h"
#include "sim/extreme.h"
#include "unit/model_rig.h"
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

static double qpsk_error_rate(double es_n0_db)
{
	return erfc(sqrt(pow(10, es_n0_db / 10) / 2)) / 2;
}

START_TEST(qpsk_in_white_noise_is_within_0_2_db_of_theory)
{
	const double es_n0_db = 4;
	const unsigned slots = test_rounds(60, 2000);
	double errors = 0, predicted = 0;

	slot_rig_load(8, 1, 16, 500);
	rig.scene.noise_power = 500.0 * 500 * 16 / pow(10, es_n0_db / 10);
	DRAW(one_path, 0);
	for (unsigned s = 1; s < 8; s++)
		rig.scene.channel[s] = rig.scene.channel[0];
	for (unsigned i = 0; i < slots; i++) {
		slot_rig_send();
		model_rig_receive(true);
		for (unsigned bit = 0; bit < 16 * 88; bit++) {
			errors += rig.soft[bit] ? (rig.soft[bit] < 0) != rig.scene.bits[bit] : 0.5;
			predicted += 1 / (1 + exp(fabs((double)rig.soft[bit]) / UTRAPHY_SOFT_ONE));
		}
	}
	ck_assert_double_lt(errors / (slots * 16 * 88), qpsk_error_rate(es_n0_db - 0.2));
	ck_assert_double_gt(errors / (slots * 16 * 88), qpsk_error_rate(es_n0_db + 0.2));
	ck_assert_double_eq_tol(predicted / errors, 1, 0.15);
}
END_TEST

static unsigned near_far_errors(unsigned antennas, float noise_power)
{
	slot_rig_load(16, antennas, 16, 2000);
	for (unsigned s = 0; s < 16; s++)
		sim_multipath_draw(&rig.scene.channel[s], &rig.random, three_paths,
				   ARRAY_SIZE(three_paths), antennas, s % 2 ? 0.01f : 1);
	rig.scene.noise_power = noise_power;
	slot_rig_send();
	ck_assert_uint_eq(model_rig_receive(false), 16);
	return slot_rig_errors();
}

START_TEST(sixteen_users_20_db_apart_have_no_errors)
{
	for (unsigned round = 0; round < test_rounds(42, 700); round++)
		ck_assert_uint_eq(near_far_errors(2 + round % 7, round % 2 ? 4000 : 10), 0);
}
END_TEST

/* The software has no errors here. Where 16 codes are nearly singular, the card has a few. */
START_TEST(on_one_antenna_their_errors_have_a_low_floor)
{
	const unsigned slots = test_rounds(100, 2000);
	double errors = 0;

	for (unsigned round = 0; round < slots; round++)
		errors += near_far_errors(1, 10);
	printf("model: error floor on one antenna %.1e\n", errors / (slots * 16 * 88));
	ck_assert_double_lt(errors / (slots * 16 * 88), 1e-4);
}
END_TEST

/* From a few steps of the converter to where it starts to clip. */
START_TEST(the_full_carrier_crosses_at_any_level)
{
	for (unsigned gain = 2; gain <= 2048; gain *= 2) {
		slot_rig_load(8, 8, 16, gain);
		DRAW(flat, 0);
		rig.scene.noise_power = gain * gain / 4.0f;
		slot_rig_send();
		ck_assert_uint_eq(model_rig_receive(false), 16);
		ck_assert_uint_eq(slot_rig_errors(), 0);
	}
}
END_TEST

START_TEST(every_kind_of_slot_crosses_multipath)
{
	for (unsigned round = 0; round < test_rounds(100, 5000); round++) {
		rig.scene = (struct sim_scene){ .noise_power = 4 };
		sim_slot_draw(&rig.scene.slot, &rig.random);
		rig.scene.slot.head.antennas = MAX(rig.scene.slot.head.antennas, 2);
		DRAW(three_paths, 10);
		slot_rig_send();
		ck_assert_uint_eq(model_rig_receive(round % 4 == 0), rig.scene.slot.head.bursts);
		ck_assert_msg(!slot_rig_errors(), "round %u", round);
	}
}
END_TEST

static void set_gains(unsigned first, unsigned second)
{
	rig.scene.slot.burst[0].gain = first;
	rig.scene.slot.burst[1].gain = second;
}

START_TEST(qam_bursts_on_one_midamble_need_not_tell_their_gains)
{
	for (unsigned round = 0; round < 10; round++) {
		slot_rig_load(8, 2, 0, 0);
		for (unsigned code = 1; code <= 2; code++)
			phy_slot_add(&rig.scene.slot, UTRAPHY_DOWNLINK, 16, code, 1, 1)
				->modulation = UTRAPHY_16QAM;
		DRAW(three_paths, 0);
		rig.scene.noise_power = 1000;
		set_gains(2000, 700);
		slot_rig_send();
		set_gains(1000, 1000);
		ck_assert_uint_eq(model_rig_receive(false), 2);
		ck_assert_uint_eq(slot_rig_errors(), 0);
	}
}
END_TEST

START_TEST(absent_codes_are_found)
{
	unsigned silent = 0, false_alarms = 0;

	for (unsigned round = 0; round < test_rounds(30, 2000); round++) {
		slot_rig_load(8, 2 + round % 7, 16, 1000);
		DRAW(three_paths, 0);
		rig.scene.noise_power = 1e5f;
		rig.scene.silent = round ? sim_random_int(&rig.random, 0, 0xffff) : 0xffff;
		slot_rig_send();
		model_rig_receive(false);
		ck_assert_uint_eq(slot_rig_errors(), 0);
		for (size_t b = 0; b < 16; b++) {
			const struct utraphy_burst_report *found = &rig.report->burst[b];

			if (!(rig.scene.silent >> b & 1))
				continue;
			silent++;
			false_alarms += found->flags;
			ck_assert(found->flags || (phy_is_zero(rig.soft + 88 * b, 88) &&
						   found->power_db == UTRAPHY_DB_NONE &&
						   found->sir_db == UTRAPHY_DB_NONE));
		}
	}
	/* Noise passes for a midamble once in some 250 windows, here as in the software. */
	ck_assert_uint_le(false_alarms, 2 + silent / 300);
}
END_TEST

START_TEST(noise_power_and_sir_read_true)
{
	const double sir_db = 6 + 12 * _i, full_scale = 32768.0 * 32768;
	double sir = 0, noise = 0, power = 0;

	for (unsigned round = 0; round < 20; round++) {
		slot_rig_load(8, 2, 2, 500);
		DRAW(one_path, 0);
		rig.scene.noise_power = 500.0 * 500 * 16 * 2 / pow(10, sir_db / 10);
		slot_rig_send();
		ck_assert_uint_eq(model_rig_receive(false), 2);
		sir += whole(rig.report->burst[0].sir_db) / 20;
		power += whole(rig.report->burst[0].power_db) / 20;
		noise += whole(rig.report->head.noise_db) / 20;
	}
	ck_assert_double_eq_tol(sir, sir_db, 1);
	ck_assert_double_eq_tol(power, 10 * log10(500 * 500 / full_scale), 1);
	ck_assert_double_eq_tol(noise, 10 * log10(rig.scene.noise_power / full_scale), 0.3);
}
END_TEST

/* A path between two chips reaches the taps as a raised-cosine pulse. */
START_TEST(delay_and_frequency_read_true)
{
	for (int eighths = 0; eighths <= 16; eighths++) {
		const double delay = 5 + eighths / 8.0, hz = 75 * (eighths - 8);
		struct sim_multipath *channel = &rig.scene.channel[0];

		slot_rig_load(8, 2, 2, 2000);
		*channel = (struct sim_multipath){ .antennas = 2, .delays = 16, .freq_hz = hz };
		for (unsigned w = 0; w < 16; w++) {
			const double t = w - delay + 1e-6;

			channel->tap[w][0] = channel->tap[w][1] = sin(M_PI * t) / (M_PI * t) *
								  cos(0.22 * M_PI * t) /
								  (1 - pow(0.44 * t, 2));
		}
		channel->tap[12][0] += 2 * I;
		rig.scene.noise_power = 1e4f;
		slot_rig_send();
		model_rig_receive(false);
		ck_assert_uint_eq(slot_rig_errors(), 0);
		ck_assert_double_eq_tol(whole(rig.report->burst[1].delay), delay, 1 / 16.0);
		ck_assert_double_eq_tol(rig.report->burst[1].freq_error_hz, hz,
					4 + 0.02 * fabs(hz));
	}
}
END_TEST

START_TEST(the_taps_that_come_out_are_the_channel)
{
	const struct utraphy_tap *used = rig.room[UTRAPHY_SPAN_AUX_OUT].data;
	struct utraphy_tap truth[PHY_MIDAMBLE_PERIOD * 3];

	for (unsigned round = 0; round < PHY_KCELL_MAX; round++) {
		const unsigned kcell = 2 + round / 2 * 2;

		slot_rig_load(kcell, 3, 16, 1000);
		DRAW(three_paths, 6);
		slot_rig_send();
		model_rig_receive(round % 2);
		sim_scene_tell(&rig.scene, truth);
		for (unsigned i = 0; i < 128 / kcell * kcell * 3; i++)
			if (abs(used[i].i - truth[i].i) > 256 || abs(used[i].q - truth[i].q) > 256)
				ck_abort_msg("K = %u: tap %u is off by more than a step", kcell, i);
	}
}
END_TEST

/* Each cell has its own estimator, which 16 bits must hold. */
START_TEST(every_cell_inverts_its_midamble)
{
	for (unsigned cell = 0; cell < PHY_CELLS; cell++) {
		uint8_t turns[PHY_MIDAMBLE_PERIOD];
		struct vec_cell sequences;

		phy_vec_cell_init(&sequences, cell);
		phy_midamble(cell, 16, PHY_MIDAMBLE_PERIOD, turns);
		for (unsigned tap = 0; tap < PHY_MIDAMBLE_PERIOD; tap++) {
			double complex sum = tap ? 0 : -(1 << VEC_FILTER_SHIFT);

			for (unsigned n = 0; n < PHY_MIDAMBLE_PERIOD; n++)
				sum += sequences.filter[(tap - n) % PHY_MIDAMBLE_PERIOD] *
				       phy_turns_complex(turns[n] + ((tap - n) % 2 ? 0 : 1));
			if (cabs(sum) > 32)
				ck_abort_msg("cell %u, tap %u: off by %g", cell, tap, cabs(sum));
		}
	}
}
END_TEST

static void keep_outputs(const struct sim_job *job, uint8_t (*kept)[SIM_SPAN_BYTES_MAX])
{
	ck_assert_int_eq(model_rig_run(job, &(uint32_t){ 0 }, NULL), 0);
	for (unsigned role = UTRAPHY_SPAN_OUT; role < UTRAPHY_SPANS; role++) {
		memset(kept[role], 0, SIM_SPAN_BYTES_MAX);
		memcpy(kept[role], rig.room[role].data, job->bytes[role]);
	}
}

START_TEST(a_job_does_not_depend_on_those_before)
{
	static uint8_t first[UTRAPHY_SPANS][SIM_SPAN_BYTES_MAX];
	static uint8_t again[UTRAPHY_SPANS][SIM_SPAN_BYTES_MAX];
	static struct sim_job job, other;

	for (unsigned round = 0; round < test_rounds(30, 2000); round++) {
		sim_extreme_draw(&job, rig.sender, &rig.random);
		sim_extreme_draw(&other, rig.sender, &rig.random);
		keep_outputs(&job, first);
		keep_outputs(&other, again);
		keep_outputs(&job, again);
		ck_assert(!memcmp(first, again, sizeof(first)));
	}
}
END_TEST

START_TEST(a_refused_job_writes_nothing)
{
	static struct sim_job job;
	struct phy_error err;
	uint32_t value;

	sim_job_draw(&job, UTRAPHY_OP_RECEIVE, rig.sender, &rig.random);
	job.bytes[UTRAPHY_SPAN_REPORT]--;
	ck_assert_int_eq(model_rig_run(&job, &value, &err), -ENOBUFS);
	ck_assert_ptr_nonnull(strstr(err.text, "report"));
	job.bytes[UTRAPHY_SPAN_REPORT]++;
	((struct utraphy_slot *)job.input[UTRAPHY_SPAN_DESC])->kcell = 3;
	ck_assert_int_eq(model_rig_run(&job, &value, &err), -EINVAL);
	for (unsigned role = UTRAPHY_SPAN_OUT; role < UTRAPHY_SPANS; role++)
		ck_assert(phy_is_zero(rig.room[role].data, rig.room[role].bytes));
}
END_TEST

/* FNV-1a. */
static uint64_t hash_bytes(uint64_t hash, const void *data, size_t bytes)
{
	for (size_t i = 0; i < bytes; i++)
		hash = (hash ^ ((const uint8_t *)data)[i]) * 0x100000001b3;
	return hash;
}

/* Mixed spreading factors going up, and every modulation going down. */
static void fill_pinned_slot(unsigned cell)
{
	static const uint8_t bursts[][4] = {
		{ UTRAPHY_QPSK, 2, 1, 40 },   { UTRAPHY_QPSK, 4, 3, 25 },
		{ UTRAPHY_8PSK, 16, 13, 15 }, { UTRAPHY_16QAM, 16, 14, 7 },
		{ UTRAPHY_64QAM, 16, 15, 4 }, { UTRAPHY_QPSK, 16, 16, 0 },
	};
	struct phy_slot *slot = &rig.scene.slot;
	const bool up = cell % 2;

	phy_slot_init(slot, UTRAPHY_MODE_TDD128, cell, 2 + cell % 8 * 2, 1 + cell / 16);
	for (unsigned b = up ? 0 : 2; b < (up ? 3 : ARRAY_SIZE(bursts)); b++)
		phy_slot_add(slot, up ? UTRAPHY_UPLINK : UTRAPHY_DOWNLINK, bursts[b][1],
			     bursts[b][2], 1 + b % 2, bursts[b][3])
			->modulation = bursts[b][0];
}

/* Seeded integers in the data fields, and the midambles of shifts 1 and 2 in a little noise. */
static void fill_pinned_samples(const struct vec_cell *sequences)
{
	const struct utraphy_slot *head = &rig.scene.slot.head;

	for (unsigned i = 0; i < PHY_TDD128_SLOT_CHIPS * head->antennas; i++) {
		const unsigned chip = i / head->antennas - PHY_FIELD_CHIPS;
		const bool midamble = chip < PHY_MIDAMBLE_CHIPS;
		const int size = midamble ? 100 : 2000;
		int sum[2];

		for (unsigned part = 0; part < 2; part++)
			sum[part] = sim_random_int(&rig.random, -size, size);
		for (unsigned shift = 1; shift <= 2 && midamble; shift++) {
			const unsigned at = chip + phy_midamble_start(head->kcell, shift);

			sum[!(at % 2)] += 500 * sequences->chips[at % PHY_MIDAMBLE_PERIOD];
		}
		rig.samples[i] = (struct utraphy_sample){ sum[0], sum[1] };
	}
}

/*
 * Cards in the field are compared with this model, so its results must never move, on any machine.
 * Whoever changes them makes a new revision, and keeps this one.
 */
START_TEST(revision_1_stays_as_it_is)
{
	uint64_t hash = 0xcbf29ce484222325;
	unsigned present = 0;

	for (unsigned cell = 0; cell < PHY_CELLS; cell++) {
		struct vec_cell sequences;

		phy_vec_cell_init(&sequences, cell);
		hash = hash_bytes(hash, &sequences, sizeof(sequences));
		if (cell % 7)
			continue;
		fill_pinned_slot(cell);
		fill_pinned_samples(&sequences);
		present += model_rig_receive(false);
		for (unsigned role = UTRAPHY_SPAN_OUT; role < UTRAPHY_SPANS; role++)
			hash = hash_bytes(hash, rig.room[role].data, rig.room[role].bytes);
	}
	ck_assert_uint_gt(present, 30);
	ck_assert_int_eq(PHY_MODEL_REVISION, 1);
	ck_assert_uint_eq(hash, UINT64_C(6357826292000010590));
}
END_TEST

TEST_SUITE(model)
{
	tcase_add_checked_fixture(tests, model_rig_open, model_rig_close);
	tcase_add_test(tests, qpsk_in_white_noise_is_within_0_2_db_of_theory);
	tcase_add_test(tests, sixteen_users_20_db_apart_have_no_errors);
	tcase_add_test(tests, on_one_antenna_their_errors_have_a_low_floor);
	tcase_add_test(tests, the_full_carrier_crosses_at_any_level);
	tcase_add_test(tests, every_kind_of_slot_crosses_multipath);
	tcase_add_test(tests, qam_bursts_on_one_midamble_need_not_tell_their_gains);
	tcase_add_test(tests, absent_codes_are_found);
	tcase_add_loop_test(tests, noise_power_and_sir_read_true, 0, 4);
	tcase_add_test(tests, delay_and_frequency_read_true);
	tcase_add_test(tests, the_taps_that_come_out_are_the_channel);
	tcase_add_test(tests, every_cell_inverts_its_midamble);
	tcase_add_test(tests, a_job_does_not_depend_on_those_before);
	tcase_add_test(tests, a_refused_job_writes_nothing);
	tcase_add_test(tests, revision_1_stays_as_it_is);
}
