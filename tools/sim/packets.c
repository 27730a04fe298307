// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/packets.h"

#include "sim/random.h"
#include "util.h"

enum { NUMBER_BITS = 16, WORD_BITS = 64 };

static struct sim_random source_of(unsigned terminal, unsigned number)
{
	return (struct sim_random){ (uint64_t)terminal << NUMBER_BITS | (uint16_t)number };
}

/* The block's bits from `first` on, which is a multiple of 64. */
static uint64_t next_word(struct sim_random *source, unsigned number, unsigned first)
{
	const uint64_t word = sim_random_u64(source);

	return first ? word : word << NUMBER_BITS | (uint16_t)number;
}

void sim_packet_make(unsigned terminal, unsigned number, uint8_t *bits, unsigned count)
{
	struct sim_random source = source_of(terminal, number);
	uint64_t word = 0;

	for (unsigned i = 0; i < count; i++, word >>= 1) {
		if (i % WORD_BITS == 0)
			word = next_word(&source, number, i);
		bits[i] = word & 1;
	}
}

void sim_packet_check(struct sim_packets *packets, const uint8_t *bits, unsigned count)
{
	unsigned number = 0, differ = 0;

	for (unsigned i = 0; i < NUMBER_BITS; i++)
		number |= (unsigned)bits[i] << i;

	struct sim_random source = source_of(packets->terminal, number);
	uint32_t *seen = &packets->seen[number % ARRAY_SIZE(packets->seen)];
	uint64_t word = 0;

	for (unsigned i = 0; i < count; i++, word >>= 1) {
		if (i % WORD_BITS == 0)
			word = next_word(&source, number, i);
		differ |= bits[i] ^ (word & 1);
	}
	if (differ) {
		packets->wrong++;
	} else if (*seen != number + 1) {
		*seen = number + 1;
		packets->ok++;
		packets->ok_bits += count;
	}
}
