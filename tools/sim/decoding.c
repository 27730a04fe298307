// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/decoding.h"

#include <math.h>

#include "dsp/viterbi.h"
#include "fec/decode.h"
#include "sim/coded.h"
#include "util.h"

struct sim_decoding *sim_decoding_new(struct phy_queue *queue, enum utraphy_channel_code code,
				      struct phy_error *err)
{
	static const struct utraphy_decode viterbi = { .code = UTRAPHY_CODE_CONV_1_3,
						       .crc_bits = 24,
						       .block_bits = PHY_CONV_BITS_MAX };
	static const struct utraphy_decode turbo = { .code = UTRAPHY_CODE_TURBO,
						     .crc_bits = 24,
						     .iterations = 8,
						     .flags = UTRAPHY_DECODE_ALL_ITERATIONS,
						     .block_bits = PHY_TURBO_BITS_MAX };
	struct sim_decoding *d = calloc(1, sizeof(*d));

	if (!d)
		return phy_fail(err, NULL, "no memory for a batch of blocks");
	d->queue = queue;
	d->random.state = 1;
	d->job = code == UTRAPHY_CODE_TURBO ? turbo : viterbi;
	d->ebn0_db = code == UTRAPHY_CODE_TURBO ? 0.6 : 2.0;
	d->desc = phy_queue_alloc(queue, sizeof(d->job));
	for (unsigned b = 0; b < SIM_DECODING_BATCH; b++) {
		d->soft[b] = phy_queue_alloc(queue, phy_coded_bits(d->job.code, d->job.block_bits));
		d->bits[b] = phy_queue_alloc(queue, d->job.block_bits);
		if (!d->desc.data || !d->soft[b].data || !d->bits[b].data) {
			free(d);
			return phy_fail(err, NULL,
					"the data ring has no room for a batch of blocks");
		}
	}
	memcpy(d->desc.data, &d->job, sizeof(d->job));
	return d;
}

int sim_decoding_run(struct sim_decoding *d, struct phy_error *err)
{
	const unsigned count = d->job.block_bits;
	const struct phy_completion *done;
	uint32_t value[SIM_DECODING_BATCH] = { 0 };
	int ret = 0;

	for (unsigned b = 0; b < SIM_DECODING_BATCH; b++) {
		uint8_t coded[PHY_TURBO_SOFT_ROOM];
		const size_t bits = sim_coded_block(&d->random, d->job.code, count, d->job.crc_bits,
						    d->sent[b], coded);

		sim_coded_awgn(&d->random, coded, bits,
			       d->ebn0_db + 10 * log10((double)count / bits), d->soft[b].data,
			       NULL);
	}
	sim_stopwatch_start(&d->watch);
	for (unsigned b = 0; b < SIM_DECODING_BATCH; b++) {
		struct phy_job *job = phy_get_job(d->queue);

		phy_prep_decode(job, d->desc, d->soft[b], d->bits[b]);
		phy_job_set_tag(job, b);
	}
	phy_submit(d->queue);
	for (; !phy_wait(d->queue, &done, -1); phy_seen(d->queue)) {
		value[done->tag] = done->value;
		if (done->status)
			ret = phy_fail(err, done->status, "%s", done->error);
	}
	sim_stopwatch_stop(&d->watch);
	for (unsigned b = 0; b < SIM_DECODING_BATCH && !ret; b++) {
		const bool right = !memcmp(d->bits[b].data, d->sent[b], count);

		d->blocks++;
		d->wrong_blocks += !right;
		if (right != (value[b] & UTRAPHY_DECODE_CRC_OK))
			ret = phy_fail(err, -EBADMSG, "a block's CRC verdict is wrong");
	}
	return ret;
}

int sim_decoding_time(struct sim_decoding *d, double *block_us, struct phy_error *err)
{
	if (d->wrong_blocks > d->blocks / 10)
		return phy_fail(err, -EBADMSG, "%u of %u blocks are wrong", d->wrong_blocks,
				d->blocks);
	*block_us = 1e6 * sim_stopwatch_seconds(&d->watch) / SIM_DECODING_BATCH;
	return 0;
}
