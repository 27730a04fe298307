// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/fpach.h"

#include <errno.h>

#include "error.h"
#include "mux/rate.h"

enum { MESSAGE_BITS = 32, CRC_BITS = 8, CODED_BITS = 96, COLUMNS = 8, ROWS = 11 };

/* Where each field ends in the message, whose highest bit is sent first. */
enum { SIGNATURE_AT = 29, SUBFRAME_AT = 27, POSITION_AT = 16, POWER_AT = 9, EXTENSION_AT = 7 };

int phy_fpach_init(struct phy_fpach *fpach, struct phy_queue *queue, struct phy_error *err)
{
	struct phy_rate_pattern pattern = {
		.e = 2 * CODED_BITS,
		.e_plus = 2 * CODED_BITS,
		.e_minus = 2 * (CODED_BITS - PHY_FPACH_BURST_BITS),
	};

	fpach->fixed = (struct phy_fixed){
		.block = { .code = UTRAPHY_CODE_CONV_1_2,
			   .crc_bits = CRC_BITS,
			   .block_bits = MESSAGE_BITS + CRC_BITS },
		.air_bits = PHY_FPACH_BURST_BITS,
	};
	for (unsigned i = 0, kept = 0; i < CODED_BITS; i++)
		if (phy_rate_next(&pattern)) {
			fpach->fixed.map[kept % COLUMNS * ROWS + kept / COLUMNS] = i;
			kept++;
		}
	return phy_fixed_attach(&fpach->fixed, queue, err);
}

int phy_fpach_encode(const struct phy_fpach *fpach, const struct phy_fpach_message *message,
		     uint8_t bits[PHY_FPACH_BURST_BITS], struct phy_error *err)
{
	uint8_t block[MESSAGE_BITS];

	if (message->signature > 7 || message->relative_subframe > 3 || message->position > 8191 ||
	    message->power > 127)
		return phy_fail(
			err, -EINVAL,
			"signature, relative_subframe, position and power are %u, %u, %u and %u; the most is 7, 3, 8191 and 127",
			message->signature, message->relative_subframe, message->position,
			message->power);

	const uint32_t word = (uint32_t)message->signature << SIGNATURE_AT |
			      message->relative_subframe << SUBFRAME_AT |
			      message->position % 2048 << POSITION_AT | message->power << POWER_AT |
			      message->position / 2048 << EXTENSION_AT;

	for (unsigned i = 0; i < MESSAGE_BITS; i++)
		block[i] = word >> (MESSAGE_BITS - 1 - i) & 1;
	phy_fixed_encode(&fpach->fixed, block, bits);
	return 0;
}

int phy_fpach_decode(struct phy_fpach *fpach, const int8_t soft[PHY_FPACH_BURST_BITS],
		     struct phy_fpach_message *message, struct phy_error *err)
{
	uint8_t block[MESSAGE_BITS];
	const int ret = phy_fixed_decode(&fpach->fixed, soft, block, err);
	uint32_t word = 0;

	if (ret <= 0)
		return ret;
	for (unsigned i = 0; i < MESSAGE_BITS; i++)
		word = word << 1 | block[i];
	if (word % (1 << EXTENSION_AT))
		return 0;
	*message = (struct phy_fpach_message){
		.signature = word >> SIGNATURE_AT,
		.relative_subframe = word >> SUBFRAME_AT & 3,
		.position = (word >> POSITION_AT & 2047) + 2048 * (word >> EXTENSION_AT & 3),
		.power = word >> POWER_AT & 127,
	};
	return 1;
}
