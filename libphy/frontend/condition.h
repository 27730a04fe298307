/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Making a radio's samples fit for arithmetic: a scale that floats can square, and no DC. */
#ifndef PHY_FRONTEND_CONDITION_H
#define PHY_FRONTEND_CONDITION_H

#include <complex.h>
#include <stddef.h>

/*
 * Treats a block of finite samples, some milliseconds long, in place. `gain` starts as 1 and is
 * kept between blocks; it changes only when the level leaves a range of 240 dB.
 */
void phy_condition(float complex *samples, size_t count, float *gain);

/* The value that has `rank` smaller ones. It reorders them. */
float phy_select(float *values, unsigned count, unsigned rank);

#endif
