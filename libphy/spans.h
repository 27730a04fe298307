/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A job's spans as pointers: what the code that does a job's arithmetic is given. */
#ifndef PHY_SPANS_H
#define PHY_SPANS_H

#include <errno.h>

#include <phy/queue.h>

#include "error.h"

struct phy_spans {
	struct phy_buf desc, in, aux_in, out, aux_out, report;
};

/* Returns 0, or -ENOBUFS where the buffer for `what` is short. */
static inline int phy_span_need(struct phy_buf span, size_t bytes, const char *what,
				struct phy_error *err)
{
	if (span.bytes >= bytes)
		return 0;
	return phy_fail(err, -ENOBUFS, "the %s buffer has %zu bytes; the job needs %zu", what,
			span.bytes, bytes);
}

/* The same for a span that may be absent. */
static inline int phy_span_want(struct phy_buf span, size_t bytes, const char *what,
				struct phy_error *err)
{
	return span.bytes ? phy_span_need(span, bytes, what, err) : 0;
}

#endif
