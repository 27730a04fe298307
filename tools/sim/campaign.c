// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/campaign.h"

#include <errno.h>
#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

#include "error.h"
#include "util.h"

enum {
	COUNTS = sizeof(struct sim_counts) / sizeof(uint64_t),
	ROUND_TRIALS_MIN = 32,
	ROUND_GROWTH = 4, /* a round adds a quarter to the trials so far */
	DECIDING_DEVIATIONS = 3, /* more than usual, since the test is repeated after each round */
};

union sums {
	struct sim_counts counts;
	uint64_t value[COUNTS];
};

struct worker {
	struct sim_campaign *campaign;
	struct phy_queue *queue;
	void *link;
	pthread_t thread;
	union sums sums;
	int status;
	struct phy_error err;
};

struct sim_campaign {
	struct sim_campaign_params params;
	unsigned trial_blocks, workers;
	/* The round under way. */
	double snr_db;
	uint64_t end, expected_trials;
	_Atomic uint64_t next;
	struct worker worker[];
};

static unsigned usable_cores(void)
{
	cpu_set_t set;

	return sched_getaffinity(0, sizeof(set), &set) ? 1 : CPU_COUNT(&set);
}

static int open_workers(struct sim_campaign *campaign, unsigned threads, struct phy_error *err)
{
	const struct sim_campaign_params *params = &campaign->params;

	while (campaign->workers < threads) {
		struct worker *worker = &campaign->worker[campaign->workers];
		int ret = phy_queue_open(&params->queue, &worker->queue, err);

		/* A card has only so many queues. Software beside it would count differently. */
		if (campaign->workers && !params->threads &&
		    (ret || phy_queue_engine(worker->queue, NULL) !=
				    phy_queue_engine(campaign->worker->queue, NULL))) {
			if (!ret)
				phy_queue_close(worker->queue);
			return 0;
		}
		if (ret)
			return ret;
		campaign->workers++;
		worker->campaign = campaign;
		ret = params->family->link->open(params->test, &params->link, worker->queue,
						 &worker->link, err);
		if (ret < 0)
			return ret;
		campaign->trial_blocks = ret;
	}
	return 0;
}

static int joint_status(int own, uint64_t failures, struct phy_error *err)
{
	return own || !failures ? own : phy_fail(err, -ECANCELED, "another rank has failed");
}

int sim_campaign_new(const struct sim_campaign_params *params, struct sim_campaign **campaign,
		     struct phy_error *err)
{
	const unsigned threads = params->threads ? params->threads : usable_cores();
	struct sim_campaign *made = calloc(1, sizeof(*made) + threads * sizeof(struct worker));
	int ret;

	if (made) {
		made->params = *params;
		ret = open_workers(made, threads, err);
	} else {
		ret = phy_fail(err, -ENOMEM, "out of memory");
	}

	uint64_t failures = ret != 0;

	sim_ranks_sum(&failures, 1);
	ret = joint_status(ret, failures, err);
	*campaign = ret ? NULL : made;
	if (ret)
		sim_campaign_free(made);
	return ret;
}

void sim_campaign_free(struct sim_campaign *campaign)
{
	for (unsigned w = 0; campaign && w < campaign->workers; w++) {
		campaign->params.family->link->close(campaign->worker[w].link);
		phy_queue_close(campaign->worker[w].queue);
	}
	free(campaign);
}

static void add(union sums *to, const union sums *from)
{
	for (unsigned i = 0; i < COUNTS; i++)
		to->value[i] += from->value[i];
}

/* Every SNR has the same trials, which makes curves smooth and comparisons sharp. */
static struct sim_random trial_random(uint64_t seed, uint64_t trial)
{
	struct sim_random random = { seed };

	random.state = sim_random_u64(&random) + trial;
	random.state = sim_random_u64(&random);
	return random;
}

static void *work(void *argument)
{
	struct worker *worker = argument;
	struct sim_campaign *campaign = worker->campaign;
	const struct sim_campaign_params *params = &campaign->params;

	for (uint64_t trial;
	     (trial = atomic_fetch_add(&campaign->next, params->ranks.count)) < campaign->end;) {
		struct sim_random random = trial_random(params->link.seed, trial);
		union sums own = { .counts.trials = 1 };

		worker->status = params->family->link->trial(worker->link, campaign->snr_db,
							     &random, &own.counts, &worker->err);
		own.counts.squared_errors = own.counts.block_errors * own.counts.block_errors;
		own.counts.failures = worker->status != 0;
		add(&worker->sums, &own);
		if (worker->status) {
			campaign->next = campaign->end;
			break;
		}
		if (worker == campaign->worker && params->progress)
			params->progress(params->context, campaign->snr_db,
					 (double)trial / (double)campaign->expected_trials);
	}
	return NULL;
}

/* A thread that cannot be started leaves its share to the others. */
static int run_round(struct sim_campaign *campaign, union sums *total, struct phy_error *err)
{
	struct worker *worker = campaign->worker;
	union sums round = { 0 };
	unsigned started = 1;
	int status = 0;

	campaign->next = total->counts.trials + campaign->params.ranks.own;
	while (started < campaign->workers &&
	       !pthread_create(&worker[started].thread, NULL, work, &worker[started]))
		started++;
	work(worker);
	for (unsigned w = 0; w < started; w++) {
		if (w)
			pthread_join(worker[w].thread, NULL);
		add(&round, &worker[w].sums);
		worker[w].sums = (union sums){ 0 };
		if (worker[w].status)
			status = phy_fail(err, worker[w].status, "%s", worker[w].err.text);
	}
	sim_ranks_sum(round.value, COUNTS);
	add(total, &round);
	return joint_status(status, round.counts.failures, err);
}

static bool is_enough(const struct sim_counts *counts, const struct sim_limits *limits)
{
	const struct sim_interval bler = sim_bler(counts, DECIDING_DEVIATIONS);

	return (limits->errors && counts->block_errors >= limits->errors) ||
	       (limits->bler > 0 && (bler.high < limits->bler || bler.low > limits->bler));
}

int sim_campaign_run(struct sim_campaign *campaign, double snr_db, const struct sim_limits *limits,
		     struct sim_point *point, struct phy_error *err)
{
	const uint64_t trials = DIV_ROUND_UP(limits->blocks, campaign->trial_blocks);
	const bool may_end_early = limits->errors || limits->bler > 0;
	union sums total = { 0 };

	campaign->snr_db = snr_db;
	do {
		const uint64_t done = total.counts.trials, errors = total.counts.block_errors;
		const uint64_t more = MAX(done / ROUND_GROWTH, ROUND_TRIALS_MIN);

		campaign->end = may_end_early ? MIN(done + more, trials) : trials;
		campaign->expected_trials =
			limits->errors && errors ?
				CLAMP(done * limits->errors / errors, campaign->end, trials) :
				trials;

		const int ret = run_round(campaign, &total, err);

		if (ret)
			return ret;
	} while (total.counts.trials < trials && !is_enough(&total.counts, limits));
	*point = (struct sim_point){ snr_db, total.counts };
	return 0;
}
