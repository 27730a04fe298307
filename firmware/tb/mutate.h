/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Descriptors that are nearly right, which get further through the checks than noise does. */
#ifndef FIRMWARE_TB_MUTATE_H
#define FIRMWARE_TB_MUTATE_H

#include "sim/random.h"

/* Changes a byte or two, often to something near a limit. `bytes` is a multiple of 64. */
void mutate_descriptors(struct sim_random *random, uint8_t *desc, size_t bytes);

#endif
