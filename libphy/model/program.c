// SPDX-License-Identifier: GPL-2.0-or-later
#include "model/program.h"

#include "model/stages.h"

bool phy_vec_program_init(struct vec_program *program)
{
	struct vec_builder builder;
	struct vec_setup setup;
	struct vec_channel channel;
	struct vec_equations equations;
	struct vec_symbols symbols;

	phy_vec_start(&builder, program);
	phy_vec_set_up(&builder, &setup);
	phy_vec_estimate(&builder, &setup, &channel);
	phy_vec_find_delay(&builder, &channel);
	phy_vec_correlate(&builder, &setup, &channel, &equations);
	phy_vec_solve(&builder, &setup, &equations, &symbols);
	phy_vec_measure(&builder, &setup, &channel, &symbols);
	return !builder.overflowed;
}
