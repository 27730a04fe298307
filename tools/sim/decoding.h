/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The workloads of the benchmarks `viterbi` and `turbo`: batches of noisy blocks on a queue. */
#ifndef SIM_DECODING_H
#define SIM_DECODING_H

#include <phy/queue.h>

#include "dsp/turbo.h"
#include "sim/random.h"
#include "sim/stopwatch.h"

enum { SIM_DECODING_BATCH = 16 };

struct sim_decoding {
	struct phy_queue *queue;
	struct sim_random random;
	struct utraphy_decode job;
	double ebn0_db;
	struct phy_buf desc, soft[SIM_DECODING_BATCH], bits[SIM_DECODING_BATCH];
	uint8_t sent[SIM_DECODING_BATCH][PHY_TURBO_BITS_MAX];
	struct sim_stopwatch watch;
	unsigned blocks, wrong_blocks;
};

/*
 * Rate 1/3 with 504 bits, or turbo with 5114 bits and 8 full iterations. Returns memory for free(),
 * or NULL with the cause.
 */
struct sim_decoding *sim_decoding_new(struct phy_queue *queue, enum utraphy_channel_code code,
				      struct phy_error *err);

/* Draws a batch, times its jobs, and checks their bits and CRC verdicts. Returns 0 or an error. */
int sim_decoding_run(struct sim_decoding *decoding, struct phy_error *err);

/* The median time for a block; or -EBADMSG where more than a tenth of them were wrong. */
int sim_decoding_time(struct sim_decoding *decoding, double *block_us, struct phy_error *err);

#endif
