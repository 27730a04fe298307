// SPDX-License-Identifier: GPL-2.0-or-later
/* utraphy demo: the main job, a fully loaded carrier through a queue. */
#include <errno.h>
#include <stdio.h>

#include "sim/carrier.h"
#include "utraphy/commands.h"

static const double SUBFRAME_SECONDS = (double)PHY_TDD128_SUBFRAME_CHIPS / PHY_TDD128_CHIP_RATE;

static double whole(int32_t fractions)
{
	return (double)fractions / UTRAPHY_FRACTION_ONE;
}

static void print_text(const struct sim_carrier *carrier, unsigned subframes, double seconds)
{
	const struct sim_carrier_slot *last = &carrier->slot[PHY_TDD128_SLOTS - 1];
	const struct phy_report *report = last->report.data;

	printf("A TD-SCDMA carrier: %u sub-frames of 7 slots, each with 8 terminals of 2 codes,\n"
	       "through 16 paths and noise to 8 antennas. The last slot:\n\n"
	       "terminal  sf  code  power dBFS  SIR dB  delay chips  bit errors\n",
	       subframes);
	for (unsigned b = 0; b < last->scene.slot.head.bursts; b++) {
		const struct utraphy_burst *burst = &last->scene.slot.burst[b];
		const struct utraphy_burst_report *found = &report->burst[b];

		printf("%8u %3u %5u %11.1f %7.1f %12.2f %11u\n", burst->midamble_shift,
		       burst->spreading_factor, burst->code, whole(found->power_db),
		       whole(found->sir_db), whole(found->delay),
		       sim_scene_errors(&last->scene, b, last->soft.data));
	}
	printf("\n%llu bit errors in %llu bits. Real-time factor: %.3g (%.0f us for a sub-frame of 5 ms).\n",
	       carrier->errors, carrier->bits, SUBFRAME_SECONDS / seconds, 1e6 * seconds);
}

static void print_json(const struct sim_carrier *carrier, unsigned subframes, double seconds)
{
	const struct sim_carrier_slot *last = &carrier->slot[PHY_TDD128_SLOTS - 1];
	const struct phy_report *report = last->report.data;
	struct json_object *document = json_object_new_object(), *bursts = json_object_new_array();

	for (unsigned b = 0; b < last->scene.slot.head.bursts; b++) {
		struct json_object *burst = json_object_new_object();

		json_object_object_add(burst, "code",
				       json_object_new_int(last->scene.slot.burst[b].code));
		json_object_object_add(burst, "sir_db",
				       cli_json_real(whole(report->burst[b].sir_db), 2));
		json_object_object_add(
			burst, "bit_errors",
			json_object_new_uint64(sim_scene_errors(&last->scene, b, last->soft.data)));
		json_object_array_add(bursts, burst);
	}
	json_object_object_add(document, "subframes", json_object_new_uint64(subframes));
	json_object_object_add(document, "bits", json_object_new_uint64(carrier->bits));
	json_object_object_add(document, "bit_errors", json_object_new_uint64(carrier->errors));
	json_object_object_add(document, "realtime_factor",
			       cli_json_real(SUBFRAME_SECONDS / seconds, 3));
	json_object_object_add(document, "bursts", bursts);
	cli_json_print(document);
}

static int run(int argc, char **argv)
{
	unsigned subframes = 100, seed = 1;
	const struct cli_option table[] = {
		{ "subframes", CLI_UINT, &subframes, "N", "how many to send (100)", 1, 1e9 },
		{ "seed", CLI_UINT, &seed, "N", "for bits, channels and noise (1)", 0, UINT32_MAX },
		{ 0 },
	};
	struct cli_args args;
	struct phy_error err;
	double seconds = 0;

	cli_parse(&cmd_demo, table, argc, argv, &args);

	struct phy_queue *queue = cli_open_queue(&args);

	if (!queue)
		return CLI_BAD_INPUT;

	struct sim_carrier *carrier = sim_carrier_new(queue, seed, &err);
	const int ret = carrier ? sim_carrier_time(carrier, subframes, &seconds, &err) : -ENOMEM;

	if (!ret || ret == -EBADMSG)
		(args.json ? print_json : print_text)(carrier, subframes, seconds);
	sim_carrier_free(carrier);
	cli_close_queue(queue);
	return ret ? cli_fail(CLI_FAILED, "%s", err.text) : CLI_DONE;
}

const struct cli_command cmd_demo = {
	.name = "demo",
	.summary = "Send and receive a fully loaded carrier, and count the errors",
	.example = "utraphy demo --subframes 200",
	.runs_jobs = true,
	.run = run,
};
