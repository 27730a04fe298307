/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Viterbi decoding of the convolutional codes of constraint length 9: TS 25.212, clause 4.2.3.1.
 *
 * It is exact, as struct utraphy_decode lays down, so every version gives the same bits.
 */
#ifndef PHY_DSP_VITERBI_H
#define PHY_DSP_VITERBI_H

#include <stdalign.h>
#include <stdint.h>

#include "dsp/cpu.h"

enum {
	PHY_CONV_BITS_MAX = 504, /* Z */
	PHY_CONV_TAIL_BITS = 8,
	PHY_CONV_STATES = 1 << PHY_CONV_TAIL_BITS,
	PHY_CONV_STEPS_MAX = PHY_CONV_BITS_MAX + PHY_CONV_TAIL_BITS,
	PHY_CONV_CODED_MAX = 3 * PHY_CONV_STEPS_MAX,
};

/* Generator `k`, from 0, of the code with 2 or 3 `outputs`. Bit 8 is on the newest input. */
static inline unsigned phy_conv_generator(unsigned outputs, unsigned k)
{
	if (outputs == 2)
		return k ? 0753 : 0561;
	return k == 0 ? 0557 : k == 1 ? 0663 : 0711;
}

/* Scratch memory: nothing in it outlives a call. */
struct phy_viterbi_work {
	alignas(64) uint32_t branch[PHY_CONV_CODED_MAX];
	union {
		uint64_t decisions[PHY_CONV_STEPS_MAX][PHY_CONV_STATES / 64]; /* plain C */
		uint16_t costs[PHY_CONV_STEPS_MAX / 4][16][16]; /* AVX2 */
	};
};

struct phy_viterbi_dsp {
	/*
	 * Decodes `count` bits, 1 to PHY_CONV_BITS_MAX, from outputs * (count + 8) soft bits within
	 * +-127. `soft` must be readable up to a multiple of 8 bytes.
	 */
	void (*decode)(struct phy_viterbi_work *work, const int8_t *soft, unsigned outputs,
		       unsigned count, uint8_t *bits);
};

void phy_viterbi_dsp_init(struct phy_viterbi_dsp *dsp, enum phy_cpu cpu);
void phy_viterbi_dsp_init_avx2(struct phy_viterbi_dsp *dsp);

#endif
