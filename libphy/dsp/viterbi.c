// SPDX-License-Identifier: GPL-2.0-or-later
/* The reference. A state is the last 8 input bits, the oldest in bit 0. */
#include "dsp/viterbi.h"

#include "util.h"

enum { HALF = PHY_CONV_STATES / 2, UNREACHED = INT32_MIN / 2 };

static void decode(struct phy_viterbi_work *work, const int8_t *soft, unsigned outputs,
		   unsigned count, uint8_t *bits)
{
	const unsigned steps = count + PHY_CONV_TAIL_BITS;
	int32_t metrics[2][PHY_CONV_STATES];
	uint8_t sent[HALF] = { 0 }; /* the outputs from state 2i to state i */

	for (unsigned i = 0; i < HALF; i++)
		for (unsigned k = 0; k < outputs; k++)
			sent[i] |= __builtin_parity(2 * i & phy_conv_generator(outputs, k)) << k;
	for (unsigned state = 0; state < PHY_CONV_STATES; state++)
		metrics[0][state] = state ? UNREACHED : 0;

	for (unsigned step = 0; step < steps; step++, soft += outputs) {
		const int32_t *from = metrics[step % 2];
		int32_t *to = metrics[!(step % 2)], correlation[8] = { 0 };

		for (unsigned word = 0; word < 1u << outputs; word++)
			for (unsigned k = 0; k < outputs; k++)
				correlation[word] += word >> k & 1 ? -soft[k] : soft[k];

		/* Every generator has its first and last tap, so either bit inverts all outputs. */
		for (unsigned word = 0; word < HALF / 64; word++) {
			uint64_t low = 0, high = 0;

			for (unsigned i = 64 * word; i < 64 * word + 64; i++) {
				const int32_t m = correlation[sent[i]];
				const int32_t even = from[2 * i], odd = from[2 * i + 1];

				to[i] = MAX(even + m, odd - m);
				to[i + HALF] = MAX(even - m, odd + m);
				low |= (uint64_t)(odd - m > even + m) << i % 64;
				high |= (uint64_t)(odd + m > even - m) << i % 64;
			}
			work->decisions[step][word] = low;
			work->decisions[step][word + HALF / 64] = high;
		}
	}

	for (unsigned step = steps, state = 0; step-- > PHY_CONV_TAIL_BITS;) {
		const unsigned oldest = work->decisions[step][state / 64] >> state % 64 & 1;

		bits[step - PHY_CONV_TAIL_BITS] = oldest;
		state = (2 * state + oldest) % PHY_CONV_STATES;
	}
}

void phy_viterbi_dsp_init(struct phy_viterbi_dsp *dsp, enum phy_cpu cpu)
{
	dsp->decode = decode;
	PHY_INIT_AVX2(cpu, phy_viterbi_dsp_init_avx2(dsp));
}
