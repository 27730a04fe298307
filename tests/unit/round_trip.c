// SPDX-License-Identifier: GPL-2.0-or-later
/* Every slot format of every table, and every midamble shift, through multipath and back. */
#include <math.h>

#include "format/shape.h"
#include "unit/slot_rig.h"
#include "unit/test.h"

enum { GAIN = 1500, NOISE_POWER = 100 };

/* Three paths: one early, one soon after, and one anywhere that the prefix covers. */
static void draw_channels(const struct phy_shape *shape)
{
	const unsigned reach = MIN(phy_shape_window(shape, rig.scene.slot.head.kcell),
				   shape->midamble.chips - shape->period + 1u);
	float profile[SIM_DELAYS_MAX] = { 0 };

	profile[sim_random_int(&rig.random, 0, 2)] = 1;
	profile[sim_random_int(&rig.random, 3, 6)] = 0.5f;
	profile[sim_random_int(&rig.random, 7, reach - 1)] = 0.3f;
	sim_scene_draw_channels(&rig.scene, &rig.random, profile, reach, 3);
	rig.scene.noise_power = NOISE_POWER;
}

static unsigned draw_kcell(const struct phy_shape *shape)
{
	unsigned kcell;

	do
		kcell = sim_random_int(&rig.random, 1, PHY_SHIFTS_MAX);
	while (!(shape->kcells >> kcell & 1));
	return kcell;
}

/* Two bursts of the format, or the one that fits, on any codes and shifts. */
static void try_format(enum utraphy_mode mode, const struct utraphy_burst *kind,
		       const struct phy_format *format)
{
	const struct phy_shape *shape = phy_shape_get(mode, format->burst_type);
	const unsigned sf = format->spreading_factor, kcell = draw_kcell(shape);
	const unsigned code = sim_random_int(&rig.random, 0, sf - 1);
	struct phy_slot *slot = &rig.scene.slot;

	phy_slot_init(slot, mode, sim_random_int(&rig.random, 0, 127), kcell, 3);
	if (format->burst_type == UTRAPHY_BURST_TYPE3)
		slot->head.flags = sim_random_int(&rig.random, 0, UTRAPHY_SLOT_REVERSED);
	for (unsigned b = 0; b < MIN(sf, 2); b++) {
		const unsigned place = sim_random_int(&rig.random, 0, kcell - 1);
		struct utraphy_burst *burst =
			phy_slot_add(slot, kind->direction, sf, (code + b) % sf + 1,
				     phy_shape_shift(shape, kcell, place), kind->slot_format);

		burst->type = format->burst_type;
		burst->table = kind->table;
		burst->modulation = kind->modulation;
		burst->gain = GAIN;
	}
	draw_channels(shape);
	slot_rig_send();

	const unsigned present = slot_rig_receive(false), errors = slot_rig_errors();

	ck_assert_msg(present == slot->head.bursts && !errors,
		      "mode %u, table %u, direction %u, format %u, kcell %u: %u present, %u errors",
		      mode, kind->table, kind->direction, kind->slot_format, kcell, present,
		      errors);
}

START_TEST(every_format_of_every_table)
{
	/* By table. The default one has both directions, and the HS-PDSCH's QAM formats in each. */
	static const unsigned expected[][UTRAPHY_TABLE_MBSFN + 1] = {
		[UTRAPHY_MODE_TDD128] = { 25 + 70 + 2 * 25 + 2 * 6, 2 * 10, 70, 0, 12 },
		[UTRAPHY_MODE_TDD384] = { 28 + 91 + 2 * 4, 2 * 8, 60, 2, 8 },
		[UTRAPHY_MODE_TDD768] = { 28 + 109 + 2 * 4, 2 * 8, 72, 2, 8 },
	};

	for (unsigned table = 0; table <= UTRAPHY_TABLE_MBSFN; table++) {
		unsigned formats = 0;

		for (unsigned i = 0; i < 8 * 256; i++) {
			const struct utraphy_burst kind = { .table = table,
							    .direction = i % 2,
							    .modulation = i / 2 % 4,
							    .slot_format = i / 8 };
			struct phy_format format;

			if (phy_burst_format(_i, &kind, &format, NULL))
				continue;
			formats++;
			for (unsigned round = 0; round < test_rounds(1, 20); round++)
				try_format(_i, &kind, &format);
		}
		ck_assert_uint_eq(formats, expected[_i][table]);
	}
}
END_TEST

/* All codes at once, on all shifts. Each burst's delay shows that it was found in its own window.
 */
static void try_full_slot(enum utraphy_mode mode, unsigned type, unsigned kcell)
{
	static const uint8_t formats[] = { 0, 0, 6, 60, 20 };
	const struct phy_shape *shape = phy_shape_get(mode, type);
	const unsigned codes = phy_mode_get(mode)->spreading_factor_max;
	const unsigned last = MIN(phy_shape_window(shape, kcell), 57) - 1;
	struct phy_slot *slot = &rig.scene.slot;

	phy_slot_init(slot, mode, sim_random_int(&rig.random, 0, 127), kcell, 2);
	for (unsigned b = 0; b < codes; b++)
		phy_slot_add(slot, type == UTRAPHY_BURST_TYPE4, codes, b + 1,
			     phy_shape_shift(shape, kcell, b % kcell), formats[type])
			->gain = GAIN / 2;
	for (unsigned shift = 1; shift <= PHY_SHIFTS_MAX; shift++) {
		float profile[SIM_DELAYS_MAX] = { 0 };

		profile[shift - 1] = 1;
		profile[last] = 0.03f;
		sim_multipath_draw(&rig.scene.channel[shift - 1], &rig.random, profile, last + 1, 2,
				   1);
	}
	rig.scene.noise_power = NOISE_POWER;
	slot_rig_send();
	ck_assert_uint_eq(slot_rig_receive(false), codes);
	ck_assert_uint_eq(slot_rig_errors(), 0);
	for (unsigned b = 0; b < codes; b++)
		ck_assert_double_eq_tol(rig.report->burst[b].delay / 256.0,
					slot->burst[b].midamble_shift - 1, 0.1);
	ck_assert_double_eq_tol(rig.report->head.noise_db / 256.0,
				10 * log10(NOISE_POWER / (32768.0 * 32768)), 1.5);
}

START_TEST(full_slots_of_every_type_and_kcell)
{
	for (unsigned type = UTRAPHY_BURST_TYPE1; type <= UTRAPHY_BURST_TYPE4; type++)
		for (unsigned kcell = 1; kcell <= PHY_SHIFTS_MAX; kcell++)
			if (phy_shape_get(_i, type)->kcells >> kcell & 1)
				try_full_slot(_i, type, kcell);
}
END_TEST

TEST_SUITE(round_trip)
{
	tcase_add_checked_fixture(tests, slot_rig_open, slot_rig_close);
	tcase_add_loop_test(tests, every_format_of_every_table, UTRAPHY_MODE_TDD128,
			    UTRAPHY_MODE_TDD768 + 1);
	tcase_add_loop_test(tests, full_slots_of_every_type_and_kcell, UTRAPHY_MODE_TDD384,
			    UTRAPHY_MODE_TDD768 + 1);
}
