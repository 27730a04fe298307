/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A queue's entry: a job from phy_get_job() until phy_seen(). */
#ifndef PHY_ENGINE_JOB_H
#define PHY_ENGINE_JOB_H

#include <sys/queue.h>

#include <phy/queue.h>

struct phy_job {
	struct utraphy_job header;
	struct phy_buf ring; /* the queue's */
	struct phy_completion completion;
	struct phy_error error;
	STAILQ_ENTRY(phy_job) link;
};

STAILQ_HEAD(phy_job_list, phy_job);

#endif
