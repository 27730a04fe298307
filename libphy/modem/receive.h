/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The receive job: samples to soft bits and measurements. docs/jobs.md has the method. */
#ifndef PHY_MODEM_RECEIVE_H
#define PHY_MODEM_RECEIVE_H

#include "dsp/cpu.h"
#include "spans.h"

struct phy_receiver;

/* Returns NULL when memory is short. */
struct phy_receiver *phy_receiver_new(enum phy_cpu cpu);
void phy_receiver_free(struct phy_receiver *rx);

/* Returns 0, or what phy_slot_take() does. */
int phy_receive(struct phy_receiver *rx, const struct phy_spans *spans, uint32_t *present,
		struct phy_error *err);

#endif
