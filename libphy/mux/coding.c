// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/coding.h"

#include "fec/conv.h"
#include "fec/crc.h"
#include "fec/decode.h"
#include "fec/turbo.h"
#include "util.h"

void phy_coding_segment(struct phy_coding *coding, unsigned frames)
{
	const unsigned bits = coding->blocks * (coding->block_bits + coding->crc_bits); /* X */
	const bool turbo = coding->code == UTRAPHY_CODE_TURBO,
		   coded = coding->code != PHY_CODE_NONE;
	const unsigned most = turbo ? PHY_TURBO_BITS_MAX : coded ? PHY_CONV_BITS_MAX : bits; /* Z */

	if (!bits)
		return;

	const unsigned count = DIV_ROUND_UP(bits, most);
	const unsigned size = MAX(DIV_ROUND_UP(bits, count), turbo ? PHY_TURBO_BITS_MIN : 1);

	coding->code_blocks = count;
	coding->code_block_bits = size;
	coding->filler_bits = count * size - bits;
	coding->coded_bits = coded ? phy_coded_bits(coding->code, size) : size;
	coding->coded_stride = ROUND_UP(coding->coded_bits, UTRAPHY_SPAN_ALIGN);
	coding->frame_bits = DIV_ROUND_UP(count * coding->coded_bits, frames);
}

int phy_coding_init(struct phy_coding *coding, const struct phy_trch *trch, unsigned format,
		    unsigned frames)
{
	*coding = (struct phy_coding){ .code = trch->code,
				       .crc_bits = trch->crc_bits,
				       .blocks = trch->format[format].blocks,
				       .block_bits = trch->format[format].block_bits };
	phy_coding_segment(coding, frames);
	if (trch->code != UTRAPHY_CODE_TURBO || !coding->code_blocks)
		return 0;
	coding->order = calloc(coding->code_block_bits, sizeof(*coding->order));
	if (!coding->order)
		return -ENOMEM;
	phy_turbo_interleaver(coding->code_block_bits, coding->order);
	return 0;
}

void phy_coding_free(struct phy_coding *coding)
{
	free(coding->order);
}

void phy_coding_labels(const struct phy_coding *coding, unsigned frames, phy_label *labels)
{
	for (size_t c = 0; c < coding->code_blocks; c++)
		phy_labels_count(labels + c * coding->coded_bits, coding->coded_bits,
				 c * coding->coded_stride);
	for (size_t i = coding->code_blocks * coding->coded_bits; i < frames * coding->frame_bits;
	     i++)
		labels[i] = phy_coding_padding(coding);
}

void phy_coding_attach(const struct phy_coding *coding, const uint8_t *blocks, uint8_t *bits)
{
	const size_t size = coding->block_bits;

	memset(bits, 0, coding->filler_bits);
	bits += coding->filler_bits;
	for (size_t b = 0; b < coding->blocks; b++, bits += size + coding->crc_bits) {
		if (size)
			memcpy(bits, blocks + b * size, size);
		phy_crc_attach(bits, size, coding->crc_bits);
	}
}

void phy_coding_encode(const struct phy_coding *coding, const uint8_t *bits, uint8_t *coded)
{
	const unsigned size = coding->code_block_bits;

	for (unsigned c = 0; c < coding->code_blocks;
	     c++, bits += size, coded += coding->coded_stride)
		if (coding->code == UTRAPHY_CODE_TURBO)
			phy_turbo_encode(bits, size, coding->order, coded);
		else if (coding->code != PHY_CODE_NONE)
			phy_conv_encode(bits, size, phy_conv_outputs(coding->code), coded);
		else
			for (unsigned i = 0; i < size; i++)
				coded[i] = bits[i] & 1;
	*coded = 0;
}
