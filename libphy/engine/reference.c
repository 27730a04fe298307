// SPDX-License-Identifier: GPL-2.0-or-later
#include "engine/reference.h"

int phy_reference_init(struct phy_reference *reference, bool models)
{
	(void)models;
	reference->core = phy_core_new();
	return reference->core ? 0 : -ENOMEM;
}

void phy_reference_free(struct phy_reference *reference)
{
	phy_core_free(reference->core);
}

bool phy_reference_knows(uint32_t arithmetic)
{
	return !arithmetic;
}

int phy_reference_exec(struct phy_reference *reference, uint32_t arithmetic, unsigned opcode,
		       const struct phy_spans *spans, uint32_t *value, struct phy_error *err)
{
	if (opcode != UTRAPHY_OP_RECEIVE || !arithmetic)
		return phy_core_exec(reference->core, opcode, spans, value, err);
	return phy_fail(err, -EOPNOTSUPP,
			"libphy " PHY_VERSION " has no model of arithmetic revision %u",
			arithmetic);
}
