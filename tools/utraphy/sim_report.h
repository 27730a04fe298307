/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What utraphy sim prints: lines as results come, or one JSON document at the end. */
#ifndef UTRAPHY_SIM_REPORT_H
#define UTRAPHY_SIM_REPORT_H

#include "sim/campaign.h"
#include "utraphy/cli.h"

struct sim_report {
	bool text, json; /* neither, on all ranks but the first */
	bool has_bar; /* standard error is a terminal */
	const struct sim_campaign_params *params; /* of the case under way */
	uint64_t bar_ns; /* when it was last drawn; 0 while it is not shown */
	struct json_object *document, *rows, *required;
};

/* For sim_campaign_params.progress, with the report as context. */
void sim_report_progress(void *context, double snr_db, double share);
void sim_report_hide_bar(struct sim_report *report);

/* A list or a check: cases, each followed by its requirements. A list has no `point`. */
void sim_report_cases(struct sim_report *report, bool checked);
void sim_report_case(struct sim_report *report, bool checked);
void sim_report_requirement(struct sim_report *report, const struct sim_requirement *required,
			    const struct sim_point *point, bool met);
void sim_report_verdict(struct sim_report *report, unsigned met, unsigned checked);

/* A curve: its head, each point in order of SNR, and its margins. */
void sim_report_curve(struct sim_report *report);
void sim_report_point(struct sim_report *report, const struct sim_point *point);
void sim_report_margins(struct sim_report *report, const struct sim_point *points, unsigned count);

/* Prints the document if the run was `whole`, and frees it. */
void sim_report_end(struct sim_report *report, bool whole);

#endif
