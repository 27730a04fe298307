// SPDX-License-Identifier: GPL-2.0-or-later
/* What the standard forbids is refused, with the burst and the field, and nothing is written. */
#include <errno.h>

#include "unit/slot_rig.h"
#include "unit/test.h"

enum { UNTOUCHED = 0xa5 };

static struct sim_job job;
static struct phy_slot *const slot = (struct phy_slot *)job.input[UTRAPHY_SPAN_DESC];

static void start(enum utraphy_opcode opcode)
{
	job.opcode = opcode;
	for (unsigned role = 0; role < UTRAPHY_SPANS; role++)
		job.bytes[role] = role == UTRAPHY_SPAN_AUX_IN ? 0 : SIM_SPAN_BYTES_MAX;
	phy_slot_init(slot, UTRAPHY_MODE_TDD128, 5, 8, 2);
	phy_slot_add(slot, UTRAPHY_UPLINK, 4, 1, 1, 25);
	phy_slot_add(slot, UTRAPHY_UPLINK, 16, 5, 1, 0);
}

static void mark_outputs(void)
{
	for (unsigned role = UTRAPHY_SPAN_OUT; role < UTRAPHY_SPANS; role++)
		memset(rig.room[role].data, UNTOUCHED, SIM_SPAN_BYTES_MAX);
}

static bool untouched_from(unsigned role, size_t first)
{
	const uint8_t *bytes = (const uint8_t *)rig.room[role].data + first;
	const size_t count = SIM_SPAN_BYTES_MAX - first;

	return !count || (bytes[0] == UNTOUCHED && !memcmp(bytes, bytes + 1, count - 1));
}

static void expect(int status, const char *words)
{
	struct phy_error err = { "" };

	mark_outputs();
	ck_assert_msg(slot_rig_run(&job, NULL, &err) == status && strstr(err.text, words),
		      "expected '%s', got '%s'", words, err.text);
	for (unsigned role = UTRAPHY_SPAN_OUT; role < UTRAPHY_SPANS; role++)
		ck_assert(untouched_from(role, 0));
}

#define REFUSED(opcode, change, status, words) \
	do {                                   \
		start(opcode);                 \
		change;                        \
		expect(status, words);         \
	} while (0)

START_TEST(forbidden_fields)
{
	const enum utraphy_opcode op = _i;
	struct utraphy_burst *second = &slot->burst[1];

	REFUSED(op, slot->head.mode = 9, -EOPNOTSUPP, "mode is 9");
	REFUSED(op, slot->head.antennas = 9, -EINVAL, "antennas is 9");
	REFUSED(op, slot->head.cell = 128, -EINVAL, "cell is 128");
	REFUSED(op, slot->head.kcell = 7, -EINVAL, "kcell is 7");
	REFUSED(op, slot->head.bursts = 17, -EINVAL, "bursts is 17");
	REFUSED(op, slot->head.reserved2[12] = 1, -EINVAL, "reserved");
	REFUSED(op, second->code = 4, -EINVAL,
		"burst 2: code 4 of spreading factor 16 is on the same branch of the code tree as burst 1");
	REFUSED(op, second->code = 0, -EINVAL, "burst 2: code is 0");
	REFUSED(op, second->midamble_shift = 9, -EINVAL, "burst 2: midamble shift is 9");
	REFUSED(op, second->slot_format = 10, -EINVAL,
		"burst 2: slot format 10 is for spreading factor 8");
	REFUSED(op, second->slot_format = 70, -EINVAL, "burst 2: slot format is 70");
	REFUSED(op, second->spreading_factor = 32, -EINVAL, "burst 2: spreading factor");
	REFUSED(op, second->modulation = 4, -EINVAL, "burst 2: modulation is 4");
	REFUSED(op, second->direction = UTRAPHY_DOWNLINK, -EINVAL, "burst 2: its direction");
	REFUSED(op, second->gain = 0, -EINVAL, "burst 2: gain is 0");
	REFUSED(op, second->chip_offset = 1, -EINVAL, "burst 2: scrambling_code and chip_offset");
	REFUSED(op, job.bytes[UTRAPHY_SPAN_DESC] = 191, -ENOBUFS,
		"descriptor buffer has 191 bytes; the job needs 192");
}
END_TEST

START_TEST(forbidden_for_one_job)
{
	const enum utraphy_opcode tx = UTRAPHY_OP_TRANSMIT, rx = UTRAPHY_OP_RECEIVE;

	REFUSED(tx, slot->burst[0].weights[1].q = -16385, -EINVAL, "burst 1: weights[1]");
	REFUSED(tx, slot->burst[1].weights[1].q = 1, -EINVAL, "burst 2: its weights differ");
	REFUSED(tx, slot->burst[1].gain = UTRAPHY_GAIN_MAX, -EINVAL, "burst 2: gain is 32767");
	REFUSED(tx, job.bytes[UTRAPHY_SPAN_IN] = 439, -ENOBUFS, "burst 2: the bit buffer has 439");
	REFUSED(tx, job.bytes[UTRAPHY_SPAN_OUT] = 6911, -ENOBUFS, "sample buffer");
	REFUSED(rx, job.bytes[UTRAPHY_SPAN_IN] = 6911, -ENOBUFS, "sample buffer");
	REFUSED(rx, job.bytes[UTRAPHY_SPAN_OUT] = 351, -ENOBUFS, "burst 1: the soft bit buffer");
	REFUSED(rx, job.bytes[UTRAPHY_SPAN_REPORT] = 47, -ENOBUFS, "report buffer");
	REFUSED(rx, job.bytes[UTRAPHY_SPAN_AUX_IN] = 2047, -ENOBUFS, "known tap buffer");
	REFUSED(rx, slot->burst[0].type = UTRAPHY_BURST_UPPTS, -EINVAL, "only traffic bursts");
}
END_TEST

/* Spans have their exact lengths, so a job that outgrows its checks writes on the marks. */
START_TEST(damaged_descriptors_stay_inside_their_spans)
{
	unsigned refused = 0, rounds = test_rounds(1000, 50000);

	for (unsigned round = 0; round < rounds; round++) {
		sim_job_draw(&job, round % 4 ? UTRAPHY_OP_TRANSMIT : UTRAPHY_OP_RECEIVE, rig.sender,
			     &rig.random);

		const int descriptor = sim_random_int(&rig.random, 0, slot->head.bursts);

		job.input[UTRAPHY_SPAN_DESC][64 * descriptor + sim_random_int(&rig.random, 0, 13)] =
			sim_random_int(&rig.random, 0, round % 3 ? 16 : 255);
		mark_outputs();

		const int status = slot_rig_run(&job, NULL, NULL);

		refused += status != 0;
		for (unsigned role = UTRAPHY_SPAN_OUT; role < UTRAPHY_SPANS; role++)
			ck_assert(untouched_from(role, status ? 0 : job.bytes[role]));
	}
	ck_assert(refused > rounds / 4 && refused < rounds);
}
END_TEST

/* The same at the higher rates. What still passes as a receive job is then received. */
START_TEST(damaged_wide_descriptors_stay_inside_their_spans)
{
	const struct phy_buf out = rig.room[UTRAPHY_SPAN_OUT];
	unsigned passed = 0, rounds = test_rounds(150, 10000);

	for (unsigned round = 0; round < rounds; round++) {
		sim_job_draw_wide(&job, &rig.random);

		const int descriptor = sim_random_int(&rig.random, 0, slot->head.bursts);

		job.input[UTRAPHY_SPAN_DESC][64 * descriptor + sim_random_int(&rig.random, 0, 15)] =
			sim_random_int(&rig.random, 0, round % 3 ? 4 : 40);
		memset(out.data, UNTOUCHED, out.bytes);

		const int status = slot_rig_run(&job, NULL, NULL);
		const size_t end = status ? 0 : job.bytes[UTRAPHY_SPAN_OUT];
		const uint8_t *rest = (const uint8_t *)out.data + end;

		ck_assert(end == out.bytes ||
			  (rest[0] == UNTOUCHED && !memcmp(rest, rest + 1, out.bytes - end - 1)));
		if (status || phy_slot_check(slot, UTRAPHY_OP_RECEIVE, NULL, NULL))
			continue;
		rig.scene.slot = *slot;
		memcpy(rig.samples, out.data, end);
		passed += slot_rig_receive(false) > 0;
	}
	ck_assert_uint_gt(passed, rounds / 20);
}
END_TEST

TEST_SUITE(descriptors)
{
	tcase_add_checked_fixture(tests, slot_rig_open, slot_rig_close);
	tcase_add_loop_test(tests, forbidden_fields, UTRAPHY_OP_TRANSMIT, UTRAPHY_OP_RECEIVE + 1);
	tcase_add_test(tests, forbidden_for_one_job);
	tcase_add_test(tests, damaged_descriptors_stay_inside_their_spans);
	tcase_add_test(tests, damaged_wide_descriptors_stay_inside_their_spans);
}
