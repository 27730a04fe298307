// SPDX-License-Identifier: GPL-2.0-or-later
/* HSPA's calls on a cell with no terminals: what they refuse, and when their channels are sent. */
#include <errno.h>

#include <phy/phy.h>

#include "mux/mich.h"
#include "mux/plcch.h"
#include "mux/slot_job.h"
#include "sim/random.h"
#include "unit/test.h"

static struct phy_cell *cell;
static struct phy_hsdpa_config down;
static struct phy_hsupa_config up;
static struct phy_hsdsch_format format;
static struct phy_edch_grant grant;
static struct phy_error err;
static const uint8_t block[1 << 15] = { 1 };

static void set_defaults(void)
{
	down = (struct phy_hsdpa_config){ sizeof(down),	    .slots = 0x60,     .first_code = 1,
					  .codes = 16,	    .controls = 2,     .scch = { 4, 1 },
					  .sich = { 2, 1 }, .control_db = -24, .data_db = -27 };
	up = (struct phy_hsupa_config){ sizeof(up),	   .slots = 0x08,    .spreading_factor = 1,
					.code = 1,	   .controls = 2,    .eucchs = 2,
					.hich_slots = 4,   .terminals = 3,   .agch = { 4, 9 },
					.hich = { 4, 16 }, .control_db = -24 };
	format = (struct phy_hsdsch_format){ 7,		 .slots = 0x20, .size = 10, .first_code = 1,
					     .codes = 8, .process = 5 };
	grant = (struct phy_edch_grant){ 9, .slots = 0x08, .spreading_factor = 4, .code = 1 };
}

static void open_cell(void)
{
	const struct phy_queue_params soft = { sizeof(soft), .engine = PHY_ENGINE_SOFT };
	struct phy_cell_config config;

	set_defaults();
	phy_cell_defaults(&config, sizeof(config), UTRAPHY_MODE_TDD128, NULL);
	ck_assert_int_eq(phy_cell_open(&config, &soft, &cell, NULL), 0);
	ck_assert_msg(!phy_cell_set_hsdpa(cell, 0, &down, &err), "%s", err.text);
	ck_assert_msg(!phy_cell_set_hsupa(cell, 0, &up, &err), "%s", err.text);
}

#define SET_DOWN phy_cell_set_hsdpa(cell, 0, &down, &err)
#define SET_UP phy_cell_set_hsupa(cell, 0, &up, &err)
#define SEND phy_cell_send_hsdsch(cell, 0, 0, &format, block, &err)
#define GRANT phy_cell_grant_edch(cell, 0, 0, &grant, &err)
#define GIVES(change, call, status, words) \
	(set_defaults(), (void)(change), expect(call, status, words))

static void expect(int ret, int status, const char *words)
{
	ck_assert_msg(ret == status && (!ret || strstr(err.text, words)),
		      "expected '%s', got %d '%s'", words, ret, err.text);
}

START_TEST(a_refused_configuration_leaves_the_old_one)
{
	open_cell();
	GIVES(down.slots = 0x68, SET_DOWN, -EINVAL, "slot 3 is no downlink slot");
	GIVES(down.slots = 0x70, SET_DOWN, -EINVAL, "another of these channels");
	GIVES(down.first_code = 2, SET_DOWN, -EINVAL, "HS-PDSCH");
	GIVES(down.controls = 5, SET_DOWN, -EINVAL, "controls is 5");
	GIVES(down.scch.slot = 200, SET_DOWN, -EINVAL, "HS-SCCH: slot 200");
	GIVES(down.scch.slot = 0, SET_DOWN, -EBUSY, "collide");
	GIVES(down.sich.slot = 3, SET_DOWN, -EBUSY, "the enhanced uplink");
	GIVES(down.data_db = 0, SET_DOWN, -EINVAL, "data_db");
	GIVES(up.slots = 0x02, SET_UP, -EBUSY, "collide");
	GIVES(up.slots = 0, SET_UP, -EINVAL, "slots is 0");
	GIVES(up.hich_slots = 16, SET_UP, -EINVAL, "from 4 to 15");
	GIVES(up.spreading_factor = 3, SET_UP, -EINVAL, "spreading factor");
	GIVES(up.terminals = 255, SET_UP, -ENOMEM, "ring_bytes");
	GIVES(0, SEND, 0, "");
	GIVES(0, GRANT, 0, "");
	GIVES(phy_cell_set_hsdpa(cell, 0, NULL, NULL), SEND, -ENOENT, "no HSDPA");
	GIVES(phy_cell_set_hsupa(cell, 0, NULL, NULL), GRANT, -ENOENT, "no enhanced uplink");
	phy_cell_close(cell);
}
END_TEST

START_TEST(requests_that_cannot_be_sent_are_refused)
{
	open_cell();
	GIVES(format.slots = 0x10, SEND, -EINVAL, "some of 0x60");
	GIVES(format.first_code = 10, SEND, -EINVAL, "codes 1 to 16");
	GIVES(format.size = 63, SEND, -EINVAL, "14043 bits");
	GIVES(format.size = 0, SEND, -EINVAL, "size 0");
	GIVES(format.version = 8, SEND, -EINVAL, "version");
	GIVES(format.modulation = UTRAPHY_8PSK, SEND, -EINVAL, "modulation");
	GIVES(format.modulation = UTRAPHY_64QAM, SEND, -EINVAL, "64QAM");
	GIVES(format.soft_bits = 100, SEND, -EINVAL, "soft_bits");
	GIVES(0, SEND, 0, "");
	GIVES(format.first_code = 9, SEND, -EBUSY, "already");
	GIVES(format.identity = 8, SEND, -EBUSY, "those codes");
	GIVES((format.identity = 8, format.first_code = 9), SEND, 0, "");
	GIVES((format.identity = 6, format.slots = 0x40), SEND, -EBUSY, "every HS-SCCH");
	GIVES(grant.terminal = 3, GRANT, -EINVAL, "0 to 2");
	GIVES(grant.power = 32, GRANT, -EINVAL, "power");
	GIVES(grant.spreading_factor = 16, GRANT, -EINVAL, "no room");
	GIVES(0, GRANT, 0, "");
	GIVES(grant.code = 2, GRANT, -EBUSY, "already");
	GIVES((grant.terminal = grant.identity = 1, grant.spreading_factor = 2), GRANT, -EBUSY,
	      "that code");
	GIVES(grant.terminal = grant.identity = grant.code = 2, GRANT, 0, "");
	GIVES((grant.terminal = grant.identity = 1, grant.code = 3), GRANT, -EBUSY, "every E-AGCH");
	phy_cell_transmit(cell, 0, 0, 0, NULL);
	GIVES(0, SEND, -EINVAL, "it must be 1");
	phy_cell_close(cell);
}
END_TEST

/* Runs six ticks. Gives a digit for each, with a bit for each of slots 4 to 6 that was sent. */
static unsigned run(unsigned kind, unsigned identity, unsigned told_tick)
{
	unsigned sent = 0, told = 0;

	for (unsigned tick = 0; tick < 6; tick++) {
		ck_assert_int_eq(phy_cell_transmit(cell, tick, 0, 0, NULL), 0);
		ck_assert_int_eq(phy_cell_receive(cell, tick, 6, 0, NULL), 0);
		for (const struct phy_indication *next; (next = phy_cell_next(cell)); told++) {
			ck_assert(next->kind == kind && tick == told_tick && !next->blocks);
			ck_assert(next->hspa->identity == identity && !next->hspa->answer);
		}
		ck_assert_int_eq(phy_cell_transmit(cell, tick, 6, 0, NULL), 0);
		sent <<= 4;
		for (unsigned slot = 4; slot <= 6; slot++)
			sent |= !phy_is_zero(phy_cell_downlink(cell, 0) +
						     phy_tdd128_slot_start(slot, NULL),
					     PHY_TDD128_SLOT_CHIPS * sizeof(struct utraphy_sample))
				<< (slot - 4);
	}
	ck_assert_uint_eq(told, 1);
	phy_cell_close(cell);
	return sent;
}

START_TEST(channels_keep_their_timing_and_silence_is_told)
{
	open_cell();
	ck_assert_int_eq(SEND, 0);
	ck_assert_uint_eq(run(PHY_INDICATION_HS_SICH, 7, 3), 0x120000);
	open_cell();
	ck_assert_int_eq(GRANT, 0);
	ck_assert_uint_eq(run(PHY_INDICATION_E_DCH, 9, 2), 0x100100);
}
END_TEST

static struct phy_queue *queue;
static struct phy_slot_job job;
static struct phy_buf samples;

static void open_radio(void)
{
	const struct phy_queue_params soft = { sizeof(soft), .engine = PHY_ENGINE_SOFT };

	ck_assert_int_eq(phy_queue_open(&soft, &queue, NULL), 0);
	phy_slot_job_init(&job, queue, UTRAPHY_MODE_TDD128, 1);
	samples = phy_queue_alloc(queue, PHY_TDD128_SLOT_CHIPS * sizeof(struct utraphy_sample));
}

/* Sends a tick, and gives the soft bits of `codes` codes from code 5 of slot 4. */
static const int8_t *listen_to(uint64_t tick, unsigned codes)
{
	ck_assert_int_eq(phy_cell_transmit(cell, tick, 6, 0, NULL), 0);
	memcpy(samples.data, phy_cell_downlink(cell, 0) + phy_tdd128_slot_start(4, NULL),
	       samples.bytes);
	phy_slot_init(job.slot, UTRAPHY_MODE_TDD128, 0, 8, 1);
	for (unsigned c = 0; c < codes; c++)
		phy_slot_add(job.slot, UTRAPHY_DOWNLINK, 16, 5 + c, 3, 0);
	phy_slot_job_receive(&job, queue, samples);
	ck_assert_int_eq(phy_run(queue, NULL, NULL), 0);
	return phy_slot_job_soft(&job, 0);
}

START_TEST(the_mich_sends_its_indicators_until_they_are_cleared)
{
	const struct phy_mich_config config = { sizeof(config), { 4, 5 }, 4 };
	int8_t frame[PHY_PICH_BITS_MAX];
	struct phy_mich mich;

	open_cell();
	open_radio();
	phy_mich_init(&mich, UTRAPHY_BURST_TRAFFIC, 4, NULL);
	expect(phy_cell_notify(cell, 0, true, &err), -ENOENT, "no MICH");
	expect(phy_cell_set_mich(cell, &config, &err), 0, "");
	expect(phy_cell_notify(cell, 44, true, &err), -EINVAL, "0 to 43");
	phy_cell_notify(cell, 3, true, NULL);
	phy_cell_notify(cell, 40, true, NULL);
	for (uint64_t tick = 0; tick < 4; tick += 2) {
		memcpy(frame, listen_to(tick, 2), sizeof(frame) / 2);
		memcpy(frame + sizeof(frame) / 2, listen_to(tick + 1, 2), sizeof(frame) / 2);
		for (unsigned q = 0; q < mich.indicators; q++)
			ck_assert((phy_mich_score(&mich, q, frame) < 0) ==
				  (q == 40 || (q == 3 && !tick)));
		phy_cell_notify(cell, 3, false, NULL);
	}
	phy_queue_close(queue);
	phy_cell_close(cell);
}
END_TEST

START_TEST(the_plcch_corrects_a_loud_and_late_uplink)
{
	enum { LATE_CHIPS = 5, TICKS = 4 };
	struct phy_plcch_config config = { sizeof(config), { 4, 5 } };
	struct sim_random random = { 1 };
	struct phy_cctrch_config uplink;
	struct phy_link_config link;
	const int8_t *soft = NULL;

	open_cell();
	open_radio();
	phy_reference_get("ul-12.2k", &uplink, NULL);
	phy_link_defaults(&link, sizeof(link));
	link.uplink = &uplink;
	memset(config.link, -1, sizeof(config.link));
	config.link[9] = phy_cell_add_link(cell, &link, NULL);
	expect(phy_cell_set_plcch(cell, 0, &config, &err), 0, "");
	phy_slot_init(job.slot, UTRAPHY_MODE_TDD128, 0, 8, 1);
	phy_slot_add(job.slot, UTRAPHY_UPLINK, 8, 1, 1, uplink.phch[0].slot_format);
	sim_random_bits(&random, job.bits, 176);
	phy_slot_job_transmit(&job, queue, samples);
	ck_assert_int_eq(phy_run(queue, NULL, NULL), 0);
	memcpy(phy_cell_uplink(cell, 0) + phy_tdd128_slot_start(1, NULL) + LATE_CHIPS, samples.data,
	       samples.bytes);
	for (unsigned tick = 0; tick < TICKS; tick++) {
		ck_assert_int_eq(phy_cell_receive(cell, tick, 6, 0, NULL), 0);
		soft = listen_to(tick, 1);
	}

	const struct phy_plcch_commands own = phy_plcch_decode(soft, 9);
	const struct phy_plcch_commands other = phy_plcch_decode(soft, 8);

	ck_assert(own.tpc == PHY_COMMAND_DOWN && own.ss == PHY_COMMAND_UP);
	ck_assert(other.tpc == PHY_COMMAND_UP && other.ss == PHY_COMMAND_STAY);
	phy_queue_close(queue);
	phy_cell_close(cell);
}
END_TEST

TEST_SUITE(hspa_cell)
{
	tcase_add_test(tests, the_mich_sends_its_indicators_until_they_are_cleared);
	tcase_add_test(tests, the_plcch_corrects_a_loud_and_late_uplink);
	tcase_add_test(tests, a_refused_configuration_leaves_the_old_one);
	tcase_add_test(tests, requests_that_cannot_be_sent_are_refused);
	tcase_add_test(tests, channels_keep_their_timing_and_silence_is_told);
}
