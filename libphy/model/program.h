/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The receiver as a program for the vector engine. It has no branches and serves every job. */
#ifndef PHY_MODEL_PROGRAM_H
#define PHY_MODEL_PROGRAM_H

#include "model/isa.h"

enum {
	VEC_CONSTANTS_MAX = 4096,
	VEC_ESTIMATE_CHIP = 368, /* the first of the 128 chips from which channels are estimated */
};

struct vec_program {
	unsigned length, constants; /* in use */
	struct vec_instruction code[VEC_PROGRAM_MAX];
	int16_t constant[VEC_CONSTANTS_MAX];
};

/* Returns false where the program has outgrown the engine. */
bool phy_vec_program_init(struct vec_program *program);

#endif
