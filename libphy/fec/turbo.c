// SPDX-License-Identifier: GPL-2.0-or-later
#include "fec/turbo.h"

#include "util.h"

enum { PRIME_MIN = 7, PRIME_MAX = 257 };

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

static unsigned least_primitive_root(unsigned prime)
{
	for (unsigned root = 2;; root++) {
		unsigned order = 1;

		for (unsigned power = root; power != 1; power = power * root % prime)
			order++;
		if (order == prime - 1)
			return root;
	}
}

struct phy_turbo_shape phy_turbo_find_shape(unsigned count)
{
	static const uint8_t patterns[2][PHY_TURBO_ROWS_MAX] = {
		{ 19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 10, 8, 13, 17, 3, 1, 16, 6, 15, 11 },
		{ 19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 16, 13, 17, 15, 3, 1, 6, 11, 8, 10 },
	};
	const bool other_pattern =
		(count >= 2281 && count <= 2480) || (count >= 3161 && count <= 3210);
	const bool special = count >= 481 && count <= 530;
	const unsigned rows = count < 160 ? 5 : count <= 200 || special ? 10 : 20;
	const unsigned needed = special ? 53 : DIV_ROUND_UP(count, rows);
	const unsigned next = next_prime(needed - 2), p = MAX(next, PRIME_MIN);
	struct phy_turbo_shape shape = { rows, MAX(needed, p - 1), p,
					 .root = least_primitive_root(p) };

	for (unsigned i = 0, q = 1; i < rows; i++) {
		shape.source[i] =
			rows < PHY_TURBO_ROWS_MAX ? rows - 1 - i : patterns[other_pattern][i];
		shape.stride[i] = q % (p - 1);
		do
			q = next_prime(MAX(q, PRIME_MIN - 1));
		while ((p - 1) % q == 0);
	}
	return shape;
}

void phy_turbo_interleaver(unsigned count, uint16_t *order)
{
	const struct phy_turbo_shape shape = phy_turbo_find_shape(count);
	const unsigned p = shape.prime;
	unsigned exponent[PHY_TURBO_ROWS_MAX] = { 0 }; /* j q mod (p - 1) */
	uint16_t power[PRIME_MAX] = { 0 }; /* s, less 1 where there are p - 1 columns */
	unsigned k = 0;

	for (unsigned j = 0, s = 1; j < p - 1; j++, s = s * shape.root % p)
		power[j] = s - (shape.columns == p - 1);
	for (unsigned j = 0; j < shape.columns; j++)
		for (unsigned i = 0; i < shape.rows; i++) {
			const unsigned column = j < p - 1 ? power[exponent[i]] : j == p ? p : 0;
			const unsigned next = exponent[i] + shape.stride[i];
			const unsigned bit = shape.source[i] * shape.columns + column;

			exponent[i] = next < p - 1 ? next : next - (p - 1);
			if (bit < count)
				order[k++] = bit;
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
