// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of the receiver's program, four entries a word. */
#include "model/program.h"
#include "rom.h"

int main(void)
{
	static struct vec_program program;
	static uint64_t words[VEC_CONSTANTS_MAX / 4];

	if (!phy_vec_program_init(&program))
		return 1;
	for (unsigned i = 0; i < program.constants; i++)
		words[i / 4] |= (uint64_t)(uint16_t)program.constant[i] << i % 4 * 16;
	return rom_print("rx_constant_rom", 64, 10, words);
}
