// SPDX-License-Identifier: GPL-2.0-or-later
/* utraphy demod: joint detection of each slot of a chip-rate file. Results stream out. */
#include <math.h>
#include <stdio.h>

#include "iq/iq.h"
#include "sim/scene.h"
#include "util.h"
#include "utraphy/commands.h"
#include "utraphy/slot_options.h"

struct demod {
	struct phy_queue *queue;
	struct phy_buf slot, samples, soft, report;
	struct phy_slot_sizes sizes;
	size_t slot_samples; /* the job may take more: what follows an MBSFN burst */
	double level_db; /* turns the job's powers into the file's */
	unsigned long long slots, bursts_found;
	bool json;
};

/* A file may have any scale, so each slot is scaled to fill the job's 16 bits. */
static void fill_samples(struct demod *demod, const float complex *values, size_t count)
{
	struct utraphy_sample *samples = demod->samples.data;
	float peak = 0;

	for (size_t i = 0; i < count; i++)
		peak = fmaxf(peak, fmaxf(fabsf(crealf(values[i])), fabsf(cimagf(values[i]))));

	const double scale = INT16_MAX / (peak > 0 ? (double)peak : 1);

	for (size_t i = 0; i < count; i++)
		samples[i] = (struct utraphy_sample){ (int16_t)lrint(scale * crealf(values[i])),
						      (int16_t)lrint(scale * cimagf(values[i])) };
	demod->level_db = 20 * log10(32768 / scale);
}

static double db_of(int16_t value)
{
	return value == UTRAPHY_DB_NONE ? -INFINITY : (double)value / UTRAPHY_FRACTION_ONE;
}

static void hard_bits(const struct demod *demod, unsigned burst, char *text)
{
	const struct phy_field field = sim_burst_bits(demod->slot.data, burst);
	const int8_t *soft = (const int8_t *)demod->soft.data + field.start;

	for (unsigned i = 0; i < field.bits; i++)
		text[i] = soft[i] < 0 ? '1' : '0';
	text[field.bits] = '\0';
}

static void print_slot_json(const struct demod *demod)
{
	const struct phy_slot *slot = demod->slot.data;
	const struct phy_report *report = demod->report.data;
	struct json_object *entry = json_object_new_object(), *bursts = json_object_new_array();
	char bits[PHY_SLOT_BITS_MAX + 1];

	for (unsigned b = 0; b < slot->head.bursts; b++) {
		const struct utraphy_burst_report *found = &report->burst[b];
		struct json_object *burst = json_object_new_object();

		hard_bits(demod, b, bits);
		json_object_object_add(
			burst, "present",
			json_object_new_boolean(found->flags & UTRAPHY_BURST_PRESENT));
		json_object_object_add(burst, "power_db",
				       cli_json_real(db_of(found->power_db) + demod->level_db, 2));
		json_object_object_add(burst, "sir_db", cli_json_real(db_of(found->sir_db), 2));
		json_object_object_add(
			burst, "delay_chips",
			cli_json_real((double)found->delay / UTRAPHY_FRACTION_ONE, 3));
		json_object_object_add(burst, "freq_error_hz",
				       json_object_new_int(found->freq_error_hz));
		json_object_object_add(burst, "bits", json_object_new_string(bits));
		json_object_array_add(bursts, burst);
	}
	json_object_object_add(entry, "noise_db",
			       cli_json_real(db_of(report->head.noise_db) + demod->level_db, 2));
	json_object_object_add(entry, "bursts", bursts);
	fputs(demod->slots ? "," : "{ \"slots\": [\n", stdout);
	cli_json_print(entry);
}

static void print_slot_text(const struct demod *demod)
{
	const struct phy_slot *slot = demod->slot.data;
	const struct phy_report *report = demod->report.data;
	char bits[PHY_SLOT_BITS_MAX + 1];

	if (!demod->slots)
		puts("slot  sf code shift  power dB  SIR dB  delay  freq Hz  bits");
	for (unsigned b = 0; b < slot->head.bursts; b++) {
		const struct utraphy_burst *burst = &slot->burst[b];
		const struct utraphy_burst_report *found = &report->burst[b];

		printf("%4llu %3u %4u %5u ", demod->slots, burst->spreading_factor, burst->code,
		       burst->midamble_shift);
		hard_bits(demod, b, bits);
		if (found->flags & UTRAPHY_BURST_PRESENT)
			printf("%9.1f %7.1f %6.2f %8d  %s\n",
			       db_of(found->power_db) + demod->level_db, db_of(found->sir_db),
			       (double)found->delay / UTRAPHY_FRACTION_ONE, found->freq_error_hz,
			       bits);
		else
			puts("   absent");
	}
}

/* Returns a status, and in `left` the samples that follow the last whole slot. */
static int detect_slots(struct demod *demod, struct iq_reader *reader, size_t *left)
{
	const size_t count = demod->sizes.sample_bytes / sizeof(struct utraphy_sample);
	float complex values[SIM_SLOT_SAMPLES_MAX];
	struct phy_error err;
	size_t have = 0;

	while (!ferror(stdout)) {
		const ssize_t got = iq_read(reader, values + have, count - have, &err);
		uint32_t present;

		if (got < 0)
			return cli_fail(CLI_BAD_INPUT, "%s", err.text);
		have += got;
		if (have < demod->slot_samples)
			break;
		memset(values + have, 0, (count - have) * sizeof(values[0]));
		fill_samples(demod, values, count);
		phy_prep_receive(phy_get_job(demod->queue), demod->slot, demod->samples,
				 demod->soft, demod->report);
		if (phy_run(demod->queue, &present, &err))
			return cli_fail(CLI_FAILED, "slot %llu: %s", demod->slots, err.text);
		(demod->json ? print_slot_json : print_slot_text)(demod);
		demod->slots++;
		demod->bursts_found += present;
		have -= demod->slot_samples;
		memmove(values, values + demod->slot_samples, have * sizeof(values[0]));
	}
	*left = have;
	return CLI_DONE;
}

static int demodulate(struct demod *demod, struct iq_reader *reader, const char *path,
		      unsigned antennas)
{
	const struct iq_info *info = iq_info(reader);
	const struct phy_slot *slot = demod->slot.data;
	const uint32_t chip_rate = phy_mode_get(slot->head.mode)->chip_rate;
	size_t left = 0;

	if (info->rate_hz != 0 && fabs(info->rate_hz - chip_rate) > 1)
		return cli_fail(CLI_BAD_INPUT,
				"%s has %.10g samples a second; demod needs the chip rate, %u",
				path, info->rate_hz, chip_rate);
	if (info->channels > 1 && info->channels != antennas)
		return cli_fail(CLI_BAD_INPUT, "%s has %u channels; give --antennas %u", path,
				info->channels, info->channels);

	const int status = detect_slots(demod, reader, &left);
	const char *warning = iq_warning(reader);

	if (demod->json && demod->slots)
		puts("] }");
	if (status)
		return status;
	if (warning)
		cli_warn("%s", warning);
	if (!demod->slots)
		return cli_fail(
			CLI_BAD_INPUT,
			"%s is too short: it has %zu samples, and a slot of %u antenna%s takes %zu",
			path, left, antennas, antennas > 1 ? "s" : "", demod->slot_samples);
	if (left)
		cli_warn(
			"%s is truncated: %zu samples after slot %llu make no whole slot, and were left",
			path, left, demod->slots - 1);
	if (!demod->bursts_found)
		return cli_fail(CLI_FAILED,
				"no burst found; check --cell, --kcell, --antennas and the shifts");
	return CLI_DONE;
}

static int open_and_demodulate(struct demod *demod, const struct slot_options *options,
			       const char *path, const struct iq_params *params)
{
	struct iq_reader *reader;
	struct phy_error err;

	demod->slot = phy_queue_alloc(demod->queue, sizeof(struct phy_slot));
	if (slot_options_build(options, demod->slot.data, &demod->sizes, NULL, &err) ||
	    iq_open(path, params, &reader, &err))
		return cli_fail(CLI_BAD_INPUT, "%s", err.text);

	const struct phy_slot *slot = demod->slot.data;

	demod->slot_samples = (size_t)phy_shape_get(slot->head.mode, slot->burst[0].type)->chips *
			      options->antennas;
	demod->samples = phy_queue_alloc(demod->queue, demod->sizes.sample_bytes);
	demod->soft = phy_queue_alloc(demod->queue, MAX(demod->sizes.bits, 1));
	demod->report = phy_queue_alloc(demod->queue, sizeof(struct phy_report));

	const int status = demodulate(demod, reader, path, options->antennas);

	iq_close(reader);
	return status;
}

static int run(int argc, char **argv)
{
	struct slot_options options = SLOT_OPTIONS_DEFAULT;
	struct iq_params params = { 0 };
	const struct cli_option table[] = {
		SLOT_OPTIONS(options),
		{ "format", CLI_TEXT, &params.format, IQ_READ_FORMATS,
		  .help = "where the name does not tell" },
		{ "rate", CLI_REAL, &params.rate_hz, "HZ", "must be the chip rate", 1, 1e10 },
		{ 0 },
	};
	struct cli_args args;

	cli_parse(&cmd_demod, table, argc, argv, &args);

	struct demod demod = { .queue = cli_open_queue(&args), .json = args.json };
	const int status = demod.queue ?
				   open_and_demodulate(&demod, &options, args.operand[0], &params) :
				   CLI_BAD_INPUT;

	cli_close_queue(demod.queue);
	return status;
}

const struct cli_command cmd_demod = {
	.name = "demod",
	.summary = "Detect the bursts in each slot of a chip-rate file",
	.operands = "FILE",
	.operands_min = 1,
	.operands_max = 1,
	.details = SLOT_SPEC_HELP,
	.example = "utraphy demod slot.cf32 --mode tdd128 --dir dl --cell 40 --kcell 8 \\\n"
		   "    --burst sf=16,code=1,shift=1,format=0",
	.runs_jobs = true,
	.run = run,
};
