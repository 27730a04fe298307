// SPDX-License-Identifier: GPL-2.0-or-later
#include "sim/traffic.h"

#include "sim/protocol.h"
#include "sim/random.h"
#include "util.h"

enum { STRETCH_TICKS = 32, CYCLE_TICKS = 4096 /* a terminal knows the time no further */ };

unsigned sim_tti_ticks(const struct phy_cctrch_config *config, unsigned trch)
{
	return config->trch[trch].tti_ms / sim_tick_ms(config->mode);
}

unsigned sim_longest_ticks(const struct phy_cctrch_config *config)
{
	unsigned longest = 1;

	for (unsigned trch = 0; trch < config->trchs; trch++)
		longest = MAX(longest, sim_tti_ticks(config, trch));
	return longest;
}

static struct sim_random random_for(const struct sim_flow *flow, uint64_t tick, unsigned stream)
{
	struct sim_random mixer = { (tick % CYCLE_TICKS) << 40 | (uint64_t)flow->terminal << 24 |
				    stream << 1 | flow->config->direction };

	return (struct sim_random){ sim_random_u64(&mixer) };
}

static void make_block(const struct sim_flow *flow, uint64_t tick, unsigned trch, unsigned block,
		       uint8_t *bits, size_t count)
{
	struct sim_random random = random_for(flow, tick, 1 + block * PHY_TRCH_MAX + trch);

	sim_random_bits(&random, bits, count);
}

int sim_flow_send(struct sim_flow *flow, uint64_t tick, sim_block_sink *sink, void *context,
		  struct phy_error *err)
{
	const struct phy_cctrch_config *config = flow->config;
	struct sim_random pause = random_for(flow, tick - tick % STRETCH_TICKS, 0);
	uint8_t bits[SIM_BLOCK_BITS_MAX];

	if (sim_random_int(&pause, 0, 99) < (int)flow->pause_percent)
		return 0;
	for (unsigned trch = 0; trch < config->trchs; trch++) {
		const unsigned index = config->combination[config->combinations - 1][trch];
		const struct phy_transport_format *format = &config->trch[trch].format[index];

		if (tick % sim_tti_ticks(config, trch))
			continue;
		for (size_t b = 0; b < format->blocks; b++)
			make_block(flow, tick, trch, b, bits + b * format->block_bits,
				   format->block_bits);

		const int ret = sink(context, trch, index, bits, err);

		if (ret)
			return ret;
		flow->sent += format->blocks;
	}
	return 0;
}

void sim_flow_check(struct sim_flow *flow, const struct phy_indication *blocks, bool compare)
{
	uint8_t expected[SIM_BLOCK_BITS_MAX];

	for (size_t b = 0; b < blocks->blocks; b++) {
		if (!blocks->crc_ok[b])
			continue;
		make_block(flow, blocks->tick, blocks->trch, b, expected, blocks->block_bits);
		if (!compare ||
		    !memcmp(expected, blocks->bits + b * blocks->stride, blocks->block_bits))
			flow->ok++;
		else
			flow->wrong += flow->config->trch[blocks->trch].crc_bits != 0;
	}
}
