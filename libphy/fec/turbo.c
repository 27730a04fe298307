// SPDX-License-Identifier: GPL-2.0-or-later
#include "fec/turbo.h"

#include "util.h"

enum { ROWS_MAX = 20, PRIME_MIN = 7, PRIME_MAX = 257 };

/* The interleaver's rectangle: R, C and p. */
struct shape {
	unsigned rows, columns, prime;
};

static unsigned next_prime(unsigned n)
{
	for (;;) {
		unsigned divisor = 2;

		for (n++; divisor * divisor <= n && n % divisor;)
			divisor++;
		if (divisor * divisor > n)
			return n;
	}
}

unsigned phy_turbo_root(unsigned prime)
{
	for (unsigned root = 2;; root++) {
		unsigned order = 1;

		for (unsigned power = root; power != 1; power = power * root % prime)
			order++;
		if (order == prime - 1)
			return root;
	}
}

static struct shape find_shape(unsigned count)
{
	if (count >= 481 && count <= 530)
		return (struct shape){ 10, 53, 53 };

	const unsigned rows = count < 160 ? 5 : count <= 200 ? 10 : 20;
	const unsigned needed = DIV_ROUND_UP(count, rows), next = next_prime(needed - 2);
	const unsigned prime = MAX(next, PRIME_MIN);

	return (struct shape){ rows, MAX(needed, prime - 1), prime };
}

/* T: which row of the block becomes row `i`. */
static unsigned source_row(unsigned count, unsigned rows, unsigned i)
{
	static const uint8_t patterns[2][ROWS_MAX] = {
		{ 19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 10, 8, 13, 17, 3, 1, 16, 6, 15, 11 },
		{ 19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 16, 13, 17, 15, 3, 1, 6, 11, 8, 10 },
	};

	if (rows < ROWS_MAX)
		return rows - 1 - i;
	return patterns[(count >= 2281 && count <= 2480) || (count >= 3161 && count <= 3210)][i];
}

void phy_turbo_interleaver(unsigned count, uint16_t *order)
{
	const struct shape shape = find_shape(count);
	const unsigned p = shape.prime, root = phy_turbo_root(p);
	/* For each row: its first bit, q mod (p - 1), and j q mod (p - 1). */
	unsigned first[ROWS_MAX], stride[ROWS_MAX], exponent[ROWS_MAX] = { 0 };
	uint16_t power[PRIME_MAX] = { 0 }; /* s, less 1 where there are p - 1 columns */
	unsigned k = 0;

	for (unsigned j = 0, s = 1; j < p - 1; j++, s = s * root % p)
		power[j] = s - (shape.columns == p - 1);
	for (unsigned i = 0, q = 1; i < shape.rows; i++) {
		first[i] = source_row(count, shape.rows, i) * shape.columns;
		stride[i] = q % (p - 1);
		do
			q = next_prime(MAX(q, PRIME_MIN - 1));
		while ((p - 1) % q == 0);
	}
	for (unsigned j = 0; j < shape.columns; j++)
		for (unsigned i = 0; i < shape.rows; i++) {
			const unsigned column = j < p - 1 ? power[exponent[i]] : j == p ? p : 0;
			const unsigned next = exponent[i] + stride[i];

			exponent[i] = next < p - 1 ? next : next - (p - 1);
			if (first[i] + column < count)
				order[k++] = first[i] + column;
		}
	if (shape.columns == p + 1 && count == shape.rows * shape.columns) {
		const uint16_t swapped = order[0];

		order[0] = order[count - shape.rows];
		order[count - shape.rows] = swapped;
	}
}

/* Returns the parity bit. */
static inline unsigned encode_bit(unsigned *state, unsigned bit)
{
	const unsigned fed = bit ^ phy_turbo_input(*state, 0),
		       parity = phy_turbo_parity(*state, fed);

	*state = phy_turbo_next(*state, fed);
	return parity;
}

void phy_turbo_encode(const uint8_t *bits, unsigned count, const uint16_t *order, uint8_t *coded)
{
	unsigned state[2] = { 0, 0 };

	for (unsigned k = 0; k < count; k++) {
		const unsigned bit = bits[k] & 1, interleaved = bits[order[k]] & 1;

		*coded++ = bit;
		*coded++ = encode_bit(&state[0], bit);
		*coded++ = encode_bit(&state[1], interleaved);
	}
	for (unsigned i = 0; i < PHY_TURBO_TAIL_BITS / 2; i++) {
		const unsigned bit = phy_turbo_input(state[i / 3], 0);

		*coded++ = bit;
		*coded++ = encode_bit(&state[i / 3], bit);
	}
}
