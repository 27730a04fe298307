/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The card's receive job, bit for bit, in integers: docs/card-receiver.md. */
#ifndef PHY_MODEL_RECEIVER_H
#define PHY_MODEL_RECEIVER_H

#include "spans.h"

/* The arithmetic revision of the cards that this model equals. Any change of a result raises it. */
#define PHY_MODEL_REVISION 1

struct phy_model;

/* Returns NULL when memory is short. */
struct phy_model *phy_model_new(void);
void phy_model_free(struct phy_model *model);

/*
 * Runs a receive job and gives its value. Descriptors are read once. Returns 0; or -EINVAL,
 * -ENOBUFS or -EOPNOTSUPP, with nothing written.
 */
int phy_model_receive(struct phy_model *model, const struct phy_spans *spans, uint32_t *value,
		      struct phy_error *err);

#endif
