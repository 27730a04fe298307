// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The fast detector against LAPACK. The reference knows no structure: it builds the whole matrix of
 * a data field in double precision, one column for each symbol, and solves it.
 */
#include <math.h>

#include <cblas.h>
#include <lapacke.h>

#include "codes/constellation.h"
#include "dsp/vector.h"
#include "modem/detect.h"
#include "modem/estimate.h"
#include "unit/slot_rig.h"
#include "unit/test.h"

enum { UNKNOWNS = PHY_FIELD_CHIPS, ROWS_MAX = (PHY_FIELD_CHIPS + 64) * 8, GAIN = 1000 };

static const struct setting {
	unsigned antennas, kcell, delays;
	double snr_db,
		spread_db; /* of the strongest code on one antenna; and down to the weakest */
	bool mixed;
} settings[] = {
	{ 8, 8, 16, -5, 6 },	    { 8, 8, 16, 35, 20 }, { 2, 16, 8, 5, 20 },
	{ 1, 8, 16, 5, 0 },	    { 1, 8, 16, 35, 10 }, { 1, 8, 12, 20, 6, true },
	{ 3, 8, 16, 25, 20, true }, { 2, 4, 32, 15, 6 },  { 1, 2, 64, 15, 6, true },
};

static double complex matrix[UNKNOWNS][ROWS_MAX], normal[UNKNOWNS][UNKNOWNS];
static double complex received[PHY_FIELDS][ROWS_MAX], exact[PHY_FIELDS][UNKNOWNS];
static struct phy_checked_slot checked;
static struct phy_detector detector;
static struct phy_channel channel;

static void set_scene(const struct setting *setting)
{
	static const unsigned mixed[][3] = {
		{ 2, 1, 40 }, { 4, 3, 25 }, { 8, 7, 10 }, { 16, 15, 0 }, { 16, 16, 0 }
	};
	float profile[PHY_WINDOW_MAX];

	slot_rig_load(setting->kcell, setting->antennas, setting->mixed ? 0 : 16, GAIN);
	for (unsigned b = 0; setting->mixed && b < ARRAY_SIZE(mixed); b++)
		phy_slot_add(&rig.scene.slot, UTRAPHY_UPLINK, mixed[b][0], mixed[b][1],
			     b % setting->kcell + 1, mixed[b][2])
			->gain = GAIN;
	for (unsigned w = 0; w < setting->delays; w++)
		profile[w] = 1;
	sim_scene_draw_channels(&rig.scene, &rig.random, profile, setting->delays,
				setting->spread_db);
	rig.scene.noise_power = GAIN * GAIN / pow(10, setting->snr_db / 10);
}

static void fill_matrix(void)
{
	const struct phy_slot *slot = &rig.scene.slot;
	const unsigned antennas = slot->head.antennas;
	double complex(*column)[ROWS_MAX] = memset(matrix, 0, sizeof(matrix));

	for (const struct utraphy_burst *burst = slot->burst;
	     burst < slot->burst + slot->head.bursts; burst++) {
		const struct sim_multipath *path = &rig.scene.channel[burst->midamble_shift - 1];
		uint8_t turns[PHY_SF_MAX];

		phy_signature(slot->head.cell, burst->spreading_factor, burst->code, turns);
		for (unsigned p = 0; p < PHY_FIELD_CHIPS; p++) {
			for (unsigned w = 0; w < path->delays; w++)
				for (unsigned a = 0; a < antennas; a++)
					(*column)[(p + w) * antennas + a] +=
						GAIN * phy_turns_complex(turns[p % 16]) *
						path->tap[w][a];
			column += (p + 1) % burst->spreading_factor == 0;
		}
	}
}

/* A sample less what the midambles put into it. Those past the slot are zero. */
static double complex data_sample(unsigned chip, unsigned a)
{
	const struct utraphy_slot *head = &rig.scene.slot.head;

	if (chip >= PHY_TDD128_SLOT_CHIPS)
		return 0;

	double complex sample = rig.samples[chip * head->antennas + a].i +
				I * rig.samples[chip * head->antennas + a].q;

	for (unsigned s = 0; s < head->kcell; s++) {
		for (unsigned w = 0; w < rig.scene.channel[s].delays; w++) {
			const unsigned i = chip - w - PHY_FIELD_CHIPS;
			uint8_t turn;

			if (i >= PHY_MIDAMBLE_CHIPS)
				continue;
			phy_midamble(head->cell, phy_midamble_start(head->kcell, s + 1) + i, 1,
				     &turn);
			sample -= floor(sqrt(checked.shift[s].power)) * phy_turns_complex(turn) *
				  rig.scene.channel[s].tap[w][a];
		}
	}
	return sample;
}

static void solve_exactly(const struct setting *setting)
{
	const unsigned rows = (PHY_FIELD_CHIPS + setting->delays - 1) * setting->antennas;
	const double complex one = 1, zero = 0;

	fill_matrix();
	for (unsigned field = 0; field < PHY_FIELDS; field++)
		for (unsigned row = 0; row < rows; row++)
			received[field][row] =
				data_sample(field * PHY_FIELD2_START + row / setting->antennas,
					    row % setting->antennas);
	cblas_zherk(CblasColMajor, CblasLower, CblasConjTrans, UNKNOWNS, rows, 1, matrix, ROWS_MAX,
		    0, normal, UNKNOWNS);
	cblas_zgemm(CblasColMajor, CblasConjTrans, CblasNoTrans, UNKNOWNS, PHY_FIELDS, rows, &one,
		    matrix, ROWS_MAX, received, ROWS_MAX, &zero, exact, UNKNOWNS);
	for (unsigned i = 0; i < UNKNOWNS; i++)
		normal[i][i] += rig.scene.noise_power;
	ck_assert_int_eq(LAPACKE_zposv(LAPACK_COL_MAJOR, 'L', UNKNOWNS, PHY_FIELDS, normal[0],
				       UNKNOWNS, exact[0], UNKNOWNS),
			 0);
}

static void solve_fast(struct phy_estimator *estimator)
{
	const struct phy_buf *room = rig.room;
	const struct phy_spans spans = { { &rig.scene.slot, sizeof(rig.scene.slot) },
					 room[1],
					 room[2],
					 room[3],
					 room[4],
					 room[5] };
	const struct phy_slot *slot = &checked.slot;
	float amplitude[PHY_TDD128_BURSTS_MAX];

	sim_scene_tell(&rig.scene, spans.aux_in.data);
	ck_assert_int_eq(phy_slot_take(&checked, &spans, UTRAPHY_OP_RECEIVE, NULL), 0);
	for (unsigned b = 0; b < slot->head.bursts; b++)
		amplitude[b] =
			GAIN / floor(sqrt(checked.shift[slot->burst[b].midamble_shift - 1].power));

	const float complex *samples = phy_estimator_load(estimator, &checked, rig.samples);

	phy_estimate_known(estimator, &checked, spans.aux_in.data, rig.scene.noise_power, &channel);
	phy_estimator_cancel(estimator, &checked, &channel);
	phy_detect(&detector, &checked, amplitude, &channel, samples);
}

/* Adds each burst's squared errors against the symbols that were sent: ours, then LAPACK's. */
static void add_errors(double errors[][2])
{
	const uint8_t *bit = rig.scene.bits;
	float complex ours[PHY_FIELDS * UNKNOWNS];

	for (unsigned b = 0, column = 0; b < checked.slot.head.bursts; b++) {
		const unsigned field = PHY_FIELD_CHIPS / checked.slot.burst[b].spreading_factor;

		phy_detected_symbols(&detector, &checked, b, ours);
		for (unsigned n = 0; n < PHY_FIELDS * field; n++, bit += 2) {
			const struct utraphy_sample point =
				phy_constellation_point(UTRAPHY_QPSK, 2 * bit[0] + bit[1]);
			const double complex sent = (point.i + I * point.q) / PHY_SYMBOL_ONE;

			errors[b][0] += phy_power(ours[n] * cexp(I * M_PI_4) - sent);
			errors[b][1] += phy_power(exact[n / field][column + n % field] - sent);
		}
		column += field;
	}
}

START_TEST(every_burst_is_within_a_tenth_of_a_db_of_lapack)
{
	struct phy_estimator *estimator = phy_estimator_new(phy_cpu_detect());
	double errors[PHY_TDD128_BURSTS_MAX][2] = { 0 }, worst_db = 0;

	phy_detector_init(&detector, phy_cpu_detect());
	for (unsigned round = 0; round < test_rounds(3, 50); round++) {
		set_scene(&settings[_i]);
		slot_rig_send();
		solve_fast(estimator);
		solve_exactly(&settings[_i]);
		add_errors(errors);
	}
	for (unsigned b = 0; b < checked.slot.head.bursts; b++) {
		const double loss_db = fabs(10 * log10(errors[b][0] / errors[b][1]));

		ck_assert_double_lt(loss_db, 0.1);
		worst_db = fmax(worst_db, loss_db);
	}
	printf("detector against LAPACK, setting %d: %.4f dB at worst\n", _i, worst_db);
	phy_estimator_free(estimator);
}
END_TEST

TEST_SUITE(exact_mmse)
{
	tcase_add_checked_fixture(tests, slot_rig_open, slot_rig_close);
	tcase_add_loop_test(tests, every_burst_is_within_a_tenth_of_a_db_of_lapack, 0,
			    ARRAY_SIZE(settings));
}
