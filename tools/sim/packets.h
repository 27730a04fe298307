/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Test traffic for HSPA. A block starts with its number, from which the rest follows. */
#ifndef SIM_PACKETS_H
#define SIM_PACKETS_H

#include <stdint.h>

/* One direction of one terminal's blocks, at either end. */
struct sim_packets {
	unsigned terminal;
	uint64_t sent, ok, ok_bits;
	uint64_t wrong; /* blocks that passed their CRC, and are not what was sent */
	uint32_t seen[64]; /* the last numbers, plus 1: a block whose ACK was lost comes twice */
};

/* Blocks have at least 16 bits. */
void sim_packet_make(unsigned terminal, unsigned number, uint8_t *bits, unsigned count);
void sim_packet_check(struct sim_packets *packets, const uint8_t *bits, unsigned count);

#endif
