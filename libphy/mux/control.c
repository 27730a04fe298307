// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/control.h"

#include "util.h"

/* The basis sequences M(i, n) of each code, with i = 0 in bit 0. The shortest four repeat. */
static const struct tfci_code {
	uint8_t word_bits, tfci_bits;
	uint64_t basis[10];
} codes[] = {
	{ 4, 1, { 0xf } },
	{ 8, 2, { 0x55, 0xaa } },
	{ 6, 1, { 0x3f } },
	{ 12, 2, { 0x555, 0xaaa } },
	{ 16, 5, { 0x5555, 0x6666, 0x7878, 0x7f80, 0xffff } },
	{ 32,
	  10,
	  { 0x2aaad555, 0x33336666, 0x3c3c7878, 0x3fc07f80, 0xbfff8000, 0xffffffff, 0xbb83e30a,
	    0x38edd9c0, 0x35364fa8, 0x22bd761c } },
	{ 24, 5, { 0xaaaaaa, 0xcccccc, 0xf0f0f0, 0xff00ff, 0xffff00 } },
	{ 48,
	  10,
	  { 0x936b364ad96d, 0xda4da4936db6, 0xe38e38e38e38, 0xfc0fc0fc0fc0, 0xfff000fff000,
	    0xffffff000000, 0xffffffffffff, 0x87dd17c32eee, 0x3e752ebab979, 0x666bfd4cdcc4 } },
};

/* Down, stay and up, the first bit in bit 0: 00, 01 and 11; in 8PSK 000, 011 and 110. */
static const uint8_t symbols[2][3] = { { 0, 2, 3 }, { 0, 6, 3 } };

static const struct tfci_code *find_code(unsigned word_bits)
{
	for (unsigned i = 0; i < ARRAY_SIZE(codes); i++)
		if (codes[i].word_bits == word_bits)
			return &codes[i];
	return NULL;
}

unsigned phy_tfci_values(unsigned word_bits)
{
	const struct tfci_code *code = find_code(word_bits);

	return code ? 1u << code->tfci_bits : 0;
}

uint64_t phy_tfci_encode(unsigned word_bits, unsigned tfci)
{
	const struct tfci_code *code = find_code(word_bits);
	uint64_t word = 0;

	for (unsigned n = 0; code && n < code->tfci_bits; n++)
		word ^= tfci >> n & 1 ? code->basis[n] : 0;
	return word;
}

int32_t phy_tfci_score(uint64_t word, unsigned word_bits, const int32_t *soft)
{
	int32_t score = 0;

	for (unsigned i = 0; i < word_bits; i++, word >>= 1)
		score += (1 - 2 * (int)(word & 1)) * soft[i];
	return score;
}

/* Half of the code word at 1.28 Mcps, and otherwise all. */
static unsigned share_bits(const struct phy_format *format)
{
	return format->tfci1.bits + format->tfci2.bits;
}

/* The place in a burst of bit `i` of its share of the code word. */
static unsigned tfci_place(const struct phy_format *format, unsigned i)
{
	return i < format->tfci1.bits ? format->tfci1.start + i :
					format->tfci2.start + i - format->tfci1.bits;
}

void phy_tfci_put(uint8_t *bits, const struct phy_format *format, unsigned half, uint64_t word)
{
	const unsigned count = share_bits(format);

	for (unsigned i = 0; i < count; i++)
		bits[tfci_place(format, i)] = word >> (half * count + i) & 1;
}

void phy_tfci_add(int32_t *word, const int8_t *soft, const struct phy_format *format, unsigned half)
{
	const unsigned count = share_bits(format);

	for (unsigned i = 0; i < count; i++)
		word[half * count + i] += soft[tfci_place(format, i)];
}

static unsigned symbol_bits(enum utraphy_modulation modulation)
{
	return modulation == UTRAPHY_8PSK ? 3 : 2;
}

unsigned phy_commands(struct phy_field field, enum utraphy_modulation modulation)
{
	return field.bits / symbol_bits(modulation);
}

void phy_command_put(uint8_t *bits, struct phy_field field, enum utraphy_modulation modulation,
		     unsigned index, enum phy_command command)
{
	const unsigned count = symbol_bits(modulation), symbol = symbols[count - 2][command + 1];

	for (unsigned i = 0; i < count; i++)
		bits[field.start + index * count + i] = symbol >> i & 1;
}

/* How much likelier a command is than "down", whose bits are zeros. */
static int likelihood(const int8_t *soft, struct phy_field field,
		      enum utraphy_modulation modulation, unsigned index, enum phy_command command)
{
	const unsigned count = symbol_bits(modulation), symbol = symbols[count - 2][command + 1];
	int sum = 0;

	for (unsigned i = 0; i < count; i++)
		sum -= symbol >> i & 1 ? soft[field.start + index * count + i] : 0;
	return sum;
}

int phy_tpc_get(const int8_t *soft, const struct phy_format *format,
		enum utraphy_modulation modulation, unsigned index)
{
	return likelihood(soft, format->tpc, modulation, index, PHY_COMMAND_UP);
}

enum phy_command phy_ss_get(const int8_t *soft, const struct phy_format *format,
			    enum utraphy_modulation modulation, unsigned index)
{
	const int up = likelihood(soft, format->ss, modulation, index, PHY_COMMAND_UP);
	const int stay = likelihood(soft, format->ss, modulation, index, PHY_COMMAND_STAY);

	if (up > MAX(stay, 0))
		return PHY_COMMAND_UP;
	return MAX(stay, up) < 0 ? PHY_COMMAND_DOWN : PHY_COMMAND_STAY;
}
