// SPDX-License-Identifier: GPL-2.0-or-later
/* From a cell file's sections to its slots' descriptors, with the rules of TS 25.221 V19, 5A.6. */
#include <errno.h>

#include "codes/codes.h"
#include "error.h"
#include "format/allocation.h"
#include "format/burst.h"
#include "format/subframe.h"
#include "util.h"
#include "utraphy/cell_file.h"

/* A slot while it is filled. */
struct plan {
	unsigned number;
	enum utraphy_direction direction;
	const struct cell_slot *config;
	struct phy_slot *slot;
	double *gain_db;
	unsigned line[PHY_TDD128_BURSTS_MAX]; /* of each burst's section; 0 for the P-CCPCH */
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
				"code %u of sf %u shares a branch of the code tree with the P-CCPCH",
				code, spreading_factor);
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
		if (!phy_format_get(UTRAPHY_MODE_TDD128, plan->direction, group->modulation, i,
				    &format, NULL) &&
		    format.spreading_factor == group->spreading_factor)
			return i;
	return phy_fail(err, -EINVAL, "the %s has no slot format for %s with sf %u",
			plan->direction == UTRAPHY_UPLINK ? "uplink" : "downlink",
			phy_modulation_name(group->modulation), group->spreading_factor);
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
	return phy_midamble_default(UTRAPHY_MODE_TDD128, plan->config->kcell,
				    group->spreading_factor, code, err);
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

	if (phy_code_check(UTRAPHY_MODE_TDD128, group->spreading_factor, code, err) ||
	    check_branch(plan, group->spreading_factor, code, err))
		return -EINVAL;

	const int format = choose_format(plan, group, err);
	const int shift = format < 0 ? format : choose_shift(plan, group, code, err);

	if (shift < 0)
		return shift;
	/* There is room: a free branch of the tree is one of at most 16. */
	phy_slot_add(plan->slot, plan->direction, group->spreading_factor, code, shift, format)
		->modulation = group->modulation;
	plan->gain_db[b] = group->gain_db;
	plan->line[b] = group->line;
	return check_burst(plan->slot, err);
}

static int check_config(const struct plan *plan, struct phy_error *err)
{
	const struct cell_slot *config = plan->config;

	if (!plan->number &&
	    (config->kcell != PHY_BEACON_KCELL || config->midambles != CELL_MIDAMBLES_DEFAULT))
		return phy_fail(err, -EINVAL, "slot 0 always has kcell = %d and default midambles",
				PHY_BEACON_KCELL);
	if (plan->direction == UTRAPHY_UPLINK && config->midambles == CELL_MIDAMBLES_COMMON)
		return phy_fail(err, -EINVAL,
				"slot %u is uplink, and the common midamble is the downlink's",
				plan->number);
	return 0;
}

static int build_slot(struct cell_file *file, unsigned number, struct phy_error *err)
{
	struct plan plan = {
		.number = number,
		.direction = phy_tdd128_slot_direction(file->switching_point, number, NULL),
		.config = &file->slot[number],
		.slot = &file->air.cell.slot[number],
		.gain_db = file->air.cell.gain_db[number],
	};
	struct phy_slot *slot = plan.slot;

	if (check_config(&plan, err))
		return phy_fail_in(err, -EINVAL, "line %u", plan.config->line);
	phy_slot_init(slot, UTRAPHY_MODE_TDD128, file->air.cell.code, plan.config->kcell, 1);
	for (unsigned code = 1; code <= PHY_BCH_CODES && !number; code++)
		phy_slot_add(slot, UTRAPHY_DOWNLINK, PHY_SF_MAX, code, 1, 0);
	for (const struct cell_group *group = file->group; group < file->group + file->groups;
	     group++)
		for (unsigned code = 1; code <= PHY_SF_MAX && group->slots >> number & 1; code++)
			if (group->codes >> code & 1 && add_burst(&plan, group, code, err))
				return phy_fail_in(err, -EINVAL, "line %u: in slot %u", group->line,
						   number);
	if (plan.config->midambles != CELL_MIDAMBLES_COMMON || !slot->head.bursts)
		return 0;

	const int shift =
		phy_midamble_common(UTRAPHY_MODE_TDD128, slot->head.kcell, slot->head.bursts, err);

	for (unsigned b = 0; b < slot->head.bursts; b++)
		slot->burst[b].midamble_shift = shift;
	return shift < 0 ? phy_fail_in(err, shift, "line %u", plan.config->line) : 0;
}

int cell_file_build_slots(struct cell_file *file, struct phy_error *err)
{
	for (unsigned number = 0; number < PHY_TDD128_SLOTS; number++)
		if (build_slot(file, number, err))
			return -EINVAL;
	return 0;
}
