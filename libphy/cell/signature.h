/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Finding SYNC-UL signatures in the UpPTS and the guard period before it.
 *
 * The codes are far from orthogonal, so paths are taken one at a time, the strongest first, and
 * each is subtracted before the next is looked for.
 */
#ifndef PHY_CELL_SIGNATURE_H
#define PHY_CELL_SIGNATURE_H

#include <stdbool.h>

#include <phy/slot.h>

#include "codes/codes.h"

enum {
	/* The chips that are searched, from the start of the sub-frame: the GP and the UpPTS. */
	PHY_SIGNATURE_START = PHY_TDD128_DWPTS_START + PHY_TDD128_DWPTS_CHIPS,
	PHY_SIGNATURE_CHIPS = PHY_TDD128_UPPTS_START + PHY_TDD128_UPPTS_CHIPS - PHY_SIGNATURE_START,
};

struct phy_signature {
	bool heard;
	float late_chips; /* its first path, from the start of the UpPTS */
	float power; /* of a chip on one antenna, from full scale */
};

struct phy_signature_search;

/* Returns NULL when memory is short. */
struct phy_signature_search *phy_signature_search_new(unsigned cell, unsigned antennas);
void phy_signature_search_free(struct phy_signature_search *search);

/* `samples` has PHY_SIGNATURE_CHIPS rows. */
void phy_signature_search(struct phy_signature_search *search, const struct utraphy_sample *samples,
			  struct phy_signature found[PHY_SYNC_UL_PER_GROUP]);

#endif
