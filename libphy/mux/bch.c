// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/bch.h"

#include "mux/rate.h"

enum {
	FRAMES = 2,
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
	bch->fixed = (struct phy_fixed){
		.block = { .code = UTRAPHY_CODE_CONV_1_3,
			   .crc_bits = PHY_BCH_CRC_BITS,
			   .block_bits = PHY_BCH_BLOCK_BITS + PHY_BCH_CRC_BITS },
		.air_bits = PHY_BCH_AIR_BITS,
	};
	make_map(bch->fixed.map);
	return phy_fixed_attach(&bch->fixed, queue, err);
}

void phy_bch_encode(const struct phy_bch *bch, const uint8_t block[PHY_BCH_BLOCK_BITS],
		    uint8_t bits[PHY_BCH_AIR_BITS])
{
	phy_fixed_encode(&bch->fixed, block, bits);
}

int phy_bch_decode(struct phy_bch *bch, const int8_t soft[PHY_BCH_AIR_BITS],
		   uint8_t block[PHY_BCH_BLOCK_BITS], struct phy_error *err)
{
	return phy_fixed_decode(&bch->fixed, soft, block, err);
}
