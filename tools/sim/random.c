// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/random.h"

#include <math.h>

#include "util.h"

uint64_t sim_random_u64(struct sim_random *random)
{
	uint64_t z = random->state += 0x9e3779b97f4a7c15;

	z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
	z = (z ^ z >> 27) * 0x94d049bb133111eb;
	return z ^ z >> 31;
}

int sim_random_int(struct sim_random *random, int low, int high)
{
	const uint64_t choices = (int64_t)high - low + 1;

	return (int)(low + (int64_t)(sim_random_u64(random) % choices));
}

double sim_random_real(struct sim_random *random, double low, double high)
{
	return low + (high - low) * 0x1p-53 * (double)(sim_random_u64(random) >> 11);
}

/* Marsaglia's polar method. */
float complex sim_random_gauss(struct sim_random *random)
{
	for (;;) {
		const uint64_t word = sim_random_u64(random);
		const float x = 0x1p-31f * (int32_t)word, y = 0x1p-31f * (int32_t)(word >> 32);
		const float radius2 = x * x + y * y;

		if (radius2 > 0 && radius2 < 1)
			return sqrtf(-logf(radius2) / radius2) * (x + I * y);
	}
}

void sim_random_bytes(struct sim_random *random, void *bytes, size_t count)
{
	struct sim_random own = *random; /* which the bytes cannot alias */
	uint8_t *to = bytes;
	uint64_t word;

	for (; count >= sizeof(word); count -= sizeof(word), to += sizeof(word)) {
		word = sim_random_u64(&own);
		memcpy(to, &word, sizeof(word));
	}
	if (count) {
		word = sim_random_u64(&own);
		memcpy(to, &word, count);
	}
	*random = own;
}

void sim_random_bits(struct sim_random *random, uint8_t *bits, size_t count)
{
	sim_random_bytes(random, bits, count);
	for (size_t i = 0; i < count; i++)
		bits[i] &= 1;
}
