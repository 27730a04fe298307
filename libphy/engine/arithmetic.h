/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * What a card must give, bit for bit. Only receive jobs depend on its arithmetic revision: 0 is the
 * software core's own floats, and the others are the integer models of libphy/model.
 */
#ifndef PHY_ENGINE_ARITHMETIC_H
#define PHY_ENGINE_ARITHMETIC_H

#include <stdbool.h>

#include "engine/core.h"

struct phy_arithmetic {
	struct phy_core *core;
	struct phy_model *model;
};

/* Makes the core, and the models if they are wanted. Returns 0 or -ENOMEM. */
int phy_arithmetic_init(struct phy_arithmetic *arithmetic, bool models);
void phy_arithmetic_free(struct phy_arithmetic *arithmetic);

bool phy_arithmetic_knows(uint32_t revision);

/* As phy_core_exec(). Returns -EOPNOTSUPP for a receive job of a revision that it lacks. */
int phy_arithmetic_exec(struct phy_arithmetic *arithmetic, uint32_t revision, unsigned opcode,
			const struct phy_spans *spans, uint32_t *value, struct phy_error *err);

#endif
