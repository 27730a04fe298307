/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The software core: runs one job at a time on a data ring. It keeps no state between jobs. */
#ifndef PHY_ENGINE_CORE_H
#define PHY_ENGINE_CORE_H

#include <phy/queue.h>

#include "spans.h"

struct phy_core;

/* Returns NULL when memory is short. */
struct phy_core *phy_core_new(void);
void phy_core_free(struct phy_core *core);

/* Checks a job header against a ring, and gives its spans. Returns 0 or -EINVAL. */
int phy_core_spans(const struct utraphy_job *job, struct phy_buf ring, struct phy_spans *spans,
		   struct phy_error *err);

/*
 * Runs a job, whatever its deadline, and gives its value. Descriptors are read once, so they may
 * change meanwhile. Returns 0; or -EINVAL, -ENOBUFS or -EOPNOTSUPP, with nothing written.
 */
int phy_core_run(struct phy_core *core, const struct utraphy_job *job, struct phy_buf ring,
		 uint32_t *value, struct phy_error *err);

/* The same on buffers that lie anywhere. The caller sees to it that no output overlaps another. */
int phy_core_exec(struct phy_core *core, unsigned opcode, const struct phy_spans *spans,
		  uint32_t *value, struct phy_error *err);

#endif
