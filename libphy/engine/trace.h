/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef PHY_ENGINE_TRACE_H
#define PHY_ENGINE_TRACE_H

#include <uapi/utraphy.h>

#include "engine/job.h"

/* Saves a job that a card has ended as a new file. `outcome` names the file, or what went wrong. */
void phy_trace_save(const char *dir, const struct utraphy_info *card, const struct phy_job *job,
		    struct phy_error *outcome);

#endif
