// SPDX-License-Identifier: GPL-2.0-or-later
/* Channel estimates with a history, against the true taps and against the job's own estimates. */
#include "modem/smoother.h"

#include <math.h>

#include "codes/codes.h"
#include "unit/slot_rig.h"
#include "unit/test.h"

enum { ANTENNAS = 2, SHIFTS = 16, GAIN = 1000, SETTLE = 8, BURSTS = 40 };

static const float profile[] = { 1, 0.3f, 0, 0.5f, 0, 0.1f };
static struct utraphy_tap truth[PHY_PERIOD_MAX * ANTENNAS], smoothed[ARRAY_SIZE(truth)];
static struct phy_smoother *smoother;
static struct phy_slot_sizes sizes;
static int16_t noise_db;

/* Every other shift, and the last: at the higher rates its window wraps round the period. */
static void start(enum utraphy_mode mode)
{
	const unsigned factor = phy_mode_get(mode)->spreading_factor_max;

	phy_slot_init(&rig.scene.slot, mode, 9, SHIFTS, ANTENNAS);
	for (unsigned shift = 2; shift <= SHIFTS; shift += 2)
		phy_slot_add(&rig.scene.slot, UTRAPHY_UPLINK, factor, shift, shift, 0)->gain = GAIN;
	ck_assert_int_eq(phy_slot_check(&rig.scene.slot, UTRAPHY_OP_RECEIVE, &sizes, NULL), 0);
	rig.scene.noise_power = 0.4f * GAIN * GAIN * sizes.window_chips;
	sim_scene_draw_channels(&rig.scene, &rig.random, profile, ARRAY_SIZE(profile), 0);
	smoother = phy_smoother_new(mode, ANTENNAS, 1);
	ck_assert_ptr_nonnull(smoother);
}

static void finish(void)
{
	phy_smoother_free(smoother);
	slot_rig_close();
}

static double distance(const struct utraphy_tap *a, const struct utraphy_tap *b)
{
	double sum = 0;

	for (size_t i = 0; i < sizes.tap_bytes / sizeof(*a); i++)
		sum += pow(a[i].i - b[i].i, 2) + pow(a[i].q - b[i].q, 2);
	return sum;
}

/* Sends a burst. Returns the error of the smoothed taps over that of the job's own. */
static double error_ratio(void)
{
	const struct phy_buf *room = rig.room;
	struct phy_slot slot = rig.scene.slot;
	const struct phy_spans spans = { { &slot, sizeof(slot) },
					 room[UTRAPHY_SPAN_IN],
					 { smoothed, sizeof(smoothed) },
					 room[UTRAPHY_SPAN_OUT],
					 .report = room[UTRAPHY_SPAN_REPORT] };
	struct phy_job *job = phy_get_job(rig.queue);

	slot_rig_send();
	memcpy(room[UTRAPHY_SPAN_DESC].data, &slot, sizeof(slot));
	phy_prep_receive(job, room[UTRAPHY_SPAN_DESC], spans.in, spans.out, spans.report);
	phy_job_set_aux_out(job, room[UTRAPHY_SPAN_AUX_OUT]);
	ck_assert_int_eq(phy_run(rig.queue, NULL, NULL), 0);
	ck_assert_int_eq(phy_smooth(smoother, 0, &spans, &noise_db, NULL), 0);
	ck_assert_int_le(abs(noise_db - rig.report->head.noise_db), 1);
	ck_assert_int_ge(slot.head.noise_db, noise_db);
	sim_scene_tell(&rig.scene, truth);
	return distance(smoothed, truth) / distance(room[UTRAPHY_SPAN_AUX_OUT].data, truth);
}

/* Each terminal's carrier is off, so its phase is anywhere in the next burst. */
static void turn_channels(void)
{
	for (unsigned s = 0; s < SHIFTS; s++) {
		const float complex turn = cexp(I * sim_random_real(&rig.random, 0, 2 * M_PI));

		for (unsigned w = 0; w < ARRAY_SIZE(profile); w++)
			for (unsigned a = 0; a < ANTENNAS; a++)
				rig.scene.channel[s].tap[w][a] *= turn;
	}
}

static void redraw_channels(void)
{
	sim_scene_draw_channels(&rig.scene, &rig.random, profile, ARRAY_SIZE(profile), 0);
}

static double settled_ratio(void (*change)(void))
{
	double sum = 0;

	for (unsigned burst = 0; burst < SETTLE + BURSTS; burst++) {
		change();

		const double ratio = error_ratio();

		sum += burst < SETTLE ? 0 : ratio;
	}
	return sum / BURSTS;
}

START_TEST(a_slow_channel_is_averaged_and_a_fast_one_is_not_harmed)
{
	start(_i);
	ck_assert_double_eq_tol(error_ratio(), 1, 0.001);
	ck_assert_double_lt(settled_ratio(turn_channels), 0.45);
	ck_assert_double_lt(settled_ratio(redraw_channels), 0.9);
	phy_smoother_reset(smoother);
	ck_assert_double_eq_tol(error_ratio(), 1, 0.001);
}
END_TEST

START_TEST(a_new_terminal_on_a_shift_is_followed_at_once)
{
	const float elsewhere[] = { 0, 0, 1, 0, 0.5f, 0, 0, 0.5f };

	start(UTRAPHY_MODE_TDD128);
	settled_ratio(turn_channels);
	sim_scene_draw_channels(&rig.scene, &rig.random, elsewhere, ARRAY_SIZE(elsewhere), 0);
	ck_assert_double_lt(error_ratio(), 1.5);
}
END_TEST

START_TEST(a_pause_gives_no_taps_and_loses_no_history)
{
	static const struct utraphy_tap none[ARRAY_SIZE(truth)];
	unsigned heard = 0;

	start(UTRAPHY_MODE_TDD128);
	settled_ratio(turn_channels);
	rig.scene.silent = UINT32_MAX;
	for (unsigned burst = 0; burst < BURSTS; burst++) {
		error_ratio();
		heard += distance(smoothed, none) > 0;
	}
	ck_assert_uint_le(heard, 4);
	rig.scene.silent = 0;
	ck_assert_double_lt(error_ratio(), 0.7);
}
END_TEST

TEST_SUITE(smoother)
{
	tcase_add_checked_fixture(tests, slot_rig_open, finish);
	tcase_add_loop_test(tests, a_slow_channel_is_averaged_and_a_fast_one_is_not_harmed,
			    UTRAPHY_MODE_TDD128, UTRAPHY_MODE_TDD768 + 1);
	tcase_add_test(tests, a_new_terminal_on_a_shift_is_followed_at_once);
	tcase_add_test(tests, a_pause_gives_no_taps_and_loses_no_history);
}
