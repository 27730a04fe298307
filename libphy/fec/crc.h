/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Cyclic redundancy checks: TS 25.212, clause 4.2.1. A bit takes a byte; only its bit 0 counts. */
#ifndef PHY_FEC_CRC_H
#define PHY_FEC_CRC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Whether the standard has a CRC of this size: 0, 8, 12, 16 or 24. The others take no other. */
bool phy_crc_exists(unsigned crc_bits);

/* Writes the CRC of `count` bits after them. */
void phy_crc_attach(uint8_t *bits, size_t count, unsigned crc_bits);

/* Whether `count` bits are followed by their CRC. */
bool phy_crc_check(const uint8_t *bits, size_t count, unsigned crc_bits);

#endif
