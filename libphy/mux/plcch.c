// SPDX-License-Identifier: GPL-2.0-or-later
/* The coding is ours: each terminal's three bits in turn, all of them twice, and scrambled. */
#include "mux/plcch.h"

#include "mux/stages.h"

enum { COMMAND_BITS = 3, MESSAGE_BITS = COMMAND_BITS * PHY_PLCCH_TERMINALS };

/* A terminal's bits are an SS symbol, and the first bit of a TPC symbol. */
static const struct phy_format fields = { .ss = { 0, 2 } };

static void make_map(phy_label map[PHY_PLCCH_BITS])
{
	for (unsigned i = 0; i < PHY_PLCCH_BITS; i++)
		map[i] = i < 2 * MESSAGE_BITS ? i % MESSAGE_BITS : MESSAGE_BITS;
	phy_scramble(map, PHY_PLCCH_BITS);
}

void phy_plcch_encode(const struct phy_plcch_commands commands[PHY_PLCCH_TERMINALS],
		      uint8_t bits[PHY_PLCCH_BITS])
{
	uint8_t message[MESSAGE_BITS + 1] = { 0 };
	phy_label map[PHY_PLCCH_BITS];

	for (size_t t = 0; t < PHY_PLCCH_TERMINALS; t++) {
		uint8_t *own = message + COMMAND_BITS * t;

		phy_command_put(own, fields.ss, UTRAPHY_QPSK, 0, commands[t].ss);
		own[fields.ss.bits] = commands[t].tpc == PHY_COMMAND_UP;
	}
	make_map(map);
	phy_map_bits(bits, message, map, PHY_PLCCH_BITS);
}

struct phy_plcch_commands phy_plcch_decode(const int8_t soft[PHY_PLCCH_BITS], unsigned terminal)
{
	int8_t message[MESSAGE_BITS + 1] = { 0 };
	const int8_t *own = message + (size_t)COMMAND_BITS * terminal;
	phy_label map[PHY_PLCCH_BITS];

	make_map(map);
	phy_unmap_soft(message, soft, map, PHY_PLCCH_BITS);
	return (struct phy_plcch_commands){ (own[fields.ss.bits] < 0) - (own[fields.ss.bits] > 0),
					    phy_ss_get(own, &fields, UTRAPHY_QPSK, 0) };
}
