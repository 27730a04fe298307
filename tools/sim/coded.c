// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/coded.h"

#include <math.h>

#include "fec/conv.h"
#include "fec/crc.h"
#include "fec/decode.h"
#include "fec/turbo.h"
#include "util.h"

size_t sim_coded_block(struct sim_random *random, enum utraphy_channel_code code, unsigned count,
		       unsigned crc_bits, uint8_t *block, uint8_t *coded)
{
	sim_random_bits(random, block, count - crc_bits);
	phy_crc_attach(block, count - crc_bits, crc_bits);
	if (code == UTRAPHY_CODE_TURBO) {
		uint16_t order[PHY_TURBO_BITS_MAX];

		phy_turbo_interleaver(count, order);
		phy_turbo_encode(block, count, order, coded);
	} else {
		phy_conv_encode(block, count, phy_conv_outputs(code), coded);
	}
	return phy_coded_bits(code, count);
}

void sim_coded_awgn(struct sim_random *random, const uint8_t *bits, size_t count, double esn0_db,
		    int8_t *soft, double *exact)
{
	const double esn0 = pow(10, esn0_db / 10), mean = 4 * esn0, spread = 4 * sqrt(esn0);
	float complex noise = 0;

	for (size_t i = 0; i < count; i++) {
		noise = i % 2 ? cimagf(noise) : sim_random_gauss(random);

		const double ratio = (1 - 2 * bits[i]) * mean + spread * crealf(noise);
		const long rounded = lrint(UTRAPHY_SOFT_ONE * ratio);

		soft[i] = CLAMP(rounded, -UTRAPHY_SOFT_MAX, UTRAPHY_SOFT_MAX);
		if (exact)
			exact[i] = ratio;
	}
}

void sim_coded_stress(struct sim_random *random, enum utraphy_channel_code code, unsigned count,
		      unsigned crc_bits, int8_t *soft)
{
	static const struct {
		int signal, noise;
	} kinds[] = { { 8, 14 },  { 8, 16 },  { 48, 88 },  { 0, 1 },	   { 1, 2 },
		      { 0, 127 }, { 127, 0 }, { 0, 9999 }, { 7200, 9999 }, { 8500, 9999 } };
	const unsigned kind = sim_random_int(random, 0, ARRAY_SIZE(kinds) - 1);
	uint8_t block[PHY_TURBO_BITS_MAX], coded[PHY_TURBO_SOFT_ROOM];
	const size_t coded_bits = sim_coded_block(random, code, count, crc_bits, block, coded);

	for (size_t i = 0; i < coded_bits; i++) {
		const int value = (1 - 2 * coded[i]) * kinds[kind].signal +
				  sim_random_int(random, -kinds[kind].noise, kinds[kind].noise);

		soft[i] = CLAMP(value, -UTRAPHY_SOFT_MAX, UTRAPHY_SOFT_MAX);
	}
}
