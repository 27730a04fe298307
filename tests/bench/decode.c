// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * `viterbi` against libfec, and `turbo` against IT++. Our batches and the peer's blocks take turns,
 * so both meet the same load, and both get the same soft bits.
 */
#include <stdio.h>

#include <fec.h>

#include "bench/bench.h"
#include "dsp/viterbi.h"
#include "sim/decoding.h"
#include "support/itpp.h"
#include "util.h"

struct race {
	const char *name, *peer_name;
	enum utraphy_channel_code code;
	unsigned batches, peer_blocks; /* of each batch */
	double target;
	void *peer;
	void (*decode)(struct race *race, const int8_t *soft, uint8_t *bits);
	struct sim_stopwatch watch;
};

/* A peer's block can outlast a time slice, so on a busy machine the wall clock would wrong it. */
static void start_peer(struct sim_stopwatch *watch)
{
	watch->started_ns = phy_clock_ns(CLOCK_THREAD_CPUTIME_ID);
}

static void stop_peer(struct sim_stopwatch *watch)
{
	sim_stopwatch_add(watch, phy_clock_ns(CLOCK_THREAD_CPUTIME_ID) - watch->started_ns);
}

static void decode_libfec(struct race *race, const int8_t *soft, uint8_t *bits)
{
	uint8_t symbols[PHY_CONV_CODED_MAX], packed[PHY_CONV_BITS_MAX / 8];

	/* Its symbols run from 0, a sure 0, to 255. */
	for (unsigned i = 0; i < PHY_CONV_CODED_MAX; i++)
		symbols[i] = CLAMP(127 - 2 * soft[i], 0, 255);
	start_peer(&race->watch);
	init_viterbi39(race->peer, 0);
	update_viterbi39_blk(race->peer, symbols, PHY_CONV_STEPS_MAX);
	chainback_viterbi39(race->peer, packed, PHY_CONV_BITS_MAX, 0);
	stop_peer(&race->watch);
	for (unsigned i = 0; i < PHY_CONV_BITS_MAX; i++)
		bits[i] = packed[i / 8] >> (7 - i % 8) & 1;
}

static void decode_itpp(struct race *race, const int8_t *soft, uint8_t *bits)
{
	double ratios[3 * PHY_TURBO_BITS_MAX + PHY_TURBO_TAIL_BITS];

	for (unsigned i = 0; i < ARRAY_SIZE(ratios); i++)
		ratios[i] = (double)soft[i] / UTRAPHY_SOFT_ONE;
	start_peer(&race->watch);
	itpp_turbo_decode(race->peer, ratios, bits);
	stop_peer(&race->watch);
}

static bool compete(struct race *race, struct sim_decoding *ours, struct phy_error *err)
{
	unsigned our_errors = 0, peer_errors = 0;
	uint8_t bits[PHY_TURBO_BITS_MAX];
	double block_us;

	for (unsigned batch = 0; batch < race->batches; batch++) {
		if (sim_decoding_run(ours, err))
			return false;
		for (unsigned b = 0; b < race->peer_blocks; b++) {
			race->decode(race, ours->soft[b].data, bits);
			peer_errors += memcmp(bits, ours->sent[b], ours->job.block_bits) != 0;
			our_errors += memcmp(ours->bits[b].data, ours->sent[b],
					     ours->job.block_bits) != 0;
		}
	}
	if (sim_decoding_time(ours, &block_us, err))
		return false;
	bench_ratio(race->name, race->peer_name, block_us,
		    1e6 * sim_stopwatch_seconds(&race->watch), "us/block", race->target);
	printf("  wrong of %u blocks at %.1f dB: %u, and the peer's %u\n",
	       race->batches * race->peer_blocks, ours->ebn0_db, our_errors, peer_errors);
	snprintf(err->text, sizeof(err->text),
		 "the peer must make as many errors, but not only errors");
	return our_errors <= peer_errors && peer_errors < race->batches * race->peer_blocks / 2;
}

static bool run_race(struct race *race)
{
	const struct phy_queue_params params = { .size = sizeof(params),
						 .engine = PHY_ENGINE_SOFT };
	struct sim_decoding *ours = NULL;
	struct phy_queue *queue;
	struct phy_error err;

	if (!phy_queue_open(&params, &queue, &err))
		ours = sim_decoding_new(queue, race->code, &err);

	const bool good = ours && compete(race, ours, &err);

	if (!good)
		puts(err.text);
	free(ours);
	phy_queue_close(queue);
	return good;
}

static bool run_viterbi(void)
{
	struct race race = { "viterbi",
			     "libfec",
			     UTRAPHY_CODE_CONV_1_3,
			     250,
			     SIM_DECODING_BATCH,
			     20,
			     .peer = create_viterbi39(PHY_CONV_BITS_MAX),
			     .decode = decode_libfec };
	const bool good = race.peer && run_race(&race);

	delete_viterbi39(race.peer);
	return good;
}

static bool run_turbo(void)
{
	struct race race = { "turbo",
			     "IT++ max-log-MAP",
			     UTRAPHY_CODE_TURBO,
			     100,
			     2,
			     200,
			     .peer = itpp_turbo_new(PHY_TURBO_BITS_MAX, 8, "LOGMAX"),
			     .decode = decode_itpp };
	const bool good = run_race(&race);

	itpp_turbo_free(race.peer);
	return good;
}

BENCH("viterbi", run_viterbi)
BENCH("turbo", run_turbo)
