// SPDX-License-Identifier: GPL-2.0-or-later
#include "fec/decode.h"

#include "dsp/viterbi.h"
#include "fec/crc.h"
#include "util.h"

enum { CHUNK = 16 /* loops of this fixed length become vector code */ };

struct phy_decoder {
	struct phy_viterbi_dsp viterbi;
	alignas(PHY_CACHE_LINE) int8_t soft[PHY_CONV_CODED_MAX];
	struct phy_viterbi_work work;
};

struct phy_decoder *phy_decoder_new(enum phy_cpu cpu)
{
	struct phy_decoder *decoder = phy_zalloc(sizeof(*decoder));

	if (decoder)
		phy_viterbi_dsp_init(&decoder->viterbi, cpu);
	return decoder;
}

void phy_decoder_free(struct phy_decoder *decoder)
{
	free(decoder);
}

static unsigned conv_outputs(enum utraphy_channel_code code)
{
	return code == UTRAPHY_CODE_CONV_1_2 ? 2 : 3;
}

size_t phy_coded_bits(enum utraphy_channel_code code, size_t block_bits)
{
	return conv_outputs(code) * (block_bits + PHY_CONV_TAIL_BITS);
}

static int check_descriptor(const struct utraphy_decode *desc, struct phy_error *err)
{
	if (desc->code != UTRAPHY_CODE_CONV_1_2 && desc->code != UTRAPHY_CODE_CONV_1_3)
		return phy_fail(err, -EINVAL, "code is %u, which is no channel code", desc->code);
	if (!phy_crc_exists(desc->crc_bits))
		return phy_fail(err, -EINVAL, "crc_bits is %u; it must be 0, 8, 12, 16 or 24",
				desc->crc_bits);

	const unsigned least = MAX(desc->crc_bits, 1), most = PHY_CONV_BITS_MAX;

	if (desc->block_bits < least || desc->block_bits > most)
		return phy_fail(err, -EINVAL,
				"block_bits is %u; with this code and CRC it must be %u to %u",
				desc->block_bits, least, most);
	if (desc->reserved0 || !phy_is_zero(desc->reserved1, sizeof(desc->reserved1)))
		return phy_fail(err, -EINVAL, "a reserved field of the descriptor is not zero");
	return 0;
}

static int check_spans(const struct utraphy_decode *desc, const struct phy_spans *spans,
		       struct phy_error *err)
{
	const size_t coded = phy_coded_bits(desc->code, desc->block_bits);
	int ret = phy_span_need(spans->in, coded, "soft bit", err);

	if (!ret)
		ret = phy_span_want(spans->aux_in, coded, "earlier soft bit", err);
	if (!ret)
		ret = phy_span_need(spans->out, desc->block_bits, "hard bit", err);
	if (!ret)
		ret = phy_span_want(spans->aux_out, coded, "combined soft bit", err);
	return ret;
}

static inline void limit(int8_t *restrict out, const int8_t *restrict in, size_t count)
{
	for (size_t i = 0; i < count; i++)
		out[i] = in[i] + (in[i] < -UTRAPHY_SOFT_MAX);
}

static inline void add(int8_t *restrict out, const int8_t *restrict a, const int8_t *restrict b,
		       size_t count)
{
	for (size_t i = 0; i < count; i++) {
		const int16_t sum = a[i] + b[i];
		const int16_t raised = MAX(sum, -UTRAPHY_SOFT_MAX);

		out[i] = MIN(raised, UTRAPHY_SOFT_MAX);
	}
}

/* `earlier` may be NULL. */
static void combine(int8_t *out, const int8_t *soft, const int8_t *earlier, size_t count)
{
	size_t i = 0;

	if (earlier) {
		for (; i + CHUNK <= count; i += CHUNK)
			add(out + i, soft + i, earlier + i, CHUNK);
		add(out + i, soft + i, earlier + i, count - i);
	} else {
		for (; i + CHUNK <= count; i += CHUNK)
			limit(out + i, soft + i, CHUNK);
		limit(out + i, soft + i, count - i);
	}
}

int phy_decode_job(struct phy_decoder *decoder, const struct phy_spans *spans, uint32_t *value,
		   struct phy_error *err)
{
	struct utraphy_decode desc;
	int ret = phy_span_need(spans->desc, sizeof(desc), "descriptor", err);

	if (ret)
		return ret;
	memcpy(&desc, spans->desc.data, sizeof(desc));
	/* Its owner may change the original at any moment: the compiler must not go back to it. */
	__asm__ volatile("" : "+m"(desc));
	ret = check_descriptor(&desc, err);
	if (!ret)
		ret = check_spans(&desc, spans, err);
	if (ret)
		return ret;

	const size_t coded = phy_coded_bits(desc.code, desc.block_bits);
	uint8_t *bits = spans->out.data;

	combine(decoder->soft, spans->in.data, spans->aux_in.bytes ? spans->aux_in.data : NULL,
		coded);
	if (spans->aux_out.bytes)
		memcpy(spans->aux_out.data, decoder->soft, coded);
	decoder->viterbi.decode(&decoder->work, decoder->soft, conv_outputs(desc.code),
				desc.block_bits, bits);
	*value = phy_crc_check(bits, desc.block_bits - desc.crc_bits, desc.crc_bits) ?
			 UTRAPHY_DECODE_CRC_OK :
			 0;
	return 0;
}
