// SPDX-License-Identifier: GPL-2.0-or-later
#include "model/program.h"

#include "model/stages.h"

bool vec_program_init(struct vec_program *program)
{
	struct vec_builder builder;
	struct vec_setup setup;
	struct vec_channel channel;
	struct vec_equations equations;
	struct vec_symbols symbols;

	vec_start(&builder, program);
	vec_set_up(&builder, &setup);
	vec_estimate(&builder, &setup, &channel);
	vec_find_delay(&builder, &channel);
	vec_correlate(&builder, &setup, &channel, &equations);
	vec_solve(&builder, &setup, &equations, &symbols);
	vec_measure(&builder, &setup, &channel, &symbols);
	return !builder.overflowed;
}
