// SPDX-License-Identifier: GPL-2.0-or-later
/* A trial is 40 ms, the longest TTI, from a random place in the senders' fading. */
#include "sim/tdd_link.h"

#include <errno.h>
#include <math.h>

#include "error.h"
#include "mux/cctrch.h"
#include "sim/tdd_air.h"
#include "util.h"

enum {
	FRAME_MS = 10,
	TRIAL_MS = 40,
	TTI_BITS_MAX = 20480,
	START_BITS = 26, /* of a trial's first frame: days, so that no two trials share a fade */
	TREE_GAIN = 4096, /* of the whole code tree */
};

struct link {
	const struct sim_tdd_setup *setup;
	const struct phy_mode *mode;
	struct phy_queue *queue;
	struct phy_cctrch_config config;
	struct phy_cctrch *cctrch;
	struct phy_mux *mux;
	struct phy_demux *demux;
	struct sim_tdd_air *air;
	unsigned antennas, tfci; /* the fullest combination is always sent */
	uint8_t sent[TTI_BITS_MAX], other[TTI_BITS_MAX], slot_bits[PHY_SLOT_BITS_MAX];
};

static void close_link(void *state)
{
	struct link *link = state;

	if (!link)
		return;
	sim_tdd_air_free(link->air);
	phy_demux_free(link->demux);
	phy_mux_free(link->mux);
	phy_cctrch_free(link->cctrch);
	free(link);
}

static unsigned format_of(const struct link *link, unsigned trch)
{
	return link->config.combination[link->tfci][trch];
}

static struct phy_transport_format blocks_of(const struct link *link, unsigned trch)
{
	return link->config.trch[trch].format[format_of(link, trch)];
}

static int open_air(struct link *link, const struct sim_case *test,
		    const struct sim_link_options *options, struct phy_error *err)
{
	const struct sim_tdd_others *others = &link->setup->others;
	struct sim_tdd_air_params params = { .mode = link->config.mode,
					     .channel = test->channel,
					     .antennas = link->antennas,
					     .kcell = link->setup->kcell,
					     .history = true,
					     .senders = 1 + others->count,
					     .share = { 1 } };

	for (unsigned s = 1; s < params.senders; s++) {
		params.share[s] = pow(10, others->share_db / 10);
		params.share[0] -= params.share[s];
	}
	return sim_tdd_air_new(&params, options, link->queue, &link->air, err);
}

static int open_link(const struct sim_case *test, const struct sim_link_options *options,
		     struct phy_queue *queue, void **state, struct phy_error *err)
{
	struct link *link = *state = calloc(1, sizeof(*link));

	if (!link)
		return phy_fail(err, -ENOMEM, "out of memory");
	link->setup = test->setup;
	link->queue = queue;
	link->antennas = options->antennas ? options->antennas : link->setup->antennas;

	int ret = phy_reference_get(link->setup->reference, &link->config, err);

	if (!ret)
		ret = phy_cctrch_new(&link->config, &link->cctrch, err);
	if (!ret)
		ret = phy_demux_new(link->cctrch, queue,
				    phy_queue_alloc(queue, phy_cctrch_ring_bytes(link->cctrch)),
				    &link->demux, err);
	if (!ret)
		ret = open_air(link, test, options, err);
	if (ret)
		return ret;
	link->mux = phy_mux_new(link->cctrch);
	if (!link->mux)
		return phy_fail(err, -ENOMEM, "out of memory");
	link->mode = phy_mode_get(link->config.mode);
	link->tfci = link->config.combinations - 1;
	return TRIAL_MS / link->config.trch[0].tti_ms * blocks_of(link, 0).blocks;
}

static int put_blocks(struct link *link, unsigned time_ms, struct sim_random *random,
		      struct phy_error *err)
{
	int ret = 0;

	for (unsigned t = 0; t < link->config.trchs && !ret; t++) {
		const struct phy_transport_format format = blocks_of(link, t);
		uint8_t *bits = t ? link->other : link->sent;

		if (time_ms % link->config.trch[t].tti_ms)
			continue;
		sim_random_bits(random, bits, (size_t)format.blocks * format.block_bits);
		ret = phy_mux_put(link->mux, t, format_of(link, t), bits, err);
	}
	return ret;
}

/* Power goes as 1 / SF, so that a sender's symbols have equal energy: TS 25.223, clause 6.5. */
static void add_burst(const struct link *link, struct phy_slot *slot, unsigned slot_format,
		      unsigned code, unsigned shift)
{
	const struct phy_cctrch_config *config = &link->config;
	struct phy_format format = { .spreading_factor = 1 };

	phy_format_get(config->mode, config->direction, config->modulation, slot_format, &format,
		       NULL);

	struct utraphy_burst *burst = phy_slot_add(slot, config->direction, format.spreading_factor,
						   code, shift, slot_format);

	burst->modulation = config->modulation;
	burst->gain = (uint16_t)lrint(TREE_GAIN / sqrt(format.spreading_factor));
}

/* Carries the physical channels from `first` up to `end`, which share a slot. */
static int carry_slot(struct link *link, unsigned subframe, unsigned first, unsigned end,
		      double start_chips, double snr_db, struct sim_random *random,
		      struct phy_error *err)
{
	const struct sim_tdd_others *others = &link->setup->others;
	const struct phy_phch *phch = link->config.phch;
	struct phy_slot *slot = sim_tdd_air_slot(link->air);
	const double time_chips = start_chips + subframe * link->mode->subframe_chips +
				  phy_slot_start(link->config.mode, phch[first].slot, NULL);
	const int8_t *soft;
	size_t bits = 0;

	phy_slot_init(slot, link->config.mode,
		      phy_cell_parameter(link->config.mode, 0, subframe / link->mode->subframes),
		      link->setup->kcell, link->antennas);
	for (unsigned p = first; p < end; p++) {
		add_burst(link, slot, phch[p].slot_format, phch[p].code, 1);
		phy_mux_burst(link->mux, p, link->slot_bits + bits);
		bits += phy_cctrch_format(link->cctrch, p)->bits;
	}
	for (unsigned i = 0; i < others->count; i++)
		add_burst(link, slot, others->slot_format, others->first_code + i, 2 + i);

	const int ret = sim_tdd_air_pass(link->air, time_chips, snr_db, random, link->slot_bits,
					 bits, &soft, err);

	for (unsigned p = first; p < end && !ret; p++) {
		phy_demux_burst(link->demux, subframe, p, soft);
		soft += phy_cctrch_format(link->cctrch, p)->bits;
	}
	return ret;
}

/* A TTI that was taken for another format has lost all its blocks. */
static void count_blocks(struct link *link, struct sim_counts *counts)
{
	const struct phy_transport_format format = blocks_of(link, 0);
	struct phy_blocks got;

	if (!phy_demux_get(link->demux, 0, &got))
		return;

	const bool arrived = got.format == format_of(link, 0);

	for (size_t b = 0; b < format.blocks; b++)
		sim_count_block(counts, link->sent + b * format.block_bits,
				arrived ? got.bits + b * got.stride : NULL, format.block_bits,
				arrived && got.crc_ok[b]);
}

static int carry_subframe(struct link *link, unsigned subframe, double start_chips, double snr_db,
			  struct sim_random *random, struct phy_error *err)
{
	const struct phy_phch *phch = link->config.phch;
	int ret = put_blocks(link, subframe * FRAME_MS / link->mode->subframes, random, err);
	const int phchs = ret ? ret : phy_mux_start(link->mux, subframe, err);

	for (int first = 0, end = 0; first < phchs && !ret; first = end) {
		while (end < phchs && phch[end].slot == phch[first].slot)
			end++;
		ret = carry_slot(link, subframe, first, end, start_chips, snr_db, random, err);
	}
	if (ret || phchs < 0)
		return ret ? ret : phchs;
	ret = phy_demux_end(link->demux, subframe, 0, 0, err);
	return ret > 0 ? phy_run(link->queue, NULL, err) : ret;
}

static int run_trial(void *state, double snr_db, struct sim_random *random,
		     struct sim_counts *counts, struct phy_error *err)
{
	struct link *link = state;
	const double start_chips =
		(double)(sim_random_u64(random) >> (64 - START_BITS)) * link->mode->frame_chips;
	const unsigned subframes = link->mode->subframes;

	sim_tdd_air_restart(link->air);
	for (unsigned subframe = 0; subframe < TRIAL_MS / FRAME_MS * subframes; subframe++) {
		const int ret = carry_subframe(link, subframe, start_chips, snr_db, random, err);

		if (ret)
			return ret;
		count_blocks(link, counts);
		if ((subframe + 1) % subframes == 0) {
			counts->tfcis++;
			counts->tfci_errors += phy_demux_tfci(link->demux) != link->tfci;
		}
	}
	counts->air_us += 1000ull * TRIAL_MS;
	return 0;
}

const struct sim_link sim_tdd_link = { open_link, run_trial, close_link };
