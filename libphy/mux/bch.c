// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/bch.h"

#include <errno.h>

#include "error.h"
#include "fec/conv.h"
#include "fec/crc.h"
#include "mux/rate.h"
#include "util.h"

enum {
	FRAMES = 2,
	CHECKED_BITS = PHY_BCH_BLOCK_BITS + PHY_BCH_CRC_BITS,
	CODED_FRAME_BITS = PHY_BCH_CODED_BITS / FRAMES,
	FRAME_BITS = PHY_BCH_AIR_BITS / FRAMES,
};

static void make_map(phy_label *map)
{
	static const struct phy_share shares[PHY_BCH_CODES] = { { PHY_BCH_BURST_BITS, 1 },
								{ PHY_BCH_BURST_BITS, 1 } };
	phy_label tti[PHY_BCH_CODED_BITS], a[CODED_FRAME_BITS], b[FRAME_BITS];

	phy_labels_count(tti, PHY_BCH_CODED_BITS, 0);
	for (unsigned frame = 0; frame < FRAMES; frame++, map += FRAME_BITS) {
		const struct phy_rate rate = { CODED_FRAME_BITS, FRAME_BITS, FRAMES, frame, false };

		phy_interleave_first(a, tti, CODED_FRAME_BITS, FRAMES, frame);
		phy_rate_match(b, a, &rate);
		phy_scramble(b, FRAME_BITS);
		phy_interleave_second(a, b, FRAME_BITS);
		for (unsigned at = 0; at < FRAME_BITS; at += PHY_BCH_SUBFRAME_BITS)
			phy_deal(map + at, a + at, shares, PHY_BCH_CODES);
	}
}

int phy_bch_init(struct phy_bch *bch, struct phy_queue *queue, struct phy_error *err)
{
	*bch = (struct phy_bch){ .queue = queue };
	make_map(bch->map);
	if (!queue)
		return 0;
	bch->desc = phy_queue_alloc(queue, sizeof(struct utraphy_decode));
	bch->soft = phy_queue_alloc(queue, PHY_BCH_CODED_BITS);
	bch->bits = phy_queue_alloc(queue, CHECKED_BITS);
	if (!bch->desc.data || !bch->soft.data || !bch->bits.data)
		return phy_fail(err, -ENOMEM, "the queue's data ring has no room for the BCH");
	*(struct utraphy_decode *)bch->desc.data = (struct utraphy_decode){
		.code = UTRAPHY_CODE_CONV_1_3,
		.crc_bits = PHY_BCH_CRC_BITS,
		.block_bits = CHECKED_BITS,
	};
	return 0;
}

void phy_bch_encode(const struct phy_bch *bch, const uint8_t block[PHY_BCH_BLOCK_BITS],
		    uint8_t bits[PHY_BCH_AIR_BITS])
{
	uint8_t checked[CHECKED_BITS], coded[PHY_BCH_CODED_BITS];

	memcpy(checked, block, PHY_BCH_BLOCK_BITS);
	phy_crc_attach(checked, PHY_BCH_BLOCK_BITS, PHY_BCH_CRC_BITS);
	phy_conv_encode(checked, CHECKED_BITS, 3, coded);
	phy_map_bits(bits, coded, bch->map, PHY_BCH_AIR_BITS);
}

int phy_bch_decode(struct phy_bch *bch, const int8_t soft[PHY_BCH_AIR_BITS],
		   uint8_t block[PHY_BCH_BLOCK_BITS], struct phy_error *err)
{
	struct phy_job *job = phy_get_job(bch->queue);
	uint32_t value;

	if (!job)
		return phy_fail(err, -EBUSY, "the queue has no free job for the BCH");
	memset(bch->soft.data, 0, PHY_BCH_CODED_BITS);
	phy_unmap_soft(bch->soft.data, soft, bch->map, PHY_BCH_AIR_BITS);
	phy_prep_decode(job, bch->desc, bch->soft, bch->bits);

	const int ret = phy_run(bch->queue, &value, err);

	if (ret)
		return ret;
	memcpy(block, bch->bits.data, PHY_BCH_BLOCK_BITS);
	/* Silence decodes to zeros, whose CRC is zero too. */
	return value & UTRAPHY_DECODE_CRC_OK && !phy_is_zero(soft, PHY_BCH_AIR_BITS);
}
