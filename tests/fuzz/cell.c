// SPDX-License-Identifier: GPL-2.0-or-later
/* Cell configurations: a mode's default, with changes. One that is accepted runs for a tick. */
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	const struct phy_queue_params soft = { sizeof(soft), PHY_ENGINE_SOFT };
	struct phy_error err = { 0 };
	struct phy_cell_config config;
	struct phy_cell *cell;

	if (!bytes || phy_cell_defaults(&config, sizeof(config), *data % 4, NULL))
		return 0;
	fuzz_patch(&config, sizeof(config), data + 1, bytes - 1);
	config.size = sizeof(config); /* the caller vouches for it */
	if (fuzz_explained(phy_cell_open(&config, &soft, &cell, &err), &err))
		return 0;
	fuzz_require(!phy_cell_transmit(cell, 0, PHY_CELL_SLOTS_MAX - 1, 0, &err) &&
			     !phy_cell_receive(cell, 0, PHY_CELL_SLOTS_MAX - 1, 0, &err),
		     err.text);
	phy_cell_close(cell);
	return 0;
}
