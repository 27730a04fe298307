// SPDX-License-Identifier: GPL-2.0-or-later
/* From a cell file's sections to its slots' descriptors, with the rules of TS 25.221, 5.6 and 5A.6.
 */
#include <errno.h>

#include "codes/codes.h"
#include "error.h"
#include "format/allocation.h"
#include "format/burst.h"
#include "format/subframe.h"
#include "util.h"
#include "utraphy/cell_file.h"

enum { BEACON_SHIFTS = 2, SWITCHING_POINT = 3, WIDE_UPLINK_SLOTS = 0x7e00 /* 9 to 14 */ };

/* A slot while it is filled. */
struct plan {
	enum utraphy_mode mode;
	unsigned number, type;
	bool beacon; /* at 3.84 or 7.68 Mcps */
	enum utraphy_direction direction;
	struct cell_slot *config;
	struct phy_slot *slot;
	double *gain_db;
	unsigned line[PHY_BURSTS_MAX]; /* of each burst's section; 0 for the beacon */
};

static int check_branch(const struct plan *plan, unsigned spreading_factor, unsigned code,
			struct phy_error *err)
{
	for (unsigned b = 0; b < plan->slot->head.bursts; b++) {
		const struct utraphy_burst *other = &plan->slot->burst[b];

		if (!(phy_code_leaves(spreading_factor, code) &
		      phy_code_leaves(other->spreading_factor, other->code)))
			continue;
		if (!plan->line[b])
			return phy_fail(
				err, -EINVAL,
				"code %u of sf %u shares a branch of the code tree with the %s",
				code, spreading_factor, plan->beacon ? "beacon" : "P-CCPCH");
		return phy_fail(
			err, -EINVAL,
			"code %u of sf %u shares a branch of the code tree with code %u of sf %u, from line %u",
			code, spreading_factor, other->code, other->spreading_factor,
			plan->line[b]);
	}
	return 0;
}

/* The format given; or the first for the spreading factor. Or -EINVAL. */
static int choose_format(const struct plan *plan, const struct cell_group *group,
			 struct phy_error *err)
{
	struct phy_format format;

	if (group->format != UINT_MAX)
		return group->format;
	for (int i = 0; i <= UINT8_MAX; i++)
		if (!phy_format_get(plan->mode, plan->direction, group->modulation, i, &format,
				    NULL) &&
		    format.spreading_factor == group->spreading_factor &&
		    format.burst_type == plan->type)
			return i;
	return phy_fail(err, -EINVAL, "the %s has no slot format for %s with sf %u%s",
			plan->direction == UTRAPHY_UPLINK ? "uplink" : "downlink",
			phy_modulation_name(group->modulation), group->spreading_factor,
			plan->type ? " in this burst type" : "");
}

/* Returns the shift, or -EINVAL. The common one waits until the slot is full. */
static int choose_shift(const struct plan *plan, const struct cell_group *group, unsigned code,
			struct phy_error *err)
{
	if (plan->config->midambles == CELL_MIDAMBLES_UE)
		return group->shift ? (int)group->shift :
				      phy_fail(err, -EINVAL, "midambles = ue needs a shift here");
	if (group->shift)
		return phy_fail(err, -EINVAL, "a shift needs midambles = ue in [slot %u]",
				plan->number);
	if (plan->config->midambles == CELL_MIDAMBLES_COMMON)
		return 1;
	return phy_midamble_default(plan->mode, plan->config->kcell, group->spreading_factor, code,
				    err);
}

/* Checks the newest burst as a job would, but does not call it by a number that the file lacks. */
static int check_burst(const struct phy_slot *slot, struct phy_error *err)
{
	static const char prefix[] = "burst 1: ";
	struct phy_slot alone = { slot->head, { slot->burst[slot->head.bursts - 1] } };
	struct phy_error cause;

	alone.head.bursts = 1;
	if (!phy_slot_check(&alone, UTRAPHY_OP_TRANSMIT, NULL, &cause))
		return 0;
	return phy_fail(err, -EINVAL, "%s",
			cause.text +
				(strncmp(cause.text, prefix, strlen(prefix)) ? 0 : strlen(prefix)));
}

static int add_burst(struct plan *plan, const struct cell_group *group, unsigned code,
		     struct phy_error *err)
{
	const unsigned b = plan->slot->head.bursts;

	if (phy_code_check(plan->mode, group->spreading_factor, code, err) ||
	    check_branch(plan, group->spreading_factor, code, err))
		return -EINVAL;

	const int format = choose_format(plan, group, err);
	const int shift = format < 0 ? format : choose_shift(plan, group, code, err);

	if (shift < 0)
		return shift;
	if (plan->beacon && plan->config->midambles != CELL_MIDAMBLES_COMMON &&
	    (shift - 1) % PHY_BEACON_KCELL < BEACON_SHIFTS)
		return phy_fail(
			err, -EINVAL,
			"code %u would have midamble shift %d, which is kept for the beacon", code,
			shift);
	if (plan->beacon && b + 1 + PHY_SCH_SECONDARIES >= PHY_BURSTS_MAX)
		return phy_fail(err, -EINVAL, "beside the SCH there is room for only %u codes", b);

	/* Otherwise there is room: a free branch of the tree is one of at most 32. */
	struct utraphy_burst *burst = phy_slot_add(plan->slot, plan->direction,
						   group->spreading_factor, code, shift, format);

	burst->modulation = group->modulation;
	burst->type = plan->type;
	plan->gain_db[b] = group->gain_db;
	plan->line[b] = group->line;
	return check_burst(plan->slot, err);
}

/* Gives the slot's type and kcell their defaults, and checks them. */
static int settle_config(struct plan *plan, const struct sim_air_cell *cell, struct phy_error *err)
{
	struct cell_slot *config = plan->config;
	const struct phy_mode *mode = phy_mode_get(plan->mode);

	plan->type = config->type > UTRAPHY_BURST_TYPE1 ? config->type : mode->burst_type;

	const struct phy_shape *shape = phy_shape_get(plan->mode, plan->type);

	if (!shape)
		return phy_fail(err, -EINVAL, "type is %u, which %s lacks", plan->type, mode->name);
	if (!config->kcell)
		config->kcell = 31 - __builtin_clz(shape->kcells & ((2u << PHY_BEACON_KCELL) - 1));
	if (phy_kcell_check(plan->mode, shape, config->kcell, err))
		return -EINVAL;
	if (plan->number == cell->sch_slot &&
	    (config->kcell != PHY_BEACON_KCELL || config->midambles != CELL_MIDAMBLES_DEFAULT))
		return phy_fail(err, -EINVAL, "slot %u always has kcell = %d and default midambles",
				plan->number, PHY_BEACON_KCELL);
	if (plan->beacon && plan->type != UTRAPHY_BURST_TYPE1)
		return phy_fail(err, -EINVAL, "slot %u has a beacon, and so burst type 1",
				plan->number);
	if (plan->direction == UTRAPHY_UPLINK && config->midambles == CELL_MIDAMBLES_COMMON)
		return phy_fail(err, -EINVAL,
				"slot %u is uplink, and the common midamble is the downlink's",
				plan->number);
	return 0;
}

static int set_common_midamble(const struct plan *plan, struct phy_error *err)
{
	struct phy_slot *slot = plan->slot;
	const int shift = (plan->beacon ? phy_midamble_beacon : phy_midamble_common)(
		plan->mode, slot->head.kcell, slot->head.bursts, err);

	for (unsigned b = plan->beacon; b < slot->head.bursts; b++)
		slot->burst[b].midamble_shift = shift;
	return shift < 0 ? phy_fail_in(err, shift, "line %u", plan->config->line) : 0;
}

static int build_slot(struct cell_file *file, unsigned number, struct phy_error *err)
{
	struct sim_air_cell *cell = &file->air.cell;
	struct plan plan = {
		.mode = cell->mode,
		.number = number,
		.beacon = sim_air_has_sch(cell, number),
		.direction = file->uplink_slots >> number & 1 ? UTRAPHY_UPLINK : UTRAPHY_DOWNLINK,
		.config = &file->slot[number],
		.slot = &cell->slot[number],
		.gain_db = cell->gain_db[number],
	};
	const unsigned beacon_codes =
		cell->mode == UTRAPHY_MODE_TDD128 && !number ? PHY_BCH_CODES : plan.beacon;

	if (settle_config(&plan, cell, err))
		return phy_fail_in(err, -EINVAL, "line %u", plan.config->line);
	phy_slot_init(plan.slot, cell->mode, cell->code, plan.config->kcell, 1);
	for (unsigned code = 1; code <= beacon_codes; code++)
		phy_slot_add(plan.slot, UTRAPHY_DOWNLINK,
			     phy_mode_get(cell->mode)->spreading_factor_max, code, 1, 0);
	for (const struct cell_group *group = file->group; group < file->group + file->groups;
	     group++)
		for (unsigned code = 1; code <= PHY_SIGNATURE_MAX && group->slots >> number & 1;
		     code++)
			if (group->codes >> code & 1 && add_burst(&plan, group, code, err))
				return phy_fail_in(err, -EINVAL, "line %u: in slot %u", group->line,
						   number);
	if (plan.config->midambles != CELL_MIDAMBLES_COMMON || !plan.slot->head.bursts)
		return 0;
	return set_common_midamble(&plan, err);
}

static int settle_narrow_frame(struct cell_file *file, struct phy_error *err)
{
	if (file->uplink_slots || file->air.cell.sch_case || file->air.cell.sch_slot)
		return phy_fail(
			err, -EINVAL,
			"[cell]: uplink_slots, sch_case and sch_slot are for tdd384 and tdd768");
	file->switching_point = file->switching_point ? file->switching_point : SWITCHING_POINT;
	file->uplink_slots = (2u << file->switching_point) - 2;
	return 0;
}

static int settle_wide_frame(struct cell_file *file, struct phy_error *err)
{
	struct sim_air_cell *cell = &file->air.cell;
	const bool given = file->uplink_slots;

	if (file->switching_point)
		return phy_fail(err, -EINVAL,
				"[cell]: switching_point is for tdd128; give uplink_slots");
	cell->cycled = true;
	cell->sch_case = MAX(cell->sch_case, 1);
	if (cell->sch_case == 2 && cell->sch_slot + PHY_SCH_LATER_SLOTS >= PHY_SLOTS_MAX)
		return phy_fail(err, -EINVAL,
				"[cell]: sch_slot is %u; in case 2 it must be from 0 to 6",
				cell->sch_slot);
	file->uplink_slots = given ? file->uplink_slots : WIDE_UPLINK_SLOTS;
	for (unsigned number = 0; number < PHY_SLOTS_MAX; number++) {
		if (!sim_air_has_sch(cell, number))
			continue;
		if (given && file->uplink_slots >> number & 1)
			return phy_fail(err, -EINVAL,
					"[cell]: slot %u has the SCH, so it cannot be uplink",
					number);
		file->uplink_slots &= ~(1ull << number);
	}
	return 0;
}

/* The mode may stand anywhere in the file, so what depends on it is settled last. */
static int settle_mode(struct cell_file *file, struct phy_error *err)
{
	const enum utraphy_mode id = file->air.cell.mode = UTRAPHY_MODE_TDD128 + file->mode;
	const struct phy_mode *mode = phy_mode_get(id);
	double *rate_hz = &file->air.recording.rate_hz;

	for (unsigned number = mode->slots; number < PHY_SLOTS_MAX; number++)
		if (file->slot[number].line)
			return phy_fail(
				err, -EINVAL,
				"line %u: the slot's number is %u; in %s it must be from 0 to %d",
				file->slot[number].line, number, mode->name, mode->slots - 1);
	for (struct cell_group *group = file->group; group < file->group + file->groups; group++) {
		if (group->slots >> mode->slots)
			return phy_fail(err, -EINVAL, "line %u: in %s, slot must be from 0 to %d",
					group->line, mode->name, mode->slots - 1);
		if (!group->spreading_factor)
			group->spreading_factor = mode->spreading_factor_max;
	}
	if (!*rate_hz)
		*rate_hz = (id == UTRAPHY_MODE_TDD128 ? 4.0 : 2.0) * mode->chip_rate;
	return id == UTRAPHY_MODE_TDD128 ? settle_narrow_frame(file, err) :
					   settle_wide_frame(file, err);
}

int cell_file_build_slots(struct cell_file *file, struct phy_error *err)
{
	if (settle_mode(file, err))
		return -EINVAL;
	for (unsigned number = 0; number < phy_mode_get(file->air.cell.mode)->slots; number++)
		if (build_slot(file, number, err))
			return -EINVAL;
	return 0;
}
