// SPDX-License-Identifier: GPL-2.0-or-later
/* HSPA's configurations, a block's format and a grant: valid ones with changes, sent in a cell. */
#include "fuzz/fuzz.h"

enum { TICKS = 6 /* until the answers are due */ };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	static const uint8_t block[1 << 17];
	const struct phy_queue_params soft = { sizeof(soft), PHY_ENGINE_SOFT };
	struct {
		struct phy_hsdpa_config down;
		struct phy_hsupa_config up;
		struct phy_hsdsch_format format;
		struct phy_edch_grant grant;
	} in = {
		{ .slots = 0x60,
		  .first_code = 1,
		  .codes = 16,
		  .controls = 2,
		  .scch = { 4, 1 },
		  .sich = { 2, 1 },
		  .control_db = -24,
		  .data_db = -27 },
		{ .slots = 0x08,
		  .spreading_factor = 1,
		  .code = 1,
		  .controls = 2,
		  .eucchs = 2,
		  .hich_slots = 4,
		  .terminals = 3,
		  .agch = { 4, 9 },
		  .hich = { 4, 16 },
		  .control_db = -24 },
		{ .identity = 7, .slots = 0x20, .size = 10, .first_code = 1, .codes = 8 },
		{ .identity = 9, .slots = 0x08, .spreading_factor = 4, .code = 1 },
	};
	struct phy_error err = { 0 };
	struct phy_cell_config config;
	struct phy_cell *cell;

	fuzz_patch(&in, sizeof(in), data, bytes);
	in.down.size = sizeof(in.down); /* the caller vouches for these */
	in.up.size = sizeof(in.up);
	fuzz_require(!phy_cell_defaults(&config, sizeof(config), UTRAPHY_MODE_TDD128, &err),
		     err.text);
	config.antennas = 1;
	fuzz_require(!phy_cell_open(&config, &soft, &cell, &err), err.text);
	fuzz_explained(phy_cell_set_hsdpa(cell, 0, &in.down, &err), &err);
	fuzz_explained(phy_cell_set_hsupa(cell, 0, &in.up, &err), &err);
	fuzz_explained(phy_cell_send_hsdsch(cell, 0, 0, &in.format, block, &err), &err);
	fuzz_explained(phy_cell_grant_edch(cell, 0, 0, &in.grant, &err), &err);
	for (unsigned tick = 0; tick < TICKS; tick++) {
		fuzz_require(!phy_cell_transmit(cell, tick, PHY_TDD128_SLOTS - 1, 0, &err) &&
				     !phy_cell_receive(cell, tick, PHY_TDD128_SLOTS - 1, 0, &err),
			     err.text);
		while (phy_cell_next(cell))
			continue;
	}
	phy_cell_close(cell);
	return 0;
}
