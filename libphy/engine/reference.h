/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a card must give, bit for bit. Only receive jobs depend on its arithmetic revision: 0 is the
 * software core's own floats, and the others are the integer models of libphy/model.
 */
#ifndef PHY_ENGINE_REFERENCE_H
#define PHY_ENGINE_REFERENCE_H

#include <stdbool.h>

#include "engine/core.h"

struct phy_reference {
	struct phy_core *core;
	struct phy_model *model;
};

/* Makes the core, and the models if they are wanted. Returns 0 or -ENOMEM. */
int phy_reference_init(struct phy_reference *reference, bool models);
void phy_reference_free(struct phy_reference *reference);

bool phy_reference_knows(uint32_t arithmetic);

/* As phy_core_exec(). Returns -EOPNOTSUPP for a receive job of a revision that it lacks. */
int phy_reference_exec(struct phy_reference *reference, uint32_t arithmetic, unsigned opcode,
		       const struct phy_spans *spans, uint32_t *value, struct phy_error *err);

#endif
