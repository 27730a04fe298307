// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/access.h"

#include <errno.h>

#include "error.h"

#include "util.h"

/* TS 25.221 V19, clauses 5.3.3.4, 5A.3.4.4 and 5B.4.3.4. */
static const struct {
	uint8_t mode, spreading_factor, slot_format;
} formats[] = {
	{ UTRAPHY_MODE_TDD128, 16, 0 },	 { UTRAPHY_MODE_TDD128, 8, 10 },
	{ UTRAPHY_MODE_TDD128, 4, 25 },	 { UTRAPHY_MODE_TDD384, 16, 60 },
	{ UTRAPHY_MODE_TDD384, 8, 66 },	 { UTRAPHY_MODE_TDD768, 32, 60 },
	{ UTRAPHY_MODE_TDD768, 16, 66 },
};

static int format_of(const struct phy_cell_config *cell, struct phy_error *err)
{
	const unsigned factor = cell->access.prach_spreading_factor;

	for (unsigned i = 0; i < ARRAY_SIZE(formats); i++)
		if (formats[i].mode == cell->mode && formats[i].spreading_factor == factor)
			return formats[i].slot_format;
	return phy_fail(err, -EINVAL,
			"prach_spreading_factor is %u, which a PRACH of this mode cannot have",
			factor);
}

static int check_access(const struct phy_cell_config *cell, struct phy_error *err)
{
	const struct phy_access_config *access = &cell->access;
	const unsigned ticks = access->message_ticks;

	if (access->prachs > PHY_PRACHS_MAX)
		return phy_fail(err, -EINVAL, "prachs is %u; the most is %d", access->prachs,
				PHY_PRACHS_MAX);
	if (!phy_access_has_signatures(cell))
		return ticks == 1 ? 0 :
				    phy_fail(err, -EINVAL, "message_ticks is %u; this mode has 1",
					     ticks);
	if (ticks != 1 && ticks != 2 && ticks != 4)
		return phy_fail(err, -EINVAL, "message_ticks is %u; it must be 1, 2 or 4", ticks);
	if (access->prachs > ticks)
		return phy_fail(err, -EINVAL, "prachs is %u; it may not exceed message_ticks, %u",
				access->prachs, ticks);
	if (access->wait_ticks < 1 || access->wait_ticks > 4)
		return phy_fail(err, -EINVAL, "wait_ticks is %u; it must be from 1 to 4",
				access->wait_ticks);

	if (access->power_command > 127)
		return phy_fail(err, -EINVAL, "power_command is %u; the most is 127",
				access->power_command);
	return 0;
}

/* Rate 1/2 is the standard's (TR 25.928, 8.1.3); the CRC of 16 bits is our choice. */
static void describe(const struct phy_cell_config *cell, unsigned slot_format,
		     struct phy_cctrch_config *config)
{
	const struct phy_access_config *access = &cell->access;

	config->mode = cell->mode;
	config->direction = UTRAPHY_UPLINK;
	config->puncturing_limit_percent = 60;
	config->trchs = config->phchs = config->combinations = 1;
	config->trch[0] = (struct phy_trch){
		.code = UTRAPHY_CODE_CONV_1_2,
		.crc_bits = 16,
		.tti_ms = 10 * access->message_ticks / phy_mode_get(cell->mode)->subframes,
		.formats = 1,
		.rate_matching = 1,
		.format[0] = { 1, access->block_bits },
	};
	config->phch[0] = (struct phy_phch){
		.slot = access->prach_slot,
		.slot_format = slot_format,
		.code = access->prach_code,
	};
}

int phy_rach_new(const struct phy_cell_config *cell, struct phy_cctrch **plan,
		 struct phy_bearer bearers[PHY_PRACHS_MAX], struct phy_error *err)
{
	struct phy_cctrch_config config = { 0 };
	const int slot_format = format_of(cell, err);

	*plan = NULL;
	if (slot_format < 0 || check_access(cell, err))
		return -EINVAL;
	describe(cell, slot_format, &config);

	int ret = phy_cctrch_new(&config, plan, err);

	for (struct phy_phch *phch = config.phch;
	     !ret && phch->code < cell->access.prach_code + cell->access.prachs; phch->code++) {
		bool reversed;
		const int shift = phy_midamble_prach(cell->mode, cell->kcell[phch->slot],
						     cell->access.prach_spreading_factor,
						     phch->code, &reversed, err);

		if (shift < 0)
			return shift;
		if (reversed)
			return phy_fail(
				err, -EINVAL,
				"code %u needs the second basic midamble, which a cell does not use",
				phch->code);
		ret = phy_bearer_init(bearers++, *plan, &config, cell, shift, err);
	}
	return ret;
}
