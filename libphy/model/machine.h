/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The vector engine's arithmetic, an instruction at a time: firmware/rtl/rx/rx_array.sv. */
#ifndef PHY_MODEL_MACHINE_H
#define PHY_MODEL_MACHINE_H

#include <phy/slot.h>

#include "model/program.h"
#include "model/tables.h"
#include "util.h"

struct vec_word {
	int32_t i, q;
};

struct vec_row {
	int32_t i[VEC_LANES], q[VEC_LANES];
};

struct vec_machine {
	struct vec_row wide[VEC_ROWS], narrow[VEC_ROWS];
	struct vec_curves curves;
	/* What a job sets: */
	const struct vec_cell *cell;
	int32_t parameter[VEC_JOB_PARAMETERS][VEC_LANES];
	/* Shifted up by the exponent. Known taps take the place of chips 368 to 495. */
	struct vec_word sample[PHY_TDD128_SLOT_CHIPS][UTRAPHY_ANTENNAS_MAX];
};

static inline int32_t vec_limit(int64_t value, unsigned bits)
{
	const int64_t top = (INT64_C(1) << (bits - 1)) - 1;

	return CLAMP(value, -top - 1, top);
}

static inline struct vec_word vec_element(const struct vec_machine *machine, unsigned element)
{
	const struct vec_row *row = &machine->narrow[element / VEC_LANES];

	return (struct vec_word){ row->i[element % VEC_LANES], row->q[element % VEC_LANES] };
}

void phy_vec_run(struct vec_machine *machine, const struct vec_program *program);

#endif
