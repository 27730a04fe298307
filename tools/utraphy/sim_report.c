// SPDX-License-Identifier: GPL-2.0-or-later
#include "utraphy/sim_report.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "util.h"

enum { BAR_COLUMNS = 24, BAR_PERIOD_NS = 100000000, RATE_DECIMALS = 9 };

void sim_report_progress(void *context, double snr_db, double share)
{
	static const char full[BAR_COLUMNS + 1] = "########################";
	struct sim_report *report = context;
	const uint64_t now_ns = phy_clock_ns(CLOCK_MONOTONIC);

	if (!report->has_bar || now_ns - report->bar_ns < BAR_PERIOD_NS)
		return;
	report->bar_ns = now_ns;
	fprintf(stderr, "\r%s %6.2f dB [%-*.*s] %3.0f%%\033[K", report->params->test->name, snr_db,
		BAR_COLUMNS, (int)(share * BAR_COLUMNS), full, 100 * share);
}

void sim_report_hide_bar(struct sim_report *report)
{
	if (report->bar_ns)
		fputs("\r\033[K", stderr);
	report->bar_ns = 0;
}

static struct json_object *put(struct json_object *to, const char *key, struct json_object *value)
{
	json_object_object_add(to, key, value);
	return value;
}

static struct json_object *append(struct json_object *array)
{
	struct json_object *row = json_object_new_object();

	json_object_array_add(array, row);
	return row;
}

static double ratio(uint64_t part, uint64_t whole)
{
	return whole ? (double)part / (double)whole : NAN;
}

static void put_point(struct json_object *to, const struct sim_point *point)
{
	const struct sim_counts *counts = &point->counts;
	const struct sim_interval bler = sim_bler(counts, SIM_DEVIATIONS_95);

	put(to, "snr_db", cli_json_real(point->snr_db, 3));
	put(to, "blocks", json_object_new_uint64(counts->blocks));
	put(to, "errors", json_object_new_uint64(counts->block_errors));
	put(to, "bler", cli_json_real(bler.rate, RATE_DECIMALS));
	put(to, "bler_low", cli_json_real(bler.low, RATE_DECIMALS));
	put(to, "bler_high", cli_json_real(bler.high, RATE_DECIMALS));
	put(to, "ber", cli_json_real(ratio(counts->bit_errors, counts->bits), RATE_DECIMALS + 3));
	put(to, "tfci_error_rate",
	    cli_json_real(ratio(counts->tfci_errors, counts->tfcis), RATE_DECIMALS));
	put(to, "throughput_kbps",
	    cli_json_real(1e3 * ratio(counts->good_bits, counts->air_us), 3));
}

static void print_point(const struct sim_point *point)
{
	const struct sim_interval bler = sim_bler(&point->counts, SIM_DEVIATIONS_95);

	printf("%7.2f %9" PRIu64 " %7" PRIu64 "  %.2e  %.1e to %.1e", point->snr_db,
	       point->counts.blocks, point->counts.block_errors, bler.rate, bler.low, bler.high);
}

#define POINT_HEAD "     dB    blocks  errors  BLER      95% interval      "

static void put_case(struct sim_report *report, struct json_object *to)
{
	put(to, "name", json_object_new_string(report->params->test->name));
	put(to, "snr", json_object_new_string(report->params->family->snr_name));
	report->required = put(to, "required", json_object_new_array());
}

static struct json_object *put_requirement(struct sim_report *report,
					   const struct sim_requirement *required)
{
	struct json_object *row = append(report->required);

	put(row, "snr_db", cli_json_real(required->snr_db, 1));
	put(row, "bler", cli_json_real(required->bler, 4));
	return row;
}

void sim_report_cases(struct sim_report *report, bool checked)
{
	report->document = json_object_new_object();
	report->rows = put(report->document, "cases", json_object_new_array());
	if (report->text && checked)
		printf("%-28s%-15s%s\n", "case", "required", POINT_HEAD);
	else if (report->text)
		printf("%-36s%-9s%s\n", "case", "SNR", "required BLER");
}

void sim_report_case(struct sim_report *report, bool checked)
{
	const struct sim_case *test = report->params->test;

	put_case(report, append(report->rows));
	if (!report->text || checked)
		return;
	printf("%-35s %-9s", test->name, report->params->family->snr_name);
	for (unsigned r = 0; r < sim_case_requirements(test); r++)
		printf("%s%g at %.1f dB", r ? ", " : "", test->required[r].bler,
		       test->required[r].snr_db);
	puts(sim_case_requirements(test) ? "" : "none");
}

void sim_report_requirement(struct sim_report *report, const struct sim_requirement *required,
			    const struct sim_point *point, bool met)
{
	struct json_object *row = put_requirement(report, required);

	if (!point)
		return;
	put(row, "met", json_object_new_boolean(met));
	put_point(put(row, "measured", json_object_new_object()), point);
	if (!report->text)
		return;
	sim_report_hide_bar(report);
	printf("%-27s %-5g at %4.1f  ", report->params->test->name, required->bler,
	       required->snr_db);
	print_point(point);
	if (sim_bler(&point->counts, SIM_DEVIATIONS_95).low > required->bler)
		puts("  NOT MET");
	else
		puts(met ? "  met" : "  UNDECIDED");
	fflush(stdout);
}

void sim_report_verdict(struct sim_report *report, unsigned met, unsigned checked)
{
	put(report->document, "met", json_object_new_boolean(met == checked));
	if (report->text)
		printf("%u of %u requirements are met. Most thresholds are recalled, so this is no "
		       "claim of 3GPP conformance.\n",
		       met, checked);
}

void sim_report_curve(struct sim_report *report)
{
	const struct sim_campaign_params *params = report->params;

	report->document = json_object_new_object();
	put_case(report, report->document);
	put(report->document, "seed", json_object_new_uint64(params->link.seed));
	put(report->document, "channels", json_object_new_string(sim_channels_name(&params->link)));
	report->rows = put(report->document, "points", json_object_new_array());
	if (report->text)
		printf("%s against %s, with %s channels\n%s  BER         kbit/s\n",
		       params->test->name, params->family->snr_name,
		       sim_channels_name(&params->link), POINT_HEAD);
}

void sim_report_point(struct sim_report *report, const struct sim_point *point)
{
	const struct sim_counts *counts = &point->counts;

	put_point(append(report->rows), point);
	if (!report->text)
		return;
	sim_report_hide_bar(report);
	print_point(point);
	printf("  %.2e  %8.1f\n", ratio(counts->bit_errors, counts->bits),
	       1e3 * ratio(counts->good_bits, counts->air_us));
	fflush(stdout);
}

void sim_report_margins(struct sim_report *report, const struct sim_point *points, unsigned count)
{
	const struct sim_case *test = report->params->test;

	for (unsigned r = 0; r < sim_case_requirements(test); r++) {
		const struct sim_requirement *required = &test->required[r];
		const double reached_db = sim_crossing_db(points, count, required->bler);

		put(put_requirement(report, required), "margin_db",
		    cli_json_real(required->snr_db - reached_db, 2));
		if (!report->text)
			continue;
		printf("BLER %g is required at %.1f dB", required->bler, required->snr_db);
		if (isfinite(reached_db))
			printf(" and reached at %.2f: a margin of %.2f dB", reached_db,
			       required->snr_db - reached_db);
		puts(".");
	}
}

void sim_report_end(struct sim_report *report, bool whole)
{
	sim_report_hide_bar(report);
	if (report->json && whole)
		cli_json_print(report->document);
	else
		json_object_put(report->document);
	report->document = NULL;
}
