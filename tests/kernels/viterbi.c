// SPDX-License-Identifier: GPL-2.0-or-later
#include "dsp/viterbi.h"

#include <stdio.h>

#include "fec/conv.h"
#include "kernels/harness.h"

struct trial {
	struct phy_viterbi_work work;
	unsigned outputs, count;
	int8_t soft[PHY_CONV_CODED_MAX];
	uint8_t bits[2][PHY_CONV_BITS_MAX];
};

/* Small values make ties; a clean code word at full scale spreads the metrics furthest. */
static void draw(void *trial, struct sim_random *random, bool typical)
{
	static const struct {
		int signal, noise;
	} kinds[] = { { 16, 32 }, { 0, 1 },    { 1, 2 },      { 0, 127 },
		      { 127, 0 }, { 0, 9999 }, { 6000, 9999 } };
	struct trial *t = trial;
	const unsigned kind = typical ? 0 : sim_random_int(random, 0, ARRAY_SIZE(kinds) - 1);
	const int most = sim_random_int(random, 0, 2) ? PHY_CONV_BITS_MAX : 12;
	uint8_t bits[PHY_CONV_BITS_MAX], coded[PHY_CONV_CODED_MAX];

	t->outputs = typical ? 3 : sim_random_int(random, 2, 3);
	t->count = typical ? PHY_CONV_BITS_MAX : sim_random_int(random, 1, most);
	sim_random_bits(random, bits, t->count);
	phy_conv_encode(bits, t->count, t->outputs, coded);
	for (unsigned i = 0; i < t->outputs * (t->count + PHY_CONV_TAIL_BITS); i++) {
		const int value = (coded[i] ? -kinds[kind].signal : kinds[kind].signal) +
				  sim_random_int(random, -kinds[kind].noise, kinds[kind].noise);

		t->soft[i] = CLAMP(value, -127, 127);
	}
}

static void run(void *trial, enum phy_cpu cpu)
{
	struct trial *t = trial;
	struct phy_viterbi_dsp dsp;

	phy_viterbi_dsp_init(&dsp, cpu);
	dsp.decode(&t->work, t->soft, t->outputs, t->count, t->bits[cpu]);
}

static bool agree(const void *trial)
{
	const struct trial *t = trial;

	if (!memcmp(t->bits[0], t->bits[1], sizeof(t->bits[0])))
		return true;
	printf("rate 1/%u, %u bits\n", t->outputs, t->count);
	return false;
}

KERNEL(viterbi, struct trial, draw, run, agree)
