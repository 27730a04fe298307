// SPDX-License-Identifier: GPL-2.0-or-later
/* A cell's procedures with emulated terminals, held against the geometry and levels of the air. */
#include <math.h>

#include "mux/pich.h"
#include "sim/network.h"
#include "unit/test.h"

static struct phy_cell_config config;
static struct sim_service service;
static struct sim_crowd_params crowd;
static struct sim_network *network;

static void set_defaults(void)
{
	phy_cell_defaults(&config, sizeof(config), UTRAPHY_MODE_TDD128, NULL);
	config.antennas = 4;
	config.code = 91;
	service = (struct sim_service){ { sim_reference_number("ul-12.2k"),
					  sim_reference_number("dl-12.2k") },
					.downlink_sir_db = 12 };
	phy_link_defaults(&service.link, sizeof(service.link));
	service.link.power_min_db = -60;
	service.link.sir_target_db = 12;
	service.link.measurement_ticks = 32;
	crowd = (struct sim_crowd_params){
		.terminals = 2, .near_km = 1.5, .far_km = 2.6, .seed = 1
	};
	sim_profile_get("static", PHY_TDD128_CHIP_RATE, &crowd.profile, NULL);
	crowd.profile.array = true;
	network = NULL;
}

static void close_network(void)
{
	sim_network_free(network);
}

static void run_to(uint64_t tick, bool last)
{
	const struct phy_queue_params soft = { .size = sizeof(soft), .engine = PHY_ENGINE_SOFT };
	struct phy_error err;

	if (!network && sim_network_new(&config, &soft, &service, &crowd, &network, &err))
		ck_abort_msg("%s", err.text);
	if (last)
		sim_network_end_at(network, tick);
	while (network->tick < tick)
		if (sim_network_step(network, 0, &err))
			ck_abort_msg("%s", err.text);
}

static struct sim_terminal *terminal(unsigned number)
{
	return sim_crowd_terminal(network->crowd, number);
}

static void expect_every_block(void)
{
	for (unsigned t = 0; t < crowd.terminals; t++) {
		ck_assert_msg(network->controller.call[t].in_sync, "terminal %u is not in sync", t);
		for (unsigned direction = 0; direction < 2; direction++) {
			const struct sim_flow flow = sim_network_flow(network, t, direction);

			ck_assert_uint_gt(flow.sent, 0);
			ck_assert_uint_eq(flow.ok, flow.sent);
		}
	}
}

START_TEST(measurements_agree_with_the_air)
{
	service.link.antennas = PHY_SEND_BEAM;
	run_to(160, true);
	expect_every_block();
	for (unsigned t = 0; t < crowd.terminals; t++) {
		const struct phy_measurement *m = &network->controller.call[t].measurement;
		const struct phy_ue_status own = phy_ue_status(terminal(t)->handset.ue);
		const double loss_db = -20 * log10f(terminal(t)->gain);

		/* Its idea of the downlink's timing is in whole chips, and the advance makes that
		 * up. */
		ck_assert_double_eq_tol(own.advance_chips, 2 * terminal(t)->delay_chips, 0.8);
		ck_assert_double_eq_tol(m->timing_chips, 0, 1 / 8.0);
		ck_assert_double_eq_tol(own.path_loss_db, loss_db, 1);
		ck_assert_double_eq_tol(m->rscp_db + SIM_RECEIVE_FULL_SCALE_DBM,
					own.power_dbm - loss_db, 1.5);
		ck_assert_double_eq_tol(m->iscp_db + SIM_RECEIVE_FULL_SCALE_DBM, -108, 0.3);
		ck_assert_double_eq_tol(m->sir_db, 12, 0.7);
		ck_assert_double_eq_tol(m->rscp_db - m->iscp_db + 10 * log10(8 * 4), 12, 1);
		ck_assert_double_eq_tol(own.sir_db, 12, 1);
		ck_assert_double_eq_tol(m->angle_deg, terminal(t)->angle_deg, 1.5);
		ck_assert_double_lt(m->ber, 1e-3);
		/* Spreading gives 12 dB, and a beam from four antennas 6 dB. */
		ck_assert_double_eq_tol(
			m->power_db + SIM_TRANSMIT_FULL_SCALE_DBM - loss_db + 104 + 12 + 6, 12, 2);
	}
}
END_TEST

START_TEST(the_bit_error_rate_is_that_of_the_sir)
{
	crowd.terminals = 1;
	service.link.sir_target_db = 7;
	service.link.measurement_ticks = 80;
	run_to(200, true);

	const struct phy_measurement *m = &network->controller.call[0].measurement;
	const double theory = erfc(sqrt(pow(10, m->sir_db / 10) / 2)) / 2;

	ck_assert(m->ber > theory / 2 && m->ber < theory * 2);
}
END_TEST

/* With two slots, each has its own loops, and the one command of a tick takes turns. */
START_TEST(the_loops_follow_a_terminal_that_moves)
{
	crowd.terminals = 1;
	service.reference[UTRAPHY_UPLINK] = sim_reference_number(_i ? "ul-144k" : "ul-12.2k");
	service.link.timing_ticks = _i ? 1 : 4;
	service.link.timing_step = _i ? 1 : 2;
	run_to(80, false);

	const struct phy_ue_status before = phy_ue_status(terminal(0)->handset.ue);

	for (unsigned step = 1; step <= 20; step++) {
		terminal(0)->delay_chips += 0.25;
		terminal(0)->gain *= powf(10, -0.25f / 20);
		run_to(80 + 10 * step, false);
	}
	run_to(360, true);

	const struct phy_ue_status after = phy_ue_status(terminal(0)->handset.ue);

	expect_every_block();
	/* Its clock is its own, so only the way up has to be made up for. */
	ck_assert_double_eq_tol(after.advance_chips - before.advance_chips, 5, 0.3);
	ck_assert_double_eq_tol(after.power_dbm - before.power_dbm, 5, 2.1);
	ck_assert_double_eq_tol(network->controller.call[0].measurement.timing_chips, 0, 1 / 6.0);
}
END_TEST

START_TEST(a_link_falls_out_of_sync_and_comes_back)
{
	crowd.terminals = 1;
	run_to(80, false);

	const float gain = terminal(0)->gain;

	terminal(0)->gain = 0;
	run_to(80 + 30, false);
	ck_assert(network->controller.call[0].in_sync);
	run_to(80 + 34, false);
	ck_assert(!network->controller.call[0].in_sync &&
		  !phy_ue_status(terminal(0)->handset.ue).in_sync);
	terminal(0)->gain = gain;
	run_to(80 + 40, false);
	ck_assert(network->controller.call[0].in_sync &&
		  phy_ue_status(terminal(0)->handset.ue).in_sync);
	ck_assert_uint_eq(sim_network_flow(network, 0, UTRAPHY_UPLINK).wrong, 0);
}
END_TEST

START_TEST(special_bursts_keep_a_pausing_link_in_sync)
{
	unsigned silent = 0;

	crowd.terminals = 1;
	crowd.pause_percent = service.pause_percent = 70;
	service.link.pause_frames = 4;
	run_to(60, false);
	for (unsigned tick = 61; tick <= 400; tick++) {
		run_to(tick, false);
		ck_assert(network->controller.call[0].in_sync);
		silent += phy_is_zero(phy_cell_downlink(network->cell, 0) +
					      phy_tdd128_slot_start(4, NULL) * 4,
				      1000);
	}
	run_to(408, true);
	expect_every_block();
	ck_assert(silent > 340 / 3 && silent < 340 * 3 / 4);
}
END_TEST

START_TEST(terminals_that_collide_try_again)
{
	crowd.terminals = 20;
	crowd.near_km = crowd.far_km = 1;
	config.antennas = 1;
	config.paging.indicator_symbols = 0;
	run_to(200, true);
	expect_every_block();

	unsigned signatures = 0;

	for (unsigned t = 0; t < crowd.terminals; t++)
		signatures += phy_ue_status(terminal(t)->handset.ue).signatures;
	ck_assert_uint_gt(signatures, crowd.terminals);
	ck_assert_uint_gt(network->controller.messages_lost, 0);
}
END_TEST

START_TEST(a_paged_terminal_waits_for_its_own_indicator)
{
	crowd.terminals = 4;
	run_to(0, false);
	network->controller.paged_end = 2;
	run_to(80, false);
	for (unsigned t = 0; t < crowd.terminals; t++)
		ck_assert(network->controller.call[t].in_sync == (t != 3));
}
END_TEST

/* TS 25.221 figure 18AM: s1 s3 ... s239 s241 s243, the midamble, s242 s244 s2 s4 ... s240. */
START_TEST(paging_bits_lie_as_in_the_figure)
{
	static const unsigned rows[][2] = { { 0, 1 },	  { 1, 3 },	{ 119, 239 }, { 120, 241 },
					    { 121, 243 }, { 122, 242 }, { 123, 244 }, { 124, 2 },
					    { 125, 4 },	  { 243, 240 } };
	phy_label frame[244];
	struct phy_pich pich;

	for (unsigned i = 0; i < 244; i++)
		frame[i] = i / 4;
	phy_scramble(frame, 244);
	phy_pich_init(&pich, UTRAPHY_MODE_TDD768, 2);
	for (unsigned r = 0; r < sizeof(rows) / sizeof(rows[0]); r++)
		ck_assert_uint_eq(pich.map[rows[r][0]], frame[rows[r][1] - 1]);
}
END_TEST

/* Each row changes several things that do not depend on one another. */
START_TEST(other_cells_work_too)
{
	static const struct {
		unsigned carriers, antennas, diversity, uplink_slots, rach_ticks, prachs, factor,
			code;
	} rows[] = {
		{ 3, 2, PHY_SEND_TSTD, 0x02, 1, 1, 4, 4 },
		{ 1, 2, PHY_SEND_SCTD, 0x3e, 4, 4, 8, 5 },
		{ 2, 1, PHY_SEND_OMNI, 0x06, 4, 1, 16, 16 },
	};

	crowd.terminals = 3;
	crowd.far_km = 2;
	config.carriers = rows[_i].carriers;
	config.antennas = rows[_i].antennas;
	config.beacon_antennas = rows[_i].diversity;
	config.uplink_slots = rows[_i].uplink_slots;
	config.access.message_ticks = rows[_i].rach_ticks;
	config.access.prachs = rows[_i].prachs;
	config.access.prach_spreading_factor = rows[_i].factor;
	config.access.prach_code = rows[_i].code;
	service.link.antennas = rows[_i].diversity == PHY_SEND_TSTD ? PHY_SEND_TSTD : PHY_SEND_OMNI;
	run_to(120, true);
	expect_every_block();
	ck_assert_uint_eq(network->controller.call[2].setup.carrier, 2 % config.carriers);
}
END_TEST

TEST_SUITE(procedures)
{
	tcase_add_checked_fixture(tests, set_defaults, close_network);
	tcase_add_test(tests, measurements_agree_with_the_air);
	tcase_add_test(tests, the_bit_error_rate_is_that_of_the_sir);
	tcase_add_loop_test(tests, the_loops_follow_a_terminal_that_moves, 0, 2);
	tcase_add_test(tests, a_link_falls_out_of_sync_and_comes_back);
	tcase_add_test(tests, special_bursts_keep_a_pausing_link_in_sync);
	tcase_add_test(tests, terminals_that_collide_try_again);
	tcase_add_test(tests, a_paged_terminal_waits_for_its_own_indicator);
	tcase_add_test(tests, paging_bits_lie_as_in_the_figure);
	tcase_add_loop_test(tests, other_cells_work_too, 0, 3);
}
