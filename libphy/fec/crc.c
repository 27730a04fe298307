// SPDX-License-Identifier: GPL-2.0-or-later
/* Every remainder is kept in the top of 24 bits, so one loop serves all sizes. */
#include "fec/crc.h"

#include <string.h>

enum { WIDTH = 24, MASK = (1 << WIDTH) - 1 };

#define SHIFT(r, polynomial) (((r) << 1 & MASK) ^ ((r) >> (WIDTH - 1) ? (polynomial) : 0))

/* The remainders of a byte's eight bits, and from their sums those of all bytes. */
#define BASIS(p, first, g)             \
	enum {                         \
		p##0 = (first),        \
		p##1 = SHIFT(p##0, g), \
		p##2 = SHIFT(p##1, g), \
		p##3 = SHIFT(p##2, g), \
		p##4 = SHIFT(p##3, g), \
		p##5 = SHIFT(p##4, g), \
		p##6 = SHIFT(p##5, g), \
		p##7 = SHIFT(p##6, g)  \
	}
#define SUMS4(p, r) (r), (r) ^ p##0, (r) ^ p##1, (r) ^ p##1 ^ p##0
#define SUMS16(p, r) \
	SUMS4(p, r), SUMS4(p, (r) ^ p##2), SUMS4(p, (r) ^ p##3), SUMS4(p, (r) ^ p##3 ^ p##2)
#define SUMS64(p, r) \
	SUMS16(p, r), SUMS16(p, (r) ^ p##4), SUMS16(p, (r) ^ p##5), SUMS16(p, (r) ^ p##5 ^ p##4)
#define SUMS256(p) SUMS64(p, 0), SUMS64(p, p##6), SUMS64(p, p##7), SUMS64(p, p##7 ^ p##6)

/* Likewise for a byte that one or two more follow. */
#define BASES(p, g)                      \
	BASIS(p##A, g, g);               \
	BASIS(p##B, SHIFT(p##A7, g), g); \
	BASIS(p##C, SHIFT(p##B7, g), g)
#define TABLES(p)                             \
	{ SUMS256(p##A) }, { SUMS256(p##B) }, \
	{                                     \
		SUMS256(p##C)                 \
	}

BASES(CRC8_, 0x9b << 16);
BASES(CRC12_, 0x80f << 12);
BASES(CRC16_, 0x1021 << 8);
BASES(CRC24_, 0x800063);

static const uint32_t tables[4][3][256] = {
	{ TABLES(CRC8_) },
	{ TABLES(CRC12_) },
	{ TABLES(CRC16_) },
	{ TABLES(CRC24_) },
};

bool phy_crc_exists(unsigned crc_bits)
{
	return !crc_bits || crc_bits == 8 || crc_bits == 12 || crc_bits == 16 || crc_bits == 24;
}

/* Eight bits as a byte, the first highest. */
static inline unsigned pack(const uint8_t *bits)
{
	uint64_t eight;

	memcpy(&eight, bits, sizeof(eight));
	return (eight & 0x0101010101010101) * 0x8040201008040201 >> 56;
}

/* Bit 0 is the lowest power, which is sent first. */
static uint32_t parity(const uint8_t *bits, size_t count, unsigned crc_bits)
{
	if (!crc_bits)
		return 0;

	const uint32_t(*table)[256] = tables[crc_bits == 24 ? 3 : crc_bits / 4 - 2];
	uint32_t r = 0;
	size_t i = 0;

	for (; i + WIDTH <= count; i += WIDTH)
		r = table[2][r >> 16 ^ pack(bits + i)] ^
		    table[1][(r >> 8 & 0xff) ^ pack(bits + i + 8)] ^
		    table[0][(r & 0xff) ^ pack(bits + i + 16)];
	for (; i + 8 <= count; i += 8)
		r = (r << 8 & MASK) ^ table[0][r >> 16 ^ pack(bits + i)];
	for (; i < count; i++)
		r = (r << 1 & MASK) ^ table[0][(r >> (WIDTH - 1) ^ bits[i]) & 1];
	return r >> (WIDTH - crc_bits);
}

void phy_crc_attach(uint8_t *bits, size_t count, unsigned crc_bits)
{
	const uint32_t r = parity(bits, count, crc_bits);

	for (unsigned i = 0; i < crc_bits; i++)
		bits[count + i] = r >> i & 1;
}

bool phy_crc_check(const uint8_t *bits, size_t count, unsigned crc_bits)
{
	uint32_t sent = 0;

	for (unsigned i = 0; i < crc_bits; i++)
		sent |= (bits[count + i] & 1u) << i;
	return sent == parity(bits, count, crc_bits);
}
