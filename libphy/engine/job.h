/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A queue's entry: a job from phy_get_job() until phy_seen(). */
#ifndef PHY_ENGINE_JOB_H
#define PHY_ENGINE_JOB_H

#include <stdbool.h>
#include <sys/queue.h>

#include <phy/queue.h>

struct phy_job {
	struct utraphy_job header;
	struct phy_buf ring; /* the queue's */
	TAILQ_ENTRY(phy_job) link;
	uint64_t ticket; /* names this trip to the card; 0 unless the job is there */
	bool overdue; /* it was seen on the card after its deadline */
	struct phy_completion completion;
	struct phy_error error;
};

TAILQ_HEAD(phy_job_list, phy_job);

/* Takes the first job off a list, or returns NULL. */
static inline struct phy_job *phy_job_pop(struct phy_job_list *list)
{
	struct phy_job *job = TAILQ_FIRST(list);

	if (job)
		TAILQ_REMOVE(list, job, link);
	return job;
}

#endif
