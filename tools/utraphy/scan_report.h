/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What `scan` prints. */
#ifndef UTRAPHY_SCAN_REPORT_H
#define UTRAPHY_SCAN_REPORT_H

#include <stdio.h>

#include "terminal/scanner.h"

struct scan_report {
	bool json, list_blocks;
	double rate_hz, offset_hz;
	float clip_level;
	uint64_t samples, clipped;
	double energy;
	FILE *spool; /* JSON wants the blocks by cell, so they wait here and not in memory */
};

/* Adds samples to the recording's level. */
void scan_report_measure(struct scan_report *report, const float complex *samples, size_t count);

phy_block_sink scan_report_block;

/* Prints the cells, or says that there is none. Returns an enum cli_status. */
int scan_report_print(struct scan_report *report, const struct phy_scanner *scanner);
void scan_report_close(struct scan_report *report);

#endif
