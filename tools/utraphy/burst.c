// SPDX-License-Identifier: GPL-2.0-or-later
/* utraphy burst: one slot, at chip rate. */
#include <stdio.h>
#include <string.h>

#include "iq/iq.h"
#include "utraphy/commands.h"
#include "utraphy/slot_options.h"

static int save(const char *path, const struct iq_params *params,
		const struct utraphy_sample *samples, size_t count, struct phy_error *err)
{
	float complex values[PHY_SLOT_CHIPS_MAX * UTRAPHY_ANTENNAS_MAX];
	struct iq_writer *writer = NULL;

	for (size_t i = 0; i < count; i++)
		values[i] = ((float)samples[i].i + I * (float)samples[i].q) / 32768;

	const int failed = iq_create(path, params, &writer, err) ||
			   iq_write(writer, values, count, err) || iq_commit(writer, err);

	iq_writer_free(writer);
	return failed;
}

static void print_json(const char *path, const struct utraphy_slot *slot,
		       const struct phy_slot_sizes *sizes, unsigned saturated)
{
	struct json_object *document = json_object_new_object();

	json_object_object_add(document, "file", json_object_new_string(path));
	json_object_object_add(document, "chips", json_object_new_uint64(sizes->chips));
	json_object_object_add(document, "antennas", json_object_new_int(slot->antennas));
	json_object_object_add(document, "bursts", json_object_new_int(slot->bursts));
	json_object_object_add(document, "saturated", json_object_new_uint64(saturated));
	cli_json_print(document);
}

static int transmit(struct phy_queue *queue, const struct slot_options *options, const char *path,
		    const char *format, bool json)
{
	const struct iq_params params = {
		format, phy_mode_get(UTRAPHY_MODE_TDD128 + options->mode)->chip_rate,
		.channels = options->antennas
	};
	const struct phy_buf slot = phy_queue_alloc(queue, sizeof(struct phy_slot));
	const struct phy_buf bits = phy_queue_alloc(queue, PHY_SLOT_BITS_MAX);
	struct phy_slot_sizes sizes;
	struct phy_error err;
	uint32_t saturated;

	if (slot_options_build(options, slot.data, &sizes, bits.data, &err))
		return cli_fail(CLI_BAD_INPUT, "%s", err.text);

	const struct phy_buf samples = phy_queue_alloc(queue, sizes.sample_bytes);

	phy_prep_transmit(phy_get_job(queue), slot, bits, samples);
	if (phy_run(queue, &saturated, &err))
		return cli_fail(CLI_FAILED, "%s", err.text);
	if (save(path, &params, samples.data, sizes.chips * options->antennas, &err))
		return cli_fail(CLI_BAD_INPUT, "%s", err.text);
	if (json)
		print_json(path, slot.data, &sizes, saturated);
	return CLI_DONE;
}

static int run(int argc, char **argv)
{
	struct slot_options options = SLOT_OPTIONS_DEFAULT;
	const char *path = "", *format = NULL;
	const struct cli_option table[] = {
		SLOT_OPTIONS(options),
		{ "output", CLI_TEXT, &path, "FILE", "where the samples go; - for standard output",
		  .letter = 'o', .required = true },
		{ "format", CLI_TEXT, &format, IQ_FORMATS, .help = "where the name does not tell" },
		{ 0 },
	};
	struct cli_args args;

	cli_parse(&cmd_burst, table, argc, argv, &args);
	if (args.json && !strcmp(path, "-"))
		return cli_fail(CLI_BAD_INPUT, "--json and '-o -' cannot share standard output");

	struct phy_queue *queue = cli_open_queue(&args);
	const int status =
		queue ? transmit(queue, &options, path, format, args.json) : CLI_BAD_INPUT;

	cli_close_queue(queue);
	return status;
}

const struct cli_command cmd_burst = {
	.name = "burst",
	.summary = "Write one slot of bursts, at chip rate",
	.details =
		SLOT_SPEC_HELP "\n  bits    the whole burst's, as 0s and 1s, with TFCI, SS and TPC",
	.example = "utraphy burst --mode tdd128 --dir dl --cell 40 --kcell 8 -o slot.cf32 \\\n"
		   "    --burst sf=16,code=1,shift=1,format=0,bits=$(printf '0110%.0s' $(seq 22))",
	.runs_jobs = true,
	.run = run,
};
