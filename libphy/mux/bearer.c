// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/bearer.h"

#include <errno.h>

#include "error.h"
#include "format/allocation.h"
#include "mux/control.h"
#include "util.h"

/* Commands are numbered by slot, then from the largest factor down, then by code. */
static void number_commands(struct phy_bearer *bearer, const struct phy_bearer_slot *slot)
{
	for (unsigned factor = PHY_TREE_LEAVES; factor; factor /= 2) {
		for (struct phy_bearer_phch *phch = bearer->phch + slot->first;
		     phch < bearer->phch + slot->end; phch++) {
			if (phch->spreading_factor != factor)
				continue;
			phch->first_command = bearer->commands;
			bearer->commands += phch->commands;
		}
	}
}

static int add_phch(struct phy_bearer *bearer, unsigned index, const struct phy_phch *given,
		    const struct phy_cell_config *cell, unsigned shift, struct phy_error *err)
{
	const struct phy_format *format = phy_cctrch_format(bearer->plan, index);
	const bool up = cell->uplink_slots >> given->slot & 1;
	const struct phy_shape *shape = phy_shape_get(cell->mode, format->burst_type);
	const unsigned kcell = cell->kcell[given->slot];

	if (up != (bearer->direction == UTRAPHY_UPLINK))
		return phy_fail(err, -EINVAL, "slot %u goes %s in this cell", given->slot,
				up ? "up" : "down");
	if (phy_kcell_check(cell->mode, shape, kcell, err))
		return phy_fail_in(err, -EINVAL, "slot %u", given->slot);
	if (shift && phy_shape_place(shape, kcell, shift) < 0)
		return phy_fail(err, -EINVAL,
				"midamble shift is %u, which is none of the %u of slot %u", shift,
				kcell, given->slot);
	if (!phy_bearer_slot(bearer, given->slot)) {
		bearer->slot_mask |= 1u << given->slot;
		bearer->place[given->slot] = bearer->slots;
		bearer->slot[bearer->slots++] =
			(struct phy_bearer_slot){ given->slot, index, index };
	}
	bearer->slot[bearer->slots - 1].end++;
	bearer->phch[index] = (struct phy_bearer_phch){
		.slot_format = given->slot_format,
		.type = format->burst_type,
		.shift = shift ? (int)shift :
				 phy_midamble_default(cell->mode, kcell, format->spreading_factor,
						      given->code, NULL),
		.spreading_factor = format->spreading_factor,
		.code = given->code,
		.commands = phy_commands(format->tpc, bearer->modulation),
		.boost_db = 10 * log10f(16.0f / format->spreading_factor),
	};
	return 0;
}

int phy_bearer_init(struct phy_bearer *bearer, const struct phy_cctrch *plan,
		    const struct phy_cctrch_config *config, const struct phy_cell_config *cell,
		    unsigned shift, struct phy_error *err)
{
	*bearer = (struct phy_bearer){
		.plan = plan,
		.direction = config->direction,
		.modulation = config->modulation,
		.frame_ticks = phy_mode_get(cell->mode)->subframes,
		.trchs = config->trchs,
	};
	if (config->mode != cell->mode)
		return phy_fail(err, -EINVAL, "mode is %u; the cell's is %u", config->mode,
				cell->mode);
	for (unsigned i = 0; i < config->trchs; i++) {
		bearer->tti_ticks[i] = config->trch[i].tti_ms * bearer->frame_ticks / 10;
		bearer->longest_ticks = MAX(bearer->longest_ticks, bearer->tti_ticks[i]);
	}
	for (unsigned p = 0; p < config->phchs; p++)
		if (add_phch(bearer, p, &config->phch[p], cell, shift, err))
			return phy_fail_in(err, -EINVAL, "phch[%u]", p);
	for (unsigned s = 0; s < bearer->slots; s++)
		number_commands(bearer, &bearer->slot[s]);
	return 0;
}

struct utraphy_burst phy_bearer_burst(const struct phy_bearer *bearer, unsigned phch,
				      float power_db)
{
	const struct phy_bearer_phch *channel = &bearer->phch[phch];

	return (struct utraphy_burst){
		.direction = bearer->direction,
		.type = channel->type,
		.modulation = bearer->modulation,
		.slot_format = channel->slot_format,
		.spreading_factor = channel->spreading_factor,
		.code = channel->code,
		.midamble_shift = channel->shift,
		.gain = phy_gain_of(power_db + channel->boost_db),
	};
}

unsigned phy_commanded_slot(uint64_t tick, unsigned commands, unsigned command, unsigned slots)
{
	const unsigned count = tick % PHY_CYCLE_TICKS * commands + command;

	return (count + count / slots) % slots;
}
