// SPDX-License-Identifier: GPL-2.0-or-later
/* Benchmarks of the engine itself: latency, missed deadlines, and the cost of an empty job. */
#include <errno.h>

#include "error.h"
#include "sim/carrier.h"
#include "sim/stopwatch.h"
#include "util.h"
#include "utraphy/bench.h"

enum {
	SUBFRAMES_MAX = 600,
	SLOT_NS = 675000,
	BATCH_JOBS = 32,
	BUDGET_NS = 2000000000, /* so that a slow engine takes fewer samples, not minutes */
};

struct latencies {
	uint64_t ns[SUBFRAMES_MAX * PHY_TDD128_SLOTS];
	unsigned count, missed, on_card;
};

static uint64_t now_ns(void)
{
	return phy_clock_ns(CLOCK_MONOTONIC);
}

static int receive_one(struct phy_queue *queue, const struct sim_carrier_slot *slot,
		       uint64_t deadline_ns, struct phy_error *err)
{
	struct phy_job *job = phy_get_job(queue);

	phy_prep_receive(job, slot->slot, slot->samples, slot->soft, slot->report);
	phy_job_set_deadline(job, deadline_ns);
	return phy_run(queue, NULL, err);
}

static uint64_t jobs_on_card(const struct phy_queue *queue)
{
	struct phy_queue_stats stats = { .size = sizeof(stats) };

	phy_queue_get_stats(queue, &stats);
	return stats.on_card;
}

/* A late job may be cut short, so the latencies come from a pass without deadlines. */
static int time_subframe(struct sim_carrier *carrier, struct latencies *all, struct phy_error *err)
{
	int ret = sim_carrier_send(carrier, err);
	const uint64_t on_card = jobs_on_card(carrier->queue);

	for (unsigned s = 0; !ret && s < PHY_TDD128_SLOTS; s++) {
		const uint64_t start_ns = now_ns();

		ret = receive_one(carrier->queue, &carrier->slot[s], 0, err);
		all->ns[all->count++] = now_ns() - start_ns;
	}
	if (ret)
		return ret;
	all->on_card += jobs_on_card(carrier->queue) - on_card;
	sim_carrier_count(carrier);
	if (carrier->errors)
		return phy_fail(err, -EBADMSG, "%llu bits are wrong", carrier->errors);
	for (unsigned s = 0; s < PHY_TDD128_SLOTS; s++) {
		ret = receive_one(carrier->queue, &carrier->slot[s],
				  phy_queue_time(carrier->queue) + SLOT_NS, err);
		if (ret && ret != -ETIME)
			return ret;
		all->missed += ret == -ETIME;
	}
	return 0;
}

static int ascending(const void *left, const void *right)
{
	const uint64_t a = *(const uint64_t *)left, b = *(const uint64_t *)right;

	return (a > b) - (a < b);
}

static void report_latencies(struct bench_run *run, struct latencies *all)
{
	static const struct {
		const char *name;
		unsigned per_mille;
	} ranks[] = { { "latency-p50", 500 },
		      { "latency-p90", 900 },
		      { "latency-p99", 990 },
		      { "latency-p99.9", 999 },
		      { "latency-max", 1000 } };

	qsort(all->ns, all->count, sizeof(*all->ns), ascending);
	for (unsigned i = 0; i < ARRAY_SIZE(ranks); i++) {
		const unsigned rank = DIV_ROUND_UP(all->count * ranks[i].per_mille, 1000);

		bench_result(run, ranks[i].name, all->ns[rank - 1] / 1e3, "us");
	}
	bench_result(run, "latency-jobs", all->count, "jobs");
	bench_result(run, "latency-on-card", 100.0 * all->on_card / all->count, "%");
	bench_result(run, "deadlines-missed", 100.0 * all->missed / all->count, "%");
}

static int run_latency(struct bench_run *run, struct phy_error *err)
{
	struct sim_carrier *carrier = sim_carrier_new(run->queue, 1, err);
	struct latencies all = { 0 };
	const uint64_t end_ns = now_ns() + BUDGET_NS;
	int ret;

	if (!carrier)
		return -ENOMEM;
	do
		ret = time_subframe(carrier, &all, err);
	while (!ret && all.count < ARRAY_SIZE(all.ns) && now_ns() < end_ns);
	if (!ret)
		report_latencies(run, &all);
	sim_carrier_free(carrier);
	return ret;
}

/* Each lap has the same number of jobs, enough that reading the clock does not show. */
static int time_empty(struct bench_run *run, const char *name, unsigned batch_jobs,
		      struct phy_error *err)
{
	struct sim_stopwatch watch = { 0 };
	const uint64_t end_ns = now_ns() + BUDGET_NS / 4;

	do {
		sim_stopwatch_start(&watch);
		for (unsigned job = 1; job <= BATCH_JOBS; job++) {
			phy_prep_copy(phy_get_job(run->queue), (struct phy_buf){ 0 },
				      (struct phy_buf){ 0 });

			const int ret = job % batch_jobs ? 0 : phy_run(run->queue, NULL, err);

			if (ret)
				return ret;
		}
		sim_stopwatch_stop(&watch);
	} while (watch.laps < 16 * SIM_LAPS_MAX && now_ns() < end_ns);
	bench_result(run, name, 1e9 * sim_stopwatch_seconds(&watch) / BATCH_JOBS, "ns/job");
	return 0;
}

static int run_empty(struct bench_run *run, struct phy_error *err)
{
	const int ret = time_empty(run, "empty", 1, err);

	return ret ? ret : time_empty(run, "empty-batch", BATCH_JOBS, err);
}

const struct bench bench_latency = { "latency",
				     "of a lone receive job, and how often it takes over a slot",
				     run_latency };
const struct bench bench_empty = { "empty", "a job with no work, alone and in batches of 32",
				   run_empty };
