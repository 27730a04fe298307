/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The slot rig, with the card's model beside its float receiver. */
#ifndef TESTS_UNIT_MODEL_RIG_H
#define TESTS_UNIT_MODEL_RIG_H

#include "model/receiver.h"
#include "unit/slot_rig.h"

/* The fixture. */
void model_rig_open(void);
void model_rig_close(void);

/* As slot_rig_receive() and slot_rig_run(), on the model. */
unsigned model_rig_receive(bool known_channel);
int model_rig_run(const struct sim_job *job, uint32_t *value, struct phy_error *err);

#endif
