/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The card's soft bits: firmware/rtl/rx/rx_demap.sv. */
#ifndef PHY_MODEL_DEMAP_H
#define PHY_MODEL_DEMAP_H

#include "model/machine.h"

/*
 * Writes a symbol's max-log soft bits, and returns how many. The symbol comes scaled so that its
 * first soft bits rise with it one for one near the axes; `level` is then a QAM level of 1.
 * `control` marks a QPSK symbol in a 16QAM burst.
 */
unsigned phy_vec_demap(struct vec_word symbol, int32_t level, enum utraphy_modulation modulation,
		       bool control, int8_t *soft);

#endif
