// SPDX-License-Identifier: GPL-2.0-or-later
/* Adding, changing and removing radio links. */
#include <errno.h>
#include <stdio.h>

#include "cell/link.h"
#include "engine/sized.h"

enum { PAUSE_FRAMES_MAX = 16, TIMING_MAX = 8 };

void phy_link_defaults(struct phy_link_config *config, size_t size)
{
	const struct phy_link_config ours = {
		.timing_step = 1,
		.timing_ticks = 1,
		.pause_frames = 1,
		.power_db = -27,
		.power_min_db = -45,
		.power_max_db = -21,
		.power_step_db = 1,
		.sir_target_db = 10,
	};

	config->size = size;
	phy_sized_copy(config, &ours, sizeof(ours));
}

static int check_range(const char *name, double value, double min, double max,
		       struct phy_error *err)
{
	if (value >= min && value <= max)
		return 0;
	return phy_fail(err, -EINVAL, "%s is %g; it must be from %g to %g", name, value, min, max);
}

static int check_sir_target(float sir_db, struct phy_error *err)
{
	return check_range("sir_target_db", sir_db, -20, 60, err);
}

static int check_config(const struct phy_cell *cell, const struct phy_link_config *c,
			struct phy_error *err)
{
	if (phy_size_check(c, sizeof(*c), "phy_link_config", err) ||
	    check_range("start_tick", (double)c->start_tick, 0, (double)INT64_MAX, err) ||
	    check_range("kind", c->kind, 0, PHY_LINK_SHARED, err) ||
	    check_range("carrier", c->carrier, 0, cell->config.carriers - 1, err) ||
	    check_range("antennas", c->antennas, 0, PHY_SEND_BEAM, err) ||
	    check_range("timing_step", c->timing_step, 1, TIMING_MAX, err) ||
	    check_range("timing_ticks", c->timing_ticks, 1, TIMING_MAX, err) ||
	    check_range("pause_frames", c->pause_frames, 1, PAUSE_FRAMES_MAX, err) ||
	    check_range("power_step_db", c->power_step_db, 0, 3, err) ||
	    check_sir_target(c->sir_target_db, err) ||
	    phy_power_check("power_min_db", c->power_min_db, err) ||
	    phy_power_check("power_max_db", c->power_max_db, err) ||
	    check_range("power_db", c->power_db, c->power_min_db, c->power_max_db, err))
		return -EINVAL;
	if (!phy_is_zero(c->reserved, sizeof(c->reserved)))
		return phy_fail(err, -EINVAL, "a reserved field is not zero");
	if (!c->uplink && !c->downlink)
		return phy_fail(err, -EINVAL, "the link has neither an uplink nor a downlink");
	if (c->kind == PHY_LINK_COMMON && (c->uplink || c->carrier))
		return phy_fail(err, -EINVAL, "a common link has no uplink, and is on carrier 0");
	if (c->antennas == PHY_SEND_SCTD)
		return phy_fail(err, -EINVAL,
				"antennas asks for SCTD, which only the beacon may use");
	if (c->antennas == PHY_SEND_TSTD && cell->config.sch_case && c->kind != PHY_LINK_COMMON)
		return phy_fail(
			err, -EINVAL,
			"antennas asks for TSTD, which at this chip rate only a common link may use");
	if (c->antennas == PHY_SEND_TSTD && cell->config.antennas < 2)
		return phy_fail(err, -EINVAL,
				"antennas asks for TSTD, and the cell has one antenna");
	if (c->antennas == PHY_SEND_BEAM && !c->uplink)
		return phy_fail(
			err, -EINVAL,
			"antennas asks for a beam, and the link has no uplink to aim it by");
	return 0;
}

static int add_bearer(struct phy_link_channel *link, enum utraphy_direction direction,
		      const struct phy_cctrch_config *config, struct phy_error *err)
{
	const bool up = direction == UTRAPHY_UPLINK;
	struct phy_bearer *bearer = up ? &link->radio.in : &link->radio.out;
	struct phy_cell *cell = link->channel.cell;
	const unsigned shift = up ? link->config.uplink_shift : link->config.downlink_shift;

	if (config->direction != direction)
		return phy_fail(err, -EINVAL, "its direction is the other one");

	int ret = phy_store_get_plan(&cell->store, config, &bearer->plan, err);

	if (!ret)
		ret = phy_bearer_init(bearer, bearer->plan, config, &cell->config, shift, err);
	if (ret)
		return ret;
	if (shift && !link->config.carrier && phy_bearer_slot(bearer, cell->config.beacon_slot))
		return phy_fail(
			err, -EINVAL,
			"the beacon's slot has the default midambles, so the shift must be 0");
	phy_channel_claim_bearer(&link->channel, bearer,
				 up ? PHY_MIDAMBLE_OWN :
				      phy_midamble_use_of(link->config.antennas));
	if (!up) {
		link->radio.mux = phy_mux_new(bearer->plan);
		return link->radio.mux ? 0 : phy_fail(err, -ENOMEM, "no memory for a link");
	}
	if (phy_cctrch_jobs(bearer->plan) > cell->depth)
		return phy_fail(err, -EINVAL,
				"a TTI has %u code blocks, more than the queue's depth",
				phy_cctrch_jobs(bearer->plan));
	link->ring = phy_store_get_ring(&cell->store, phy_cctrch_ring_bytes(bearer->plan));
	if (!link->ring.data)
		return phy_fail(err, -ENOMEM,
				"the data ring is full; open the cell with more ring_bytes");
	return phy_demux_new(bearer->plan, cell->queue, link->ring, &link->radio.demux, err);
}

static unsigned longest_tti(const struct phy_link_channel *link)
{
	return MAX(link->radio.in.longest_ticks, link->radio.out.longest_ticks);
}

static void start(struct phy_link_channel *link)
{
	const struct phy_link_config *config = &link->config;
	const uint64_t first = MAX(config->start_tick, phy_cell_next_tick(link->channel.cell));
	struct phy_radio_link *radio = &link->radio;

	if (config->kind != PHY_LINK_SHARED)
		link->grant[0] =
			(struct phy_grant){ ROUND_UP(first, longest_tti(link)), UINT64_MAX };
	radio->sir_target = powf(10, config->sir_target_db / 10);
	radio->step_db = config->power_step_db;
	radio->min_db = config->power_min_db;
	radio->max_db = config->power_max_db;
	radio->pause_frames = config->kind == PHY_LINK_COMMON ? 0 : config->pause_frames;
	for (unsigned s = 0; s < radio->out.slots; s++)
		radio->power_db[s] = config->power_db;
	link->untold_trch = radio->in.trchs;
	phy_beam_init(&link->beam);
}

static int build(struct phy_link_channel *link, const struct phy_link_config *config,
		 struct phy_error *err)
{
	int ret;

	link->config = *config;
	link->config.uplink = link->config.downlink = NULL;
	link->channel.carrier = config->carrier;
	link->channel.by_grant = config->kind == PHY_LINK_SHARED;
	ret = config->uplink ? add_bearer(link, UTRAPHY_UPLINK, config->uplink, err) : 0;
	if (ret)
		return phy_fail_in(err, ret, "uplink");
	ret = config->downlink ? add_bearer(link, UTRAPHY_DOWNLINK, config->downlink, err) : 0;
	if (ret)
		return phy_fail_in(err, ret, "downlink");
	start(link);
	return phy_channel_attach(&link->channel, err);
}

int phy_cell_add_link(struct phy_cell *cell, const struct phy_link_config *config,
		      struct phy_error *err)
{
	char name[sizeof(cell->link[0]->channel.name)];
	int number = 0;

	if (check_config(cell, config, err))
		return -EINVAL;
	while (number < PHY_CELL_LINKS_MAX && cell->link[number])
		number++;
	if (number == PHY_CELL_LINKS_MAX)
		return phy_fail(err, -ENOMEM, "the cell has %d links already", PHY_CELL_LINKS_MAX);
	snprintf(name, sizeof(name), "link %d", number);

	struct phy_link_channel *link = phy_channel_new(cell, sizeof(*link), &phy_link_ops, name);

	if (!link)
		return phy_fail(err, -ENOMEM, "no memory for a link");

	const int ret = build(link, config, err);

	if (ret) {
		phy_channel_free(&link->channel);
		return ret;
	}
	cell->link[number] = link;
	return link->number = number;
}

static struct phy_link_channel *find(struct phy_cell *cell, int number, struct phy_error *err)
{
	if (number >= 0 && number < PHY_CELL_LINKS_MAX && cell->link[number])
		return cell->link[number];
	return phy_fail(err, NULL, "there is no link %d", number);
}

int phy_cell_remove_link(struct phy_cell *cell, int link, struct phy_error *err)
{
	struct phy_link_channel *found = find(cell, link, err);

	if (!found)
		return -ENOENT;
	phy_channel_detach(&found->channel);
	phy_channel_free(&found->channel);
	cell->link[link] = NULL;
	return 0;
}

int phy_cell_set_sir_target(struct phy_cell *cell, int link, float sir_db, struct phy_error *err)
{
	struct phy_link_channel *found = find(cell, link, err);

	if (!found)
		return -ENOENT;
	if (check_sir_target(sir_db, err))
		return -EINVAL;
	found->radio.sir_target = powf(10, sir_db / 10);
	return 0;
}

int phy_cell_send(struct phy_cell *cell, int link, unsigned trch, unsigned format,
		  const uint8_t *bits, struct phy_error *err)
{
	struct phy_link_channel *found = find(cell, link, err);

	if (!found)
		return -ENOENT;
	if (!found->radio.mux)
		return phy_fail(err, -EINVAL, "link %d has no downlink", link);
	return phy_mux_put(found->radio.mux, trch, format, bits, err);
}

/* Returns 0, or -EBUSY where a link that shares something with this one is on the air then. */
static int check_free(const struct phy_link_channel *link, struct phy_grant grant,
		      struct phy_error *err)
{
	const struct phy_cell_channel *channel;

	TAILQ_FOREACH(channel, &link->channel.cell->carrier[link->channel.carrier].channels,
		      entry) {
		if (channel->ops != &phy_link_ops || !channel->by_grant)
			continue;

		const struct phy_grant *other = ((const struct phy_link_channel *)channel)->grant;

		for (unsigned g = 0; g < PHY_GRANTS_MAX; g++)
			if (grant.first < other[g].end && other[g].first < grant.end &&
			    phy_channel_clash(&link->channel, channel, err))
				return phy_fail_in(
					err, -EBUSY, "at tick %llu",
					(unsigned long long)MAX(grant.first, other[g].first));
	}
	return 0;
}

int phy_cell_grant(struct phy_cell *cell, int link, uint64_t first_tick, unsigned ticks,
		   struct phy_error *err)
{
	struct phy_link_channel *found = find(cell, link, err);
	const struct phy_grant grant = { first_tick, first_tick + ticks };

	if (!found)
		return -ENOENT;
	if (found->config.kind != PHY_LINK_SHARED)
		return phy_fail(err, -EINVAL, "link %d is not shared, so it is always on the air",
				link);
	if (grant.end <= grant.first || first_tick % longest_tti(found) ||
	    ticks % longest_tti(found))
		return phy_fail(err, -EINVAL, "a grant must be whole TTIs of %u ticks",
				longest_tti(found));
	if (first_tick < phy_cell_next_tick(cell))
		return phy_fail(err, -EINVAL, "tick %llu has begun",
				(unsigned long long)first_tick);

	struct phy_grant *older = &found->grant[found->grant[1].end < found->grant[0].end];

	if (older->end > MIN(cell->sent.tick, cell->received.tick))
		return phy_fail(err, -EBUSY, "link %d has two grants open", link);
	if (check_free(found, grant, err))
		return -EBUSY;
	*older = grant;
	return 0;
}
