// SPDX-License-Identifier: GPL-2.0-or-later
/* utraphy bench: the speed of each kernel and chain. `make bench` sets them beside their peers. */
#include "utraphy/bench.h"

#include <stdio.h>

#include "util.h"
#include "utraphy/commands.h"

#define ENTRY(name) &bench_##name,
static const struct bench *const benches[] = { BENCHES(ENTRY) };

void bench_result(struct bench_run *run, const char *name, double value, const char *unit)
{
	struct json_object *result = json_object_new_object();

	json_object_object_add(result, "name", json_object_new_string(name));
	json_object_object_add(result, "value", cli_json_real(value, 3));
	json_object_object_add(result, "unit", json_object_new_string(unit));
	json_object_array_add(run->results, result);
	if (!run->args->json) {
		printf("%-22s %12.2f %s\n", name, value, unit);
		fflush(stdout);
	}
}

static int list(bool json)
{
	struct json_object *document = json_object_new_object(), *names = json_object_new_array();

	json_object_object_add(document, "names", names);
	for (unsigned i = 0; i < ARRAY_SIZE(benches); i++) {
		json_object_array_add(names, json_object_new_string(benches[i]->name));
		if (!json)
			printf("%-14s%s\n", benches[i]->name, benches[i]->summary);
	}
	if (json)
		cli_json_print(document);
	else
		json_object_put(document);
	return CLI_DONE;
}

static int run_one(const struct bench *bench, struct bench_run *run)
{
	struct phy_error err;

	run->queue = cli_open_queue(run->args);
	if (!run->queue)
		return CLI_BAD_INPUT;

	const int ret = bench->run(run, &err);

	cli_close_queue(run->queue);
	return ret ? cli_fail(CLI_FAILED, "%s: %s", bench->name, err.text) : CLI_DONE;
}

static int run(int argc, char **argv)
{
	bool only_list = false;
	const struct cli_option table[] = {
		{ "list", CLI_FLAG, &only_list, .help = "name the benchmarks, and run none" },
		{ 0 },
	};
	struct cli_args args;
	unsigned first = 0, end = ARRAY_SIZE(benches);
	int status = CLI_DONE;

	cli_parse(&cmd_bench, table, argc, argv, &args);
	if (only_list)
		return list(args.json);
	if (args.operands) {
		while (first < end && strcmp(benches[first]->name, args.operand[0]) != 0)
			first++;
		if (first == end)
			return cli_fail(CLI_BAD_INPUT,
					"there is no benchmark '%s' (see 'utraphy bench --list')",
					args.operand[0]);
		end = first + 1;
	}

	struct json_object *document = json_object_new_object();
	struct bench_run state = { .args = &args, .results = json_object_new_array() };

	json_object_object_add(document, "cpu", json_object_new_string(phy_cpu_name()));
	json_object_object_add(document, "results", state.results);
	for (unsigned i = first; i < end && status != CLI_BAD_INPUT; i++) {
		const int own = run_one(benches[i], &state);

		status = MAX(status, own);
	}
	if (args.json && status != CLI_BAD_INPUT)
		cli_json_print(document);
	else
		json_object_put(document);
	return status;
}

const struct cli_command cmd_bench = {
	.name = "bench",
	.summary = "Measure the speed of each kernel and chain",
	.operands = "[NAME]",
	.operands_max = 1,
	.example = "taskset -c 1 utraphy bench carrier",
	.runs_jobs = true,
	.run = run,
};
