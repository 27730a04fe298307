// SPDX-License-Identifier: GPL-2.0-or-later
/* Runs the benchmarks, prints a table, and writes build/bench.json. */
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <json-c/json.h>
#include <phy/phy.h>

#include "bench/bench.h"
#include "util.h"

#define JSON_PATH "build/bench.json"

enum { BENCHES_MAX = 32, RESULTS_MAX = 64 };

static struct {
	const char *name;
	bool (*run)(void);
} benches[BENCHES_MAX];
static unsigned bench_count;

/* Shared with the benchmarks' processes. */
static struct results {
	unsigned count;
	struct result {
		char name[32], peer[64], unit[16];
		double our_cost, peer_cost, target;
	} result[RESULTS_MAX];
} * results;

void bench_register(const char *name, bool (*run)(void))
{
	if (bench_count == BENCHES_MAX)
		abort();
	benches[bench_count].name = name;
	benches[bench_count++].run = run;
}

void bench_ratio(const char *name, const char *peer, double our_cost, double peer_cost,
		 const char *unit, double target)
{
	if (results->count == RESULTS_MAX)
		abort();

	struct result *result = &results->result[results->count++];
	const double ratio = peer_cost / our_cost;

	*result = (struct result){ .our_cost = our_cost, .peer_cost = peer_cost, .target = target };
	snprintf(result->name, sizeof(result->name), "%s", name);
	snprintf(result->peer, sizeof(result->peer), "%s", peer);
	snprintf(result->unit, sizeof(result->unit), "%s", unit);
	printf("%-20s %9.2f %9.2f %-12s %8.2f %6g  %s%s\n", name, our_cost, peer_cost, unit, ratio,
	       target, peer, ratio < target ? "  (BELOW THE TARGET)" : "");
}

static bool run_apart(bool (*run)(void))
{
	int status;

	fflush(stdout);

	const pid_t child = fork();

	if (!child)
		exit(!run());
	return child > 0 && waitpid(child, &status, 0) == child && !status;
}

static bool write_json(void)
{
	struct json_object *document = json_object_new_object(), *list = json_object_new_array();

	for (const struct result *r = results->result; r < results->result + results->count; r++) {
		struct json_object *entry = json_object_new_object();

		json_object_object_add(entry, "name", json_object_new_string(r->name));
		json_object_object_add(entry, "peer", json_object_new_string(r->peer));
		json_object_object_add(entry, "ratio",
				       json_object_new_double(r->peer_cost / r->our_cost));
		json_object_object_add(entry, "target", json_object_new_double(r->target));
		json_object_object_add(entry, "our_cost", json_object_new_double(r->our_cost));
		json_object_object_add(entry, "peer_cost", json_object_new_double(r->peer_cost));
		json_object_object_add(entry, "unit", json_object_new_string(r->unit));
		json_object_array_add(list, entry);
	}
	json_object_object_add(document, "cpu", json_object_new_string(phy_cpu_name()));
	json_object_object_add(document, "results", list);

	const bool written = !json_object_to_file_ext(JSON_PATH, document, JSON_C_TO_STRING_PRETTY);

	json_object_put(document);
	puts(written ? "Wrote " JSON_PATH : "Cannot write " JSON_PATH);
	return written;
}

int main(int argc, char **argv)
{
	bool good = true;

	results = mmap(NULL, sizeof(*results), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS,
		       -1, 0);
	if (results == MAP_FAILED)
		return 1;
	printf("%-20s %9s %9s %-12s %8s %6s  %s\n", "name", "ours", "peer's", "unit", "ratio",
	       "target", "peer");
	for (unsigned i = 0; i < bench_count; i++) {
		if ((argc > 1 && strcmp(argv[1], benches[i].name) != 0) ||
		    run_apart(benches[i].run))
			continue;
		printf("%s FAILED\n", benches[i].name);
		good = false;
	}
	return !(write_json() && good && results->count);
}
