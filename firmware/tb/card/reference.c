// SPDX-License-Identifier: GPL-2.0-or-later
#include "reference.h"

#include "engine/core.h"
#include "format/check.h"
#include "unit/test.h"

struct reference {
	struct phy_core *core;
};

struct reference *reference_new(void)
{
	struct reference *reference = calloc(1, sizeof(*reference));

	ck_assert_ptr_nonnull(reference);
	reference->core = phy_core_new();
	ck_assert_ptr_nonnull(reference->core);
	return reference;
}

void reference_free(struct reference *reference)
{
	phy_core_free(reference->core);
	free(reference);
}

enum utraphy_status reference_run(struct reference *reference, const struct utraphy_sqe *sqe,
				  struct phy_buf ring, uint32_t *value)
{
	struct utraphy_job job = { .opcode = sqe->opcode };
	struct phy_checked_slot checked;
	struct phy_spans spans;

	*value = 0;
	memcpy(job.span, sqe->span, sizeof(job.span));
	if (sqe->reserved || sqe->flags & ~UTRAPHY_PHASE ||
	    phy_core_spans(&job, ring, &spans, NULL))
		return UTRAPHY_STATUS_INVALID;

	switch (job.opcode == UTRAPHY_OP_RECEIVE ?
			phy_slot_take(&checked, &spans, UTRAPHY_OP_RECEIVE, NULL) ?: -EOPNOTSUPP :
			phy_core_exec(reference->core, job.opcode, &spans, value, NULL)) {
	case 0:
		return UTRAPHY_STATUS_OK;
	case -ENOBUFS:
		return UTRAPHY_STATUS_SHORT;
	case -EOPNOTSUPP:
		return UTRAPHY_STATUS_UNSUPPORTED;
	default:
		return UTRAPHY_STATUS_INVALID;
	}
}
