// SPDX-License-Identifier: GPL-2.0-or-later
#include "mux/access.h"

#include <errno.h>

#include "error.h"
#include "format/allocation.h"
#include "util.h"

static int check_access(const struct phy_cell_config *cell, struct phy_error *err)
{
	const struct phy_access_config *access = &cell->access;
	const unsigned ticks = access->message_ticks, factor = access->prach_spreading_factor;

	if (ticks != 1 && ticks != 2 && ticks != 4)
		return phy_fail(err, -EINVAL, "message_ticks is %u; it must be 1, 2 or 4", ticks);
	if (access->prachs > ticks)
		return phy_fail(err, -EINVAL, "prachs is %u; it may not exceed message_ticks, %u",
				access->prachs, ticks);
	if (access->wait_ticks < 1 || access->wait_ticks > 4)
		return phy_fail(err, -EINVAL, "wait_ticks is %u; it must be from 1 to 4",
				access->wait_ticks);
	if (factor != 4 && factor != 8 && factor != 16)
		return phy_fail(err, -EINVAL, "prach_spreading_factor is %u; it must be 4, 8 or 16",
				factor);
	if (access->power_command > 127)
		return phy_fail(err, -EINVAL, "power_command is %u; the most is 127",
				access->power_command);
	if (!phy_is_zero(access->reserved, sizeof(access->reserved)))
		return phy_fail(err, -EINVAL, "a reserved field is not zero");
	return 0;
}

/* Rate 1/2 is the standard's (TR 25.928, 8.1.3); the CRC of 16 bits is our choice. */
static void describe(const struct phy_cell_config *cell, struct phy_cctrch_config *config)
{
	const struct phy_access_config *access = &cell->access;
	const unsigned factor = access->prach_spreading_factor;

	config->mode = cell->mode;
	config->direction = UTRAPHY_UPLINK;
	config->puncturing_limit_percent = 60;
	config->trchs = config->phchs = config->combinations = 1;
	config->trch[0] = (struct phy_trch){
		.code = UTRAPHY_CODE_CONV_1_2,
		.crc_bits = 16,
		.tti_ms = 5 * access->message_ticks,
		.formats = 1,
		.rate_matching = 1,
		.format[0] = { 1, access->block_bits },
	};
	config->phch[0] = (struct phy_phch){
		.slot = access->prach_slot,
		.slot_format = factor == 16 ? 0 :
			       factor == 8  ? 10 :
					      25, /* TS 25.221, 5A.3.4.4 */
		.code = access->prach_code,
	};
}

int phy_rach_new(const struct phy_cell_config *cell, struct phy_cctrch **plan,
		 struct phy_bearer bearers[PHY_PRACHS_MAX], struct phy_error *err)
{
	struct phy_cctrch_config config = { 0 };
	int ret = check_access(cell, err);

	*plan = NULL;
	if (ret)
		return ret;
	describe(cell, &config);
	ret = phy_cctrch_new(&config, plan, err);
	for (unsigned n = 0; n < cell->access.prachs && !ret; n++, config.phch[0].code++) {
		ret = phy_code_check(cell->mode, cell->access.prach_spreading_factor,
				     config.phch[0].code, err);
		if (!ret)
			ret = phy_bearer_init(&bearers[n], *plan, &config, cell, 0, err);
	}
	return ret;
}
