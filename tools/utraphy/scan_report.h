/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What `scan` prints. */
#ifndef UTRAPHY_SCAN_REPORT_H
#define UTRAPHY_SCAN_REPORT_H

#include <stdio.h>

#include "iq/output.h"
#include "terminal/scanner.h"

struct scan_report {
	bool json, list_blocks;
	double rate_hz, offset_hz;
	float clip_level;
	uint64_t samples, clipped;
	double energy;
	struct iq_output capture;
	FILE *spool; /* JSON wants the blocks by cell, so they wait here and not in memory */
};

/* Adds samples to the recording's level. */
void scan_report_measure(struct scan_report *report, const float complex *samples, size_t count);

phy_block_sink scan_report_block;

/* Prints the cells, or says that there is none. Returns an enum cli_status. */
int scan_report_print(struct scan_report *report, const struct phy_scanner *scanner);
/* Has the good blocks written to a capture, unless `path` is NULL. Returns 0 or -EIO. */
int scan_report_capture(struct scan_report *report, const char *path, struct phy_error *err);

void scan_report_close(struct scan_report *report);

#endif
