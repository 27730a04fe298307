// SPDX-License-Identifier: GPL-2.0-or-later
/* utraphy sim: error rates of a link, as a curve or against the requirements. */
#include <errno.h>
#include <fnmatch.h>
#include <math.h>
#include <unistd.h>

#include "error.h"
#include "iq/output.h"
#include "sim/plot.h"
#include "util.h"
#include "utraphy/commands.h"
#include "utraphy/sim_report.h"

enum {
	POINTS_MAX = 256,
	SNR_DB_MAX = 60,
	SWEEP_STEPS_MAX = 24, /* each way; an error floor must not hold a sweep for ever */
	CURVE_ERRORS = 100,
	/* By default a point may take the blocks in which the lowest BLER makes so many errors. */
	CURVE_EXPECTED = 50,
	CHECK_EXPECTED = 500,
};

#define SWEEP_TOP_BLER 0.2
#define DEFAULT_BLER 0.01

struct simulation {
	struct sim_campaign_params params;
	struct sim_campaign *campaign;
	struct sim_report report;
	const char *pattern, *svg_path;
	struct iq_output svg;
	unsigned blocks, errors; /* 0 where not given */
	double spare_db; /* NAN likewise */
	unsigned points;
	struct sim_point point[POINTS_MAX];
	struct phy_error err;
};

/* Adds one item of --snr: DB, or FROM:STEP:TO. */
static int read_snr_item(struct simulation *sim, char *text)
{
	double value[3] = { 0 };
	unsigned values = 0;

	while (text && values < ARRAY_SIZE(value))
		if (cli_read_real("--snr", strsep(&text, ":"), -SNR_DB_MAX, SNR_DB_MAX,
				  &value[values++], &sim->err))
			return -EINVAL;
	if (text || values == 2 || (values == 3 && (value[1] <= 0 || value[2] < value[0])))
		return phy_fail(&sim->err, -EINVAL, "a range of --snr is FROM:STEP:TO, upwards");

	const double steps = values == 3 ? (value[2] - value[0]) / value[1] + 1e-9 : 0;

	if (sim->points + steps >= POINTS_MAX)
		return phy_fail(&sim->err, -EINVAL, "--snr has more than %d points", POINTS_MAX);
	for (unsigned i = 0; i <= (unsigned)steps; i++)
		sim->point[sim->points++].snr_db = value[0] + i * value[1];
	return 0;
}

static int by_snr(const void *left, const void *right)
{
	const struct sim_point *a = left, *b = right;

	return (a->snr_db > b->snr_db) - (a->snr_db < b->snr_db);
}

static int read_snrs(struct simulation *sim, const struct cli_list *list)
{
	int ret = 0;

	for (unsigned i = 0; i < list->count && !ret; i++) {
		char *copy = strdup(list->item[i]), *rest = copy;

		if (!copy)
			return phy_fail(&sim->err, -ENOMEM, "out of memory");
		while (rest && !ret)
			ret = read_snr_item(sim, strsep(&rest, ","));
		free(copy);
	}
	qsort(sim->point, sim->points, sizeof(*sim->point), by_snr);
	return ret;
}

/* Moves to the next case that matches, from `*index` on. */
static bool next_case(struct simulation *sim, unsigned *index)
{
	while ((sim->params.test = sim_case_at((*index)++, &sim->params.family)))
		if (!fnmatch(sim->pattern, sim->params.test->name, 0))
			return true;
	return false;
}

static int open_campaign(struct simulation *sim)
{
	sim_campaign_free(sim->campaign);
	return sim_campaign_new(&sim->params, &sim->campaign, &sim->err);
}

static int fail(struct simulation *sim, int ret, int status)
{
	sim_report_hide_bar(&sim->report);
	return ret == -ECANCELED ? status : cli_fail(status, "%s", sim->err.text);
}

static int list_cases(struct simulation *sim)
{
	sim_report_cases(&sim->report, false);
	for (unsigned index = 0; next_case(sim, &index);) {
		sim_report_case(&sim->report, false);
		for (unsigned r = 0; r < sim_case_requirements(sim->params.test); r++)
			sim_report_requirement(&sim->report, &sim->params.test->required[r], NULL,
					       false);
	}
	sim_report_end(&sim->report, true);
	return CLI_DONE;
}

/* Returns whether the whole interval lies under the required rate, or a negative errno value. */
static int check_requirement(struct simulation *sim, const struct sim_requirement *required)
{
	const double spare_db = isnan(sim->spare_db) ? sim->params.family->spare_db : sim->spare_db;
	const struct sim_limits limits = {
		.blocks = sim->blocks ? sim->blocks : lround(CHECK_EXPECTED / required->bler),
		.bler = sim->blocks ? 0 : required->bler,
	};
	const int ret = sim_campaign_run(sim->campaign, required->snr_db - spare_db, &limits,
					 sim->point, &sim->err);

	if (ret)
		return ret;

	const bool met = sim_bler(&sim->point->counts, SIM_DEVIATIONS_95).high < required->bler;

	sim_report_requirement(&sim->report, required, sim->point, met);
	return met;
}

static int check_cases(struct simulation *sim)
{
	unsigned met = 0, checked = 0;

	for (unsigned index = 0; next_case(sim, &index);) {
		const unsigned requirements = sim_case_requirements(sim->params.test);
		int ret = requirements ? open_campaign(sim) : 0;

		if (ret)
			return fail(sim, ret, CLI_BAD_INPUT);
		if (requirements && !checked)
			sim_report_cases(&sim->report, true);
		if (requirements)
			sim_report_case(&sim->report, true);
		for (unsigned r = 0; r < requirements; r++, checked++, met += ret) {
			ret = check_requirement(sim, &sim->params.test->required[r]);
			if (ret < 0)
				return fail(sim, ret, CLI_FAILED);
		}
	}
	if (!checked)
		return cli_fail(CLI_BAD_INPUT, "'%.60s' has no requirement to check", sim->pattern);
	sim_report_verdict(&sim->report, met, checked);
	sim_report_end(&sim->report, true);
	return met == checked ? CLI_DONE : CLI_FAILED;
}

static double lowest_bler(const struct sim_case *test)
{
	const unsigned requirements = sim_case_requirements(test);

	return requirements ? test->required[requirements - 1].bler : DEFAULT_BLER;
}

static int measure(struct simulation *sim, double snr_db, struct sim_point *point)
{
	const struct sim_limits limits = {
		.blocks = sim->blocks ? sim->blocks :
					lround(CURVE_EXPECTED / lowest_bler(sim->params.test)),
		.errors = sim->errors || sim->blocks ? sim->errors : CURVE_ERRORS,
	};

	/* A sum of steps lands beside its decimal value, or on a negative zero. */
	return sim_campaign_run(sim->campaign, round(snr_db * 1e6) / 1e6 + 0.0, &limits, point,
				&sim->err);
}

static double last_bler(const struct simulation *sim)
{
	return sim_bler(&sim->point[sim->points - 1].counts, 0).rate;
}

/* Goes down the case's grid to the top of the curve, then up to its lowest requirement. */
static int sweep(struct simulation *sim)
{
	const struct sim_case *test = sim->params.test;
	int ret;

	do {
		ret = measure(sim, test->start_db - sim->points * test->step_db,
			      &sim->point[sim->points]);
		if (ret)
			return ret;
	} while (++sim->points < SWEEP_STEPS_MAX && last_bler(sim) < SWEEP_TOP_BLER);
	qsort(sim->point, sim->points, sizeof(*sim->point), by_snr);
	for (unsigned i = 0; i < sim->points; i++)
		sim_report_point(&sim->report, &sim->point[i]);
	for (unsigned up = 1; up < SWEEP_STEPS_MAX && last_bler(sim) >= lowest_bler(test); up++) {
		ret = measure(sim, test->start_db + up * test->step_db, &sim->point[sim->points]);
		if (ret)
			return ret;
		sim_report_point(&sim->report, &sim->point[sim->points++]);
	}
	return 0;
}

static int measure_given(struct simulation *sim)
{
	for (unsigned i = 0; i < sim->points; i++) {
		const int ret = measure(sim, sim->point[i].snr_db, &sim->point[i]);

		if (ret)
			return ret;
		sim_report_point(&sim->report, &sim->point[i]);
	}
	return 0;
}

static int draw_curve(struct simulation *sim)
{
	/* The file is opened first, so that a long run is not lost to a bad name. */
	uint64_t no_file = sim->svg_path && !sim->params.ranks.own &&
			   iq_output_open(&sim->svg, sim->svg_path, &sim->err);

	if (no_file)
		cli_say("%s: %s", sim->svg_path, sim->err.text);
	sim_ranks_sum(&no_file, 1);
	if (no_file)
		return CLI_BAD_INPUT;

	int ret = open_campaign(sim);

	if (ret)
		return fail(sim, ret, CLI_BAD_INPUT);
	sim_report_curve(&sim->report);
	ret = sim->points ? measure_given(sim) : sweep(sim);
	if (ret)
		return fail(sim, ret, CLI_FAILED);
	sim_report_margins(&sim->report, sim->point, sim->points);
	sim_report_end(&sim->report, true);
	if (!sim->svg.file)
		return CLI_DONE;
	sim_plot(sim->svg.file, sim->params.family, sim->params.test, &sim->params.link, sim->point,
		 sim->points);
	if (iq_output_commit(&sim->svg, &sim->err))
		return cli_fail(CLI_BAD_INPUT, "%s: %s", sim->svg_path, sim->err.text);
	return CLI_DONE;
}

/* Leaves the first case that matches in `params`. Returns 0 or -EINVAL. */
static int check_usage(struct simulation *sim, const struct cli_args *args, bool list, bool check)
{
	struct phy_error *err = &sim->err;
	unsigned matches = 0, index = 0;

	while (next_case(sim, &index))
		matches++;
	index = 0;
	if (!next_case(sim, &index))
		return phy_fail(err, -EINVAL, "there is no case '%.60s' (see 'utraphy sim --list')",
				sim->pattern);
	if (list && check)
		return phy_fail(err, -EINVAL, "--list and --check exclude each other");
	if (!list && !check && !args->operands)
		return phy_fail(err, -EINVAL, "CASE is missing (see 'utraphy sim --list')");
	if (!list && !check && matches > 1)
		return phy_fail(err, -EINVAL, "'%.60s' matches %u cases; a curve takes one",
				sim->pattern, matches);
	if ((list || check) && (sim->points || sim->svg_path || sim->errors))
		return phy_fail(err, -EINVAL, "--snr, --errors and --svg are for a curve alone");
	if (!check && !isnan(sim->spare_db))
		return phy_fail(err, -EINVAL, "--spare needs --check");
	if (sim->svg_path && !strcmp(sim->svg_path, "-") && args->json)
		return phy_fail(err, -EINVAL, "--svg and --json cannot share standard output");
	return 0;
}

static int simulate(struct simulation *sim, const struct cli_args *args, bool list, bool check)
{
	if (sim_ranks_join(&sim->params.ranks, &sim->err))
		return cli_fail(CLI_BAD_INPUT, "%s", sim->err.text);

	const bool first = !sim->params.ranks.own;
	const bool svg_on_stdout = sim->svg_path && !strcmp(sim->svg_path, "-");

	sim->report = (struct sim_report){ .text = first && !args->json && !svg_on_stdout,
					   .json = first && args->json,
					   .has_bar = first && isatty(STDERR_FILENO),
					   .params = &sim->params };
	sim->params.queue = args->queue;
	sim->params.progress = sim_report_progress;
	sim->params.context = &sim->report;
	/* This is where the user hears that a card was asked for and is not used. */
	if (first && !list && args->queue.engine != PHY_ENGINE_CARD)
		phy_queue_close(cli_open_queue(args));

	const int status = list ? list_cases(sim) : check ? check_cases(sim) : draw_curve(sim);

	sim_report_end(&sim->report, false);
	sim_campaign_free(sim->campaign);
	iq_output_close(&sim->svg);
	sim_ranks_leave();
	return status;
}

static int run(int argc, char **argv)
{
	struct simulation sim = { .spare_db = NAN };
	struct cli_list snrs = { 0 };
	bool list = false, check = false;
	unsigned seed = 1;
	const struct cli_option table[] = {
		{ "list", CLI_FLAG, &list, .help = "name the cases and their requirements" },
		{ "check", CLI_FLAG, &check, .help = "test the cases against their requirements" },
		{ "snr", CLI_LIST, &snrs, "DB,FROM:STEP:TO",
		  .help = "the points (the whole curve)" },
		{ "blocks", CLI_UINT, &sim.blocks, "N", "blocks at each point (as needed)", 1,
		  UINT32_MAX },
		{ "errors", CLI_UINT, &sim.errors, "N",
		  "end a point after so many (100, or never with --blocks)", 1, UINT32_MAX },
		{ "seed", CLI_UINT, &seed, "N", "the same seed gives the same counts (1)", 0,
		  UINT32_MAX },
		{ "spare", CLI_REAL, &sim.spare_db, "DB",
		  "check this far below each required SNR (by mode)", -20, 20 },
		{ "antennas", CLI_UINT, &sim.params.link.antennas, "N",
		  "receive antennas (the case's own)", 1, UTRAPHY_ANTENNAS_MAX },
		{ "known-channel", CLI_FLAG, &sim.params.link.known_channel,
		  .help = "tell the receiver the true channels" },
		{ "no-history", CLI_FLAG, &sim.params.link.no_history,
		  .help = "estimate each channel from one burst alone" },
		{ "threads", CLI_UINT, &sim.params.threads, "N", "threads (one for each core)", 1,
		  SIM_THREADS_MAX },
		{ "svg", CLI_TEXT, &sim.svg_path, "FILE", .help = "draw the curve" },
		{ 0 },
	};
	struct cli_args args;

	cli_parse(&cmd_sim, table, argc, argv, &args);
	sim.pattern = args.operands ? args.operand[0] : "*";
	sim.params.link.seed = seed;
	if (read_snrs(&sim, &snrs) || check_usage(&sim, &args, list, check))
		return cli_fail(CLI_BAD_INPUT, "%s", sim.err.text);
	return simulate(&sim, &args, list, check);
}

const struct cli_command cmd_sim = {
	.name = "sim",
	.summary = "Simulate a link, and measure its error rates",
	.operands = "[CASE]",
	.operands_max = 1,
	.details = "With --list and --check, CASE may be a pattern such as 'tdd128-64k-*', or be\n"
		   "left out. A check ends with status 1 where a requirement is not met.",
	.example = "utraphy sim tdd128-64k-case3 --snr 0:0.5:3 --blocks 5000 --svg curve.svg",
	.runs_jobs = true,
	.run = run,
};
