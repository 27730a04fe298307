/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The convolutional encoders, of rate 1/2 and 1/3: TS 25.212, clause 4.2.3.1. */
#ifndef PHY_FEC_CONV_H
#define PHY_FEC_CONV_H

#include <stddef.h>

#include <uapi/utraphy_job.h>

#include "dsp/viterbi.h"

static inline unsigned phy_conv_outputs(enum utraphy_channel_code code)
{
	return code == UTRAPHY_CODE_CONV_1_2 ? 2 : 3;
}

/* Writes outputs * (count + 8) bits, where `outputs` is 2 or 3. */
void phy_conv_encode(const uint8_t *bits, size_t count, unsigned outputs, uint8_t *coded);

#endif
