// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The receiver of a CCTrCH. It keeps the bursts of the longest TTI as they came, and sorts out a
 * transport channel's bits only at the end of its TTI, when its format is known best.
 */
#include "fec/crc.h"
#include "mux/detect.h"
#include "spans.h"
#include "util.h"

struct channel {
	/* In the data ring. */
	struct utraphy_decode *desc;
	int8_t *soft;
	uint8_t *hard;

	const struct phy_coding *coding; /* of the last TTI */
	bool waiting, bad;
};

struct phy_demux {
	const struct phy_cctrch *cctrch;
	struct phy_queue *queue;
	struct channel channel[PHY_TRCH_MAX];
	unsigned tfci[PHY_TTI_FRAMES_MAX], last_tfci;
	struct phy_tfci_path *paths;
	int8_t *bursts; /* by sub-frame of the longest TTI */
	unsigned first_subframe; /* of that TTI */
	uint8_t *joined, *recoded; /* a TTI's code blocks end to end, and encoded again */
	bool crc_ok[PHY_BLOCKS_MAX];
};

static size_t ring_bytes(const struct phy_plan_trch *trch)
{
	return sizeof(struct utraphy_decode) + trch->coded_room + trch->block_room;
}

size_t phy_cctrch_ring_bytes(const struct phy_cctrch *cctrch)
{
	size_t bytes = 0;

	for (unsigned i = 0; i < cctrch->trchs; i++)
		bytes += ring_bytes(&cctrch->trch[i]);
	return bytes;
}

unsigned phy_cctrch_jobs(const struct phy_cctrch *cctrch)
{
	unsigned jobs = 0;

	for (unsigned i = 0; i < cctrch->trchs; i++)
		if (cctrch->trch[i].format[0].code != PHY_CODE_NONE)
			jobs += cctrch->trch[i].code_blocks;
	return jobs;
}

int phy_demux_new(const struct phy_cctrch *cctrch, struct phy_queue *queue, struct phy_buf ring,
		  struct phy_demux **demux, struct phy_error *err)
{
	const size_t path_bytes = cctrch->combinations * sizeof(struct phy_tfci_path);
	const size_t burst_bytes = cctrch->frames * cctrch->subframes * cctrch->subframe_bits;
	size_t block_room = 0, coded_room = 0;

	*demux = NULL;
	if (ring.bytes < phy_cctrch_ring_bytes(cctrch))
		return phy_fail(err, -ENOBUFS,
				"the CCTrCH was given %zu bytes of the data ring; it needs %zu",
				ring.bytes, phy_cctrch_ring_bytes(cctrch));
	for (unsigned i = 0; i < cctrch->trchs; i++) {
		block_room = MAX(block_room, cctrch->trch[i].block_room);
		coded_room = MAX(coded_room, cctrch->trch[i].coded_room);
	}

	struct phy_demux *made =
		phy_zalloc(sizeof(*made) + path_bytes + burst_bytes + block_room + coded_room);
	uint8_t *room = ring.data;

	if (!made)
		return phy_fail(err, -ENOMEM, "no memory for a CCTrCH's receiver");
	made->cctrch = cctrch;
	made->queue = queue;
	made->paths = (struct phy_tfci_path *)(made + 1);
	made->bursts = (int8_t *)made->paths + path_bytes;
	made->joined = (uint8_t *)made->bursts + burst_bytes;
	made->recoded = made->joined + block_room;
	for (unsigned i = 0; i < cctrch->trchs; room += ring_bytes(&cctrch->trch[i++])) {
		struct channel *channel = &made->channel[i];

		channel->desc = (struct utraphy_decode *)room;
		channel->soft = (int8_t *)(channel->desc + 1);
		channel->hard = (uint8_t *)channel->soft + cctrch->trch[i].coded_room;
		channel->coding = &cctrch->trch[i].format[0];
	}
	*demux = made;
	return 0;
}

void phy_demux_free(struct phy_demux *demux)
{
	free(demux);
}

static int8_t *bursts_of(const struct phy_demux *demux, unsigned subframe)
{
	const struct phy_cctrch *cctrch = demux->cctrch;

	return demux->bursts +
	       (subframe & (cctrch->frames * cctrch->subframes - 1)) * cctrch->subframe_bits;
}

/* Forgets the longest TTI on leaving it, even where its end was skipped, or it would come again. */
static void move_to(struct phy_demux *demux, unsigned subframe)
{
	const struct phy_cctrch *cctrch = demux->cctrch;
	const unsigned subframes = cctrch->frames * cctrch->subframes;
	const unsigned first = subframe & ~(subframes - 1);

	if (first == demux->first_subframe)
		return;
	demux->first_subframe = first;
	memset(demux->bursts, 0, (size_t)subframes * cctrch->subframe_bits);
	memset(demux->paths, 0, cctrch->combinations * sizeof(*demux->paths));
}

void phy_demux_burst(struct phy_demux *demux, unsigned subframe, unsigned phch, const int8_t *soft)
{
	const struct phy_plan_phch *channel = &demux->cctrch->phch[phch];

	move_to(demux, subframe);
	memcpy(bursts_of(demux, subframe) + channel->offset, soft, channel->format.bits);
}

/* Returns whether any of the bits was heard. */
static inline bool take_part(int8_t *restrict coded, const phy_label *restrict map,
			     const int8_t *restrict frame, const phy_label *restrict places,
			     size_t count, bool repeats)
{
	int heard = 0;

#pragma GCC unroll 4
	for (size_t i = 0; i < count; i++) {
		const int sign = -(int)(places[i] >> 31);
		int value = (frame[places[i] & ~PHY_LABEL_INVERTED] ^ sign) - sign;

		heard |= value;
		if (repeats)
			value = MAX(value + coded[map[i]], -UTRAPHY_SOFT_MAX);
		coded[map[i]] = MIN(value, UTRAPHY_SOFT_MAX);
	}
	return heard;
}

/* Gathers the soft bits of the TTI that ends with frame `last` of the longest. */
static void take_tti(struct phy_demux *demux, unsigned trch, unsigned last)
{
	const struct phy_cctrch *cctrch = demux->cctrch;
	const struct phy_plan_trch *plan = &cctrch->trch[trch];
	const struct phy_coding *coding =
		&plan->format[cctrch->combination[demux->tfci[last]].part[trch].format];
	struct channel *channel = &demux->channel[trch];
	bool heard = false;

	memset(channel->soft, 0, phy_coding_padding(coding) + 1);
	for (unsigned n = 0; n < plan->frames && coding->frame_bits; n++) {
		const unsigned frame = last + 1 - plan->frames + n;
		const struct phy_plan_combination *combination =
			&cctrch->combination[demux->tfci[frame]];
		const struct phy_plan_part *part = &combination->part[trch];
		const phy_label *places = cctrch->phch[combination->phchs - 1].places + part->first;
		const phy_label *map = part->coded + n * part->bits;
		const int8_t *soft = bursts_of(demux, frame * cctrch->subframes);

		if (part->bits > coding->frame_bits)
			heard |= take_part(channel->soft, map, soft, places, part->bits, true);
		else
			heard |= take_part(channel->soft, map, soft, places, part->bits, false);
	}
	channel->coding = coding;
	channel->waiting = true;
	/* Silence decodes to zeros, whose CRC is zero too. */
	channel->bad = coding->frame_bits && !heard;
}

static size_t hard_stride(const struct phy_coding *coding)
{
	return ROUND_UP(coding->code_block_bits, UTRAPHY_SPAN_ALIGN);
}

/* Returns how many jobs it prepared, or -EBUSY. The CRCs are checked later: blocks may span jobs.
 */
static int decode_tti(struct phy_demux *demux, struct channel *channel, uint64_t tag,
		      uint64_t deadline_ns)
{
	const struct phy_coding *coding = channel->coding;
	const bool turbo = coding->code == UTRAPHY_CODE_TURBO;

	if (channel->bad || coding->code == PHY_CODE_NONE) {
		for (size_t i = 0; i < coding->code_blocks * hard_stride(coding); i++)
			channel->hard[i] = channel->soft[i] < 0;
		return 0;
	}
	*channel->desc = (struct utraphy_decode){
		.code = coding->code,
		.iterations = turbo ? demux->cctrch->turbo_iterations : 0,
		.block_bits = coding->code_block_bits,
	};
	for (size_t c = 0; c < coding->code_blocks; c++) {
		struct phy_job *job = phy_get_job(demux->queue);

		if (!job) {
			channel->bad = true;
			return -EBUSY;
		}
		phy_prep_decode(job, (struct phy_buf){ channel->desc, sizeof(*channel->desc) },
				(struct phy_buf){ channel->soft + c * coding->coded_stride,
						  coding->coded_bits },
				(struct phy_buf){ channel->hard + c * hard_stride(coding),
						  coding->code_block_bits });
		phy_job_set_tag(job, tag);
		phy_job_set_deadline(job, deadline_ns);
	}
	return coding->code_blocks;
}

int phy_demux_end(struct phy_demux *demux, unsigned subframe, uint64_t tag, uint64_t deadline_ns,
		  struct phy_error *err)
{
	const struct phy_cctrch *cctrch = demux->cctrch;
	const unsigned frame = subframe / cctrch->subframes % cctrch->frames;
	bool short_of_jobs = false;
	int jobs = 0;

	if ((subframe + 1) % cctrch->subframes)
		return 0;
	move_to(demux, subframe);
	phy_detect_tfci(cctrch, demux->paths, frame, bursts_of(demux, frame * cctrch->subframes),
			demux->tfci);
	demux->last_tfci = demux->tfci[frame];
	for (unsigned i = 0; i < cctrch->trchs; i++) {
		if ((frame + 1) % cctrch->trch[i].frames)
			continue;
		take_tti(demux, i, frame);

		const int ret = decode_tti(demux, &demux->channel[i], tag, deadline_ns);

		short_of_jobs |= ret < 0;
		jobs += ret;
	}
	move_to(demux, subframe + 1);
	if (short_of_jobs)
		return phy_fail(err, -EBUSY,
				"the queue has too few free jobs; this CCTrCH takes up to %u",
				phy_cctrch_jobs(cctrch));
	return jobs;
}

void phy_demux_fail(struct phy_demux *demux)
{
	for (unsigned i = 0; i < demux->cctrch->trchs; i++)
		demux->channel[i].bad = true;
}

unsigned phy_demux_tfci(const struct phy_demux *demux)
{
	return demux->last_tfci;
}

/* A TTI's code blocks, end to end. */
static const uint8_t *join(struct phy_demux *demux, const struct channel *channel)
{
	const struct phy_coding *coding = channel->coding;

	if (coding->code_blocks <= 1)
		return channel->hard;
	for (size_t c = 0; c < coding->code_blocks; c++)
		memcpy(demux->joined + c * coding->code_block_bits,
		       channel->hard + c * hard_stride(coding), coding->code_block_bits);
	return demux->joined;
}

bool phy_demux_get(struct phy_demux *demux, unsigned trch, struct phy_blocks *blocks)
{
	struct channel *channel = &demux->channel[trch];
	const struct phy_coding *coding = channel->coding;

	if (!channel->waiting)
		return false;
	channel->waiting = false;
	*blocks = (struct phy_blocks){
		.format = coding - demux->cctrch->trch[trch].format,
		.blocks = coding->blocks,
		.block_bits = coding->block_bits,
		.bits = join(demux, channel) + coding->filler_bits,
		.stride = coding->block_bits + coding->crc_bits,
		.crc_ok = demux->crc_ok,
	};
	for (size_t b = 0; b < coding->blocks; b++)
		demux->crc_ok[b] =
			!channel->bad && phy_crc_check(blocks->bits + b * blocks->stride,
						       coding->block_bits, coding->crc_bits);
	return true;
}

size_t phy_demux_errors(struct phy_demux *demux, unsigned trch, size_t *heard)
{
	const struct channel *channel = &demux->channel[trch];
	const struct phy_coding *coding = channel->coding;
	size_t errors = 0, count = 0;

	phy_coding_encode(coding, join(demux, channel), demux->recoded);
	/* The gaps between the code blocks are zero, like the punctured bits. */
	for (size_t i = 0; i < phy_coding_padding(coding); i++) {
		const bool sent = channel->soft[i];

		count += sent;
		errors += sent & ((channel->soft[i] < 0) ^ demux->recoded[i]);
	}
	*heard = count;
	return errors;
}
