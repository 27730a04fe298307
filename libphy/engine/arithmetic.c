// SPDX-License-Identifier: GPL-2.0-or-later
#include "engine/arithmetic.h"

#include "model/receiver.h"

int phy_arithmetic_init(struct phy_arithmetic *arithmetic, bool models)
{
	arithmetic->core = phy_core_new();
	arithmetic->model = models ? phy_model_new() : NULL;
	return arithmetic->core && (arithmetic->model || !models) ? 0 : -ENOMEM;
}

void phy_arithmetic_free(struct phy_arithmetic *arithmetic)
{
	phy_core_free(arithmetic->core);
	phy_model_free(arithmetic->model);
}

bool phy_arithmetic_knows(uint32_t revision)
{
	return !revision || revision == PHY_MODEL_REVISION;
}

int phy_arithmetic_exec(struct phy_arithmetic *arithmetic, uint32_t revision, unsigned opcode,
			const struct phy_spans *spans, uint32_t *value, struct phy_error *err)
{
	if (opcode != UTRAPHY_OP_RECEIVE || !revision)
		return phy_core_exec(arithmetic->core, opcode, spans, value, err);
	if (revision == PHY_MODEL_REVISION && arithmetic->model)
		return phy_model_receive(arithmetic->model, spans, value, err);
	return phy_fail(err, -EOPNOTSUPP,
			"libphy " PHY_VERSION " has no model of arithmetic revision %u", revision);
}
