/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What `utraphy run` says at its end. */
#ifndef UTRAPHY_RUN_REPORT_H
#define UTRAPHY_RUN_REPORT_H

#include "sim/network.h"

enum run_report_form { RUN_REPORT_TABLE, RUN_REPORT_JSON, RUN_REPORT_NONE /* only the verdict */ };

/*
 * Prints it, and returns the exit status: CLI_FAILED where a terminal has no link in sync, or a
 * block passed its CRC and was wrong. `late_ticks` did not end within their own time.
 */
int run_report(struct sim_network *network, const char *name, uint64_t late_ticks,
	       enum run_report_form form);

#endif
