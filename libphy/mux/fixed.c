// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/fixed.h"

#include "fec/conv.h"
#include "fec/crc.h"
#include "fec/decode.h"
#include "util.h"

int phy_fixed_attach(struct phy_fixed *fixed, struct phy_queue *queue, struct phy_error *err)
{
	fixed->queue = queue;
	if (!queue)
		return 0;
	fixed->desc = phy_queue_alloc(queue, sizeof(fixed->block));
	fixed->soft =
		phy_queue_alloc(queue, phy_coded_bits(fixed->block.code, fixed->block.block_bits));
	fixed->bits = phy_queue_alloc(queue, fixed->block.block_bits);
	if (!fixed->desc.data || !fixed->soft.data || !fixed->bits.data)
		return phy_fail(err, -ENOMEM, "the queue's data ring has no room for a decode job");
	memcpy(fixed->desc.data, &fixed->block, sizeof(fixed->block));
	return 0;
}

void phy_fixed_encode(const struct phy_fixed *fixed, const uint8_t *block, uint8_t *bits)
{
	const size_t count = fixed->block.block_bits - fixed->block.crc_bits;
	uint8_t checked[PHY_CONV_BITS_MAX], coded[PHY_CONV_CODED_MAX];

	memcpy(checked, block, count);
	phy_crc_attach(checked, count, fixed->block.crc_bits);
	phy_conv_encode(checked, fixed->block.block_bits, phy_conv_outputs(fixed->block.code),
			coded);
	phy_map_bits(bits, coded, fixed->map, fixed->air_bits);
}

int phy_fixed_decode(struct phy_fixed *fixed, const int8_t *soft, uint8_t *block,
		     struct phy_error *err)
{
	struct phy_job *job = phy_get_job(fixed->queue);
	uint32_t value;

	if (!job)
		return phy_fail(err, -EBUSY, "the queue has no free job to decode with");
	memset(fixed->soft.data, 0, fixed->soft.bytes);
	phy_unmap_soft(fixed->soft.data, soft, fixed->map, fixed->air_bits);
	phy_prep_decode(job, fixed->desc, fixed->soft, fixed->bits);

	const int ret = phy_run(fixed->queue, &value, err);

	if (ret)
		return ret;
	memcpy(block, fixed->bits.data, fixed->block.block_bits - fixed->block.crc_bits);
	/* Silence decodes to zeros, whose CRC is zero too. */
	return value & UTRAPHY_DECODE_CRC_OK && !phy_is_zero(soft, fixed->air_bits);
}
