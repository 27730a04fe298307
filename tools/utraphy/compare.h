/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How a job's results differ from the right ones, for selftest and replay. */
#ifndef UTRAPHY_COMPARE_H
#define UTRAPHY_COMPARE_H

#include "sim/batch.h"
#include "utraphy/cards.h"

/* Puts "same" into `object`, and "differences" with up to `most` bytes of each output. */
void compare_put(struct json_object *object, const struct sim_result *got,
		 const struct sim_result *right, unsigned most);

/* Prints those differences, indented. */
void compare_print(struct json_object *object);

#endif
