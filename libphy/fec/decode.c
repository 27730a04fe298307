// SPDX-License-Identifier: GPL-2.0-or-later
#include "fec/decode.h"

#include "fec/conv.h"
#include "fec/crc.h"
#include "fec/turbo.h"
#include "util.h"

enum { CHUNK = 16 /* loops of this fixed length become vector code */ };

struct phy_decoder {
	struct phy_viterbi_dsp viterbi;
	struct phy_turbo_dsp turbo;
	unsigned turbo_bits; /* the size that `turbo_work` is prepared for */
	alignas(PHY_CACHE_LINE) int8_t soft[PHY_TURBO_SOFT_ROOM];
	struct phy_viterbi_work viterbi_work;
	struct phy_turbo_work turbo_work;
};

struct phy_decoder *phy_decoder_new(enum phy_cpu cpu)
{
	struct phy_decoder *decoder = phy_zalloc(sizeof(*decoder));

	if (!decoder)
		return NULL;
	phy_viterbi_dsp_init(&decoder->viterbi, cpu);
	phy_turbo_dsp_init(&decoder->turbo, cpu);
	return decoder;
}

void phy_decoder_free(struct phy_decoder *decoder)
{
	free(decoder);
}

size_t phy_coded_bits(enum utraphy_channel_code code, size_t block_bits)
{
	if (code == UTRAPHY_CODE_TURBO)
		return 3 * block_bits + PHY_TURBO_TAIL_BITS;
	return phy_conv_outputs(code) * (block_bits + PHY_CONV_TAIL_BITS);
}

static int check_descriptor(const struct utraphy_decode *desc, struct phy_error *err)
{
	const bool turbo = desc->code == UTRAPHY_CODE_TURBO;
	const unsigned least = turbo ? PHY_TURBO_BITS_MIN : MAX(desc->crc_bits, 1);
	const unsigned most = turbo ? PHY_TURBO_BITS_MAX : PHY_CONV_BITS_MAX;

	if (desc->code < UTRAPHY_CODE_CONV_1_2 || desc->code > UTRAPHY_CODE_TURBO)
		return phy_fail(err, -EINVAL, "code is %u, which is no channel code", desc->code);
	if (!phy_crc_exists(desc->crc_bits))
		return phy_fail(err, -EINVAL, "crc_bits is %u; it must be 0, 8, 12, 16 or 24",
				desc->crc_bits);
	if (desc->block_bits < least || desc->block_bits > most)
		return phy_fail(err, -EINVAL,
				"block_bits is %u; with this code and CRC it must be %u to %u",
				desc->block_bits, least, most);
	if (turbo && (!desc->iterations || desc->iterations > UTRAPHY_ITERATIONS_MAX))
		return phy_fail(err, -EINVAL, "iterations is %u; it must be 1 to %d",
				desc->iterations, UTRAPHY_ITERATIONS_MAX);
	if (!turbo && desc->iterations)
		return phy_fail(err, -EINVAL, "iterations is %u; a convolutional code has none",
				desc->iterations);
	if (desc->flags & ~(turbo ? UTRAPHY_DECODE_ALL_ITERATIONS : 0))
		return phy_fail(err, -EINVAL, "flags is %#x, with a flag that this code lacks",
				desc->flags);
	if (!phy_is_zero(desc->reserved1, sizeof(desc->reserved1)))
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

/* Returns the iterations that ran. */
static unsigned decode(struct phy_decoder *decoder, const struct utraphy_decode *desc,
		       uint8_t *bits)
{
	if (desc->code != UTRAPHY_CODE_TURBO) {
		decoder->viterbi.decode(&decoder->viterbi_work, decoder->soft,
					phy_conv_outputs(desc->code), desc->block_bits, bits);
		return 0;
	}
	if (decoder->turbo_bits != desc->block_bits) {
		decoder->turbo_bits = desc->block_bits;
		phy_turbo_interleaver(desc->block_bits, decoder->turbo_work.order);
		decoder->turbo.prepare(&decoder->turbo_work, desc->block_bits);
	}
	return decoder->turbo.decode(&decoder->turbo_work, decoder->soft, desc->iterations,
				     !(desc->flags & UTRAPHY_DECODE_ALL_ITERATIONS), bits);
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
	*value = decode(decoder, &desc, bits) << __builtin_ctz(UTRAPHY_DECODE_ITERATIONS_MASK);
	if (phy_crc_check(bits, desc.block_bits - desc.crc_bits, desc.crc_bits))
		*value |= UTRAPHY_DECODE_CRC_OK;
	return 0;
}
