// SPDX-License-Identifier: GPL-2.0-or-later
#include "reference.h"

#include "engine/core.h"
#include "model/receiver.h"
#include "unit/test.h"

struct reference {
	struct phy_core *core;
	struct phy_model *model;
};

struct reference *reference_new(void)
{
	struct reference *reference = calloc(1, sizeof(*reference));

	ck_assert_ptr_nonnull(reference);
	reference->core = phy_core_new();
	reference->model = phy_model_new();
	ck_assert(reference->core && reference->model);
	return reference;
}

void reference_free(struct reference *reference)
{
	phy_core_free(reference->core);
	phy_model_free(reference->model);
	free(reference);
}

enum utraphy_status reference_run(struct reference *reference, const struct utraphy_sqe *sqe,
				  struct phy_buf ring, uint32_t *value)
{
	struct utraphy_job job = { .opcode = sqe->opcode };
	struct phy_spans spans;

	*value = 0;
	memcpy(job.span, sqe->span, sizeof(job.span));
	if (sqe->reserved || sqe->flags & ~UTRAPHY_PHASE ||
	    phy_core_spans(&job, ring, &spans, NULL))
		return UTRAPHY_STATUS_INVALID;

	const struct utraphy_slot *head = spans.desc.data;

	if (job.opcode == UTRAPHY_OP_RECEIVE && spans.desc.bytes >= sizeof(*head) &&
	    head->mode != UTRAPHY_MODE_TDD128)
		return UTRAPHY_STATUS_UNSUPPORTED;

	switch (job.opcode == UTRAPHY_OP_RECEIVE ?
			phy_model_receive(reference->model, &spans, value, NULL) :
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
