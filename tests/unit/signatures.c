// SPDX-License-Identifier: GPL-2.0-or-later
/* The search for SYNC-UL signatures. */
#include "cell/signature.h"

#include <math.h>

#include "sim/fading.h"
#include "sim/multipath.h"
#include "unit/test.h"

enum { CELL = 77, VALUES = PHY_SIGNATURE_CHIPS * UTRAPHY_ANTENNAS_MAX, NOISE = 100 /* RMS */ };

static struct sim_random random_numbers = { 1 };
static float complex air[VALUES];

static void add_signature(unsigned antennas, unsigned code, double late_chips, double snr_db)
{
	static struct sim_fading fading;
	float complex chips[PHY_SYNC_UL_CHIPS];
	uint8_t turns[PHY_SYNC_UL_CHIPS];
	struct sim_profile profile;

	sim_profile_get("static", PHY_TDD128_CHIP_RATE, &profile, NULL);
	profile.array = true;
	profile.angle_deg = sim_random_real(&random_numbers, -60, 60);
	sim_fading_init(&fading, &profile, antennas, sim_random_u64(&random_numbers));
	phy_sync_ul(phy_code_group(CELL), code, turns);
	for (unsigned i = 0; i < PHY_SYNC_UL_CHIPS; i++)
		chips[i] = phy_turns_complex(turns[i]);
	sim_fading_uplink(&fading,
			  &(struct sim_pass){ 0, 96 + late_chips, NOISE * pow(10, snr_db / 20),
					      PHY_SYNC_UL_CHIPS, PHY_SIGNATURE_CHIPS },
			  chips, air);
}

/* Returns a bit for each signature that was heard. */
static unsigned search_air(struct phy_signature_search *search, unsigned antennas,
			   struct phy_signature *found)
{
	struct utraphy_sample samples[VALUES];
	unsigned heard = 0;

	sim_digitise(&random_numbers, air, NOISE * NOISE, samples,
		     (size_t)PHY_SIGNATURE_CHIPS * antennas);
	memset(air, 0, sizeof(air));
	phy_signature_search(search, samples, found);
	for (unsigned n = 0; n < PHY_SYNC_UL_PER_GROUP; n++)
		heard |= found[n].heard << n;
	return heard;
}

START_TEST(three_at_once_and_20_db_apart_are_timed_to_an_eighth_of_a_chip)
{
	struct phy_signature_search *search = phy_signature_search_new(CELL, _i);
	struct phy_signature found[PHY_SYNC_UL_PER_GROUP];
	double squares = 0;

	for (unsigned round = 0; round < 20; round++) {
		const unsigned codes[] = { round % 8, (round + 3) % 8, (round + 4) % 8 };
		double late[3];

		for (unsigned i = 0; i < 3; i++) {
			late[i] = sim_random_real(&random_numbers, -94, 30);
			add_signature(_i, codes[i], late[i], 10 * i);
		}
		ck_assert_uint_eq(search_air(search, _i, found),
				  1u << codes[0] | 1u << codes[1] | 1u << codes[2]);
		for (unsigned i = 0; i < 3; i++)
			squares += pow(found[codes[i]].late_chips - late[i], 2);
		ck_assert_double_eq_tol(
			10 * log10(found[codes[2]].power * 32768.0 * 32768 / NOISE / NOISE), 20, 1);
	}
	ck_assert_double_lt(sqrt(squares / 60), 1 / 8.0);
	phy_signature_search_free(search);
}
END_TEST

START_TEST(a_weak_signature_is_heard_and_noise_is_not)
{
	struct phy_signature_search *search = phy_signature_search_new(CELL, _i);
	struct phy_signature found[PHY_SYNC_UL_PER_GROUP];
	const unsigned rounds = test_rounds(100, 10000);
	unsigned false_alarms = 0, heard = 0;

	for (unsigned round = 0; round < rounds; round++) {
		false_alarms += search_air(search, _i, found) != 0;
		add_signature(_i, 5, -20, -4 - 7 * log10(_i));
		heard += search_air(search, _i, found) == 1u << 5;
	}
	ck_assert_uint_le(false_alarms, rounds / 2000);
	ck_assert_uint_ge(heard, rounds * 98 / 100);
	phy_signature_search_free(search);
}
END_TEST

TEST_SUITE(signatures)
{
	tcase_add_loop_test(tests, three_at_once_and_20_db_apart_are_timed_to_an_eighth_of_a_chip,
			    1, 3);
	tcase_add_loop_test(tests, three_at_once_and_20_db_apart_are_timed_to_an_eighth_of_a_chip,
			    8, 9);
	tcase_add_loop_test(tests, a_weak_signature_is_heard_and_noise_is_not, 1, 2);
	tcase_add_loop_test(tests, a_weak_signature_is_heard_and_noise_is_not, 8, 9);
}
