// SPDX-License-Identifier: GPL-2.0-or-later
/* The transmit job against the standard's formulas in double precision. */
#include <math.h>

#include "codes/codes.h"
#include "codes/constellation.h"
#include "format/burst.h"
#include "unit/slot_rig.h"
#include "unit/test.h"

static struct sim_job job;
static const struct phy_slot *const slot = (const struct phy_slot *)job.input[UTRAPHY_SPAN_DESC];
static double complex ideal[PHY_TDD128_SLOT_CHIPS][UTRAPHY_ANTENNAS_MAX];

static void add(unsigned chip, const struct utraphy_burst *burst, double complex value)
{
	for (unsigned a = 0; a < slot->head.antennas; a++)
		ideal[chip][a] += value * (burst->weights[a].i + I * burst->weights[a].q) /
				  UTRAPHY_WEIGHT_ONE;
}

static const uint8_t *add_data(const struct utraphy_burst *burst, const uint8_t *bit)
{
	const unsigned sf = burst->spreading_factor;
	struct phy_format format;
	uint8_t turns[PHY_SF_MAX];

	phy_format_get(slot->head.mode, burst->direction, burst->modulation, burst->slot_format,
		       &format, NULL);
	phy_signature(slot->head.cell, sf, burst->code, turns);
	for (unsigned chip = 0, used = 0; chip < 704; chip += sf) {
		const bool control = used >= format.ss.start && used < format.tfci2.start;
		const unsigned modulation = control && burst->modulation == UTRAPHY_16QAM ?
						    UTRAPHY_QPSK :
						    burst->modulation;
		unsigned bits = 0;

		for (unsigned i = 0; i < phy_modulation_bits(modulation); i++)
			bits = 2 * bits + (bit[used++] & 1);

		const struct utraphy_sample point = phy_constellation_point(modulation, bits);

		for (unsigned p = chip; p < chip + sf; p++)
			add(p < 352 ? p : p + 144, burst,
			    burst->gain * (point.i + I * point.q) / 4096 *
				    phy_turns_complex(turns[p % 16]));
	}
	return bit + format.bits;
}

static void add_midamble(unsigned shift)
{
	const unsigned kcell = slot->head.kcell;
	const struct utraphy_burst *user = NULL;
	uint8_t turns[PHY_MIDAMBLE_PERIOD];
	double power = 0;

	for (const struct utraphy_burst *burst = slot->burst;
	     burst < slot->burst + slot->head.bursts; burst++) {
		if (burst->midamble_shift == shift) {
			user = burst;
			power += (double)burst->gain * burst->gain;
		}
	}
	phy_midamble(slot->head.cell, 0, PHY_MIDAMBLE_PERIOD, turns);
	for (unsigned i = 0; user && i < 144; i++)
		add(352 + i, user,
		    (user->midamble_gain ? user->midamble_gain : sqrt(power)) *
			    phy_turns_complex(turns[(i + (kcell - shift) * (128 / kcell)) % 128]));
}

static void add_sync(const struct utraphy_burst *burst)
{
	const bool down = burst->type == UTRAPHY_BURST_DWPTS;
	uint8_t turns[PHY_SYNC_UL_CHIPS];

	if (down)
		phy_sync_dl(slot->head.cell / 4, turns);
	else
		phy_sync_ul(slot->head.cell / 4, burst->code, turns);
	for (unsigned i = 0; i < (down ? 64 : 128); i++)
		add(down ? 32 + i : i, burst,
		    burst->gain * cexp(I * M_PI_4 * burst->phase) * phy_turns_complex(turns[i]));
}

static void make_ideal(void)
{
	const uint8_t *bit = job.input[UTRAPHY_SPAN_IN];

	memset(ideal, 0, sizeof(ideal));
	for (const struct utraphy_burst *burst = slot->burst;
	     burst < slot->burst + slot->head.bursts; burst++) {
		if (burst->type == UTRAPHY_BURST_TRAFFIC)
			bit = add_data(burst, bit);
		else
			add_sync(burst);
	}
	for (unsigned shift = 1; shift <= slot->head.kcell; shift++)
		add_midamble(shift);
}

START_TEST(random_slots_equal_the_formulas_and_saturate)
{
	const int16_t *out = rig.room[UTRAPHY_SPAN_OUT].data;
	unsigned saturating_jobs = 0;

	for (unsigned round = 0; round < test_rounds(200, 5000); round++) {
		unsigned surely_over = 0, maybe_over = 0, wrong = 0;
		uint32_t saturated;

		sim_job_draw(&job, UTRAPHY_OP_TRANSMIT, NULL, &rig.random);
		ck_assert_int_eq(slot_rig_run(&job, &saturated, NULL), 0);
		make_ideal();

		/* Each burst's factors are rounded, and so is a diagonal phase. */
		const double slack = (slot->burst[0].type ? 8.0 : 2.0) * slot->head.bursts + 1;

		for (size_t i = 0; i < job.bytes[UTRAPHY_SPAN_OUT] / sizeof(*out); i++) {
			const double complex sample =
				ideal[i / 2 / slot->head.antennas][i / 2 % slot->head.antennas];
			const double part = i % 2 ? cimag(sample) : creal(sample);

			wrong += fabs(out[i] - CLAMP(part, INT16_MIN, INT16_MAX)) > slack;
			surely_over += fabs(part) > 32768 + slack;
			maybe_over += fabs(part) > 32767 - slack;
		}
		ck_assert_msg(!wrong, "round %u: %u parts are wrong", round, wrong);
		ck_assert(saturated >= surely_over && saturated <= maybe_over);
		saturating_jobs += saturated > 0;
	}
	ck_assert_uint_gt(saturating_jobs, 5);
}
END_TEST

TEST_SUITE(transmit)
{
	tcase_add_checked_fixture(tests, slot_rig_open, slot_rig_close);
	tcase_add_test(tests, random_slots_equal_the_formulas_and_saturate);
}
