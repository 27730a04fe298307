// SPDX-License-Identifier: GPL-2.0-or-later
/* Benchmarks of the decode job, and of the transport channel chain around it. */
#include <errno.h>

#include "error.h"
#include "mux/cctrch.h"
#include "sim/decoding.h"
#include "util.h"
#include "utraphy/bench.h"

enum {
	BUDGET_NS = 2000000000, /* so that a slow engine takes fewer samples, not minutes */
	ROUNDS = 100,
	TERMINALS = 24,
	PERIOD_SUBFRAMES = 8, /* the control channel's TTI */
	BLOCK_BITS = 244,
	BURST_BITS = 88,
};

static bool may_go_on(unsigned round, uint64_t started_ns)
{
	return round < 2 ||
	       (round < ROUNDS && phy_clock_ns(CLOCK_MONOTONIC) - started_ns < BUDGET_NS);
}

static int run_decode(struct bench_run *run, const char *name, enum utraphy_channel_code code,
		      struct phy_error *err)
{
	struct sim_decoding *decoding = sim_decoding_new(run->queue, code, err);
	const uint64_t started_ns = phy_clock_ns(CLOCK_MONOTONIC);
	int ret = decoding ? 0 : -ENOMEM;
	double block_us;

	for (unsigned round = 0; !ret && may_go_on(round, started_ns); round++)
		ret = sim_decoding_run(decoding, err);
	if (!ret)
		ret = sim_decoding_time(decoding, &block_us, err);
	if (!ret)
		bench_result(run, name, decoding->job.block_bits / block_us, "Mbit/s");
	free(decoding);
	return ret;
}

static int run_viterbi(struct bench_run *run, struct phy_error *err)
{
	return run_decode(run, "viterbi", UTRAPHY_CODE_CONV_1_3, err);
}

static int run_turbo(struct bench_run *run, struct phy_error *err)
{
	return run_decode(run, "turbo", UTRAPHY_CODE_TURBO, err);
}

/* A terminal's chain, looped back. Both transport channels send the start of `sent`. */
struct loop {
	struct phy_mux *mux;
	struct phy_demux *demux;
	uint8_t sent[BLOCK_BITS];
};

static int send_subframe(struct loop *loop, unsigned subframe, struct phy_error *err)
{
	for (unsigned trch = 0; trch < 2; trch++)
		if (subframe % (4 << trch) == 0 && phy_mux_put(loop->mux, trch, 1, loop->sent, err))
			return -EINVAL;

	const int used = phy_mux_start(loop->mux, subframe, err);

	for (int phch = 0; phch < used; phch++) {
		uint8_t bits[ROUND_UP(BURST_BITS, 16)] = { 0 };
		int8_t soft[sizeof(bits)];

		phy_mux_burst(loop->mux, phch, bits);
		for (unsigned i = 0; i < sizeof(bits); i++)
			soft[i] = 16 - 32 * bits[i];
		phy_demux_burst(loop->demux, subframe, phch, soft);
	}
	return used < 0 ? used : phy_demux_end(loop->demux, subframe, 0, 0, err);
}

static int run_period(struct loop *loops, struct phy_queue *queue, struct phy_error *err)
{
	unsigned good = 0;

	for (unsigned subframe = 0; subframe < PERIOD_SUBFRAMES; subframe++) {
		int ret = 0;

		for (unsigned i = 0; i < TERMINALS && ret >= 0; i++)
			ret = send_subframe(&loops[i], subframe, err);
		if (ret >= 0)
			ret = phy_run(queue, NULL, err);
		if (ret)
			return ret;
		for (unsigned i = 0; i < 2 * TERMINALS; i++) {
			struct phy_blocks got;

			good += phy_demux_get(loops[i / 2].demux, i % 2, &got) && got.blocks &&
				got.crc_ok[0] &&
				!memcmp(got.bits, loops[i / 2].sent, got.block_bits);
		}
	}
	return good == 3 * TERMINALS ?
		       0 :
		       phy_fail(err, -EBADMSG, "only %u of %d blocks arrived", good, 3 * TERMINALS);
}

static int time_loops(struct bench_run *run, struct loop *loops, struct phy_error *err)
{
	const uint64_t started_ns = phy_clock_ns(CLOCK_MONOTONIC);
	struct sim_stopwatch watch = { 0 };
	struct sim_random random = { 1 };

	for (unsigned round = 0; may_go_on(round, started_ns); round++) {
		for (unsigned i = 0; i < TERMINALS; i++)
			sim_random_bits(&random, loops[i].sent, BLOCK_BITS);
		sim_stopwatch_start(&watch);

		const int ret = run_period(loops, run->queue, err);

		sim_stopwatch_stop(&watch);
		if (ret)
			return ret;
	}
	bench_result(run, "mux",
		     TERMINALS * PERIOD_SUBFRAMES * 5e-3 / sim_stopwatch_seconds(&watch),
		     "terminals");
	return 0;
}

static int run_mux(struct bench_run *run, struct phy_error *err)
{
	struct loop loops[TERMINALS] = { 0 };
	struct phy_cctrch_config config;
	struct phy_cctrch *cctrch = NULL;
	int ret = phy_reference_get("ul-12.2k-sf16", &config, err);

	if (!ret)
		ret = phy_cctrch_new(&config, &cctrch, err);
	for (unsigned i = 0; i < TERMINALS && !ret; i++) {
		const struct phy_buf ring =
			phy_queue_alloc(run->queue, phy_cctrch_ring_bytes(cctrch));

		loops[i].mux = phy_mux_new(cctrch);
		ret = loops[i].mux ? phy_demux_new(cctrch, run->queue, ring, &loops[i].demux, err) :
				     phy_fail(err, -ENOMEM, "no memory for a sender");
	}
	if (!ret)
		ret = time_loops(run, loops, err);
	for (unsigned i = 0; i < TERMINALS; i++) {
		phy_mux_free(loops[i].mux);
		phy_demux_free(loops[i].demux);
	}
	phy_cctrch_free(cctrch);
	return ret;
}

const struct bench bench_viterbi = { "viterbi", "decoding blocks of 504 bits at rate 1/3",
				     run_viterbi };
const struct bench bench_turbo = { "turbo", "decoding blocks of 5114 bits with 8 full iterations",
				   run_turbo };
const struct bench bench_mux = { "mux", "how many 12.2 kbit/s terminals a core encodes and decodes",
				 run_mux };
