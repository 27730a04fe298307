/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The part of run's report that is about HSPA. */
#ifndef UTRAPHY_RUN_HSPA_H
#define UTRAPHY_RUN_HSPA_H

#include <json-c/json.h>

#include "sim/network.h"

/* Each does nothing where the cell has no HSPA. The first prints where `document` is NULL. */
void run_hspa_report(struct sim_network *network, struct json_object *document);

/* The blocks that passed their CRC, and were not what was sent. */
uint64_t run_hspa_wrong(struct sim_network *network);

#endif
