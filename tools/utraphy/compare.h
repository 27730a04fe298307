/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How a job's results differ from the right ones, for selftest and replay. */
#ifndef UTRAPHY_COMPARE_H
#define UTRAPHY_COMPARE_H

#include "utraphy/cards.h"

struct job_result {
	int status;
	uint32_t value;
	struct phy_error error;
	struct phy_buf buffer[UTRAPHY_SPANS];
};

/* Takes what a completion says. */
void compare_take(struct job_result *result, const struct phy_completion *completion);

/* Whether two results of one job are equal. A job that fails has no output to compare. */
bool compare_same(const struct job_result *got, const struct job_result *right);

/* Puts "same" into `object`, and "differences" with up to `most` bytes of each output. */
void compare_put(struct json_object *object, const struct job_result *got,
		 const struct job_result *right, unsigned most);

/* Prints those differences, indented. */
void compare_print(struct json_object *object);

#endif
