// SPDX-License-Identifier: GPL-2.0-or-later
#include "engine/reference.h"

#include "model/receiver.h"

int phy_reference_init(struct phy_reference *reference, bool models)
{
	reference->core = phy_core_new();
	reference->model = models ? phy_model_new() : NULL;
	return reference->core && (reference->model || !models) ? 0 : -ENOMEM;
}

void phy_reference_free(struct phy_reference *reference)
{
	phy_core_free(reference->core);
	phy_model_free(reference->model);
}

bool phy_reference_knows(uint32_t arithmetic)
{
	return !arithmetic || arithmetic == PHY_MODEL_REVISION;
}

int phy_reference_exec(struct phy_reference *reference, uint32_t arithmetic, unsigned opcode,
		       const struct phy_spans *spans, uint32_t *value, struct phy_error *err)
{
	if (opcode != UTRAPHY_OP_RECEIVE || !arithmetic)
		return phy_core_exec(reference->core, opcode, spans, value, err);
	if (arithmetic == PHY_MODEL_REVISION && reference->model)
		return phy_model_receive(reference->model, spans, value, err);
	return phy_fail(err, -EOPNOTSUPP,
			"libphy " PHY_VERSION " has no model of arithmetic revision %u",
			arithmetic);
}
