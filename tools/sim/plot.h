/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A case's curve of block error rates, with its intervals and requirements, as SVG. */
#ifndef SIM_PLOT_H
#define SIM_PLOT_H

#include <stdio.h>

#include "sim/interval.h"

/* There is at least one point, and they are in order of SNR. The caller checks the stream. */
void sim_plot(FILE *svg, const struct sim_family *family, const struct sim_case *test,
	      const struct sim_link_options *options, const struct sim_point *points,
	      unsigned count);

#endif
