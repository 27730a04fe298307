/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A test terminal's HSDPA and enhanced uplink, with the HARQ of its MAC. Its uplink takes timing
 * and power from the dedicated link, which it must have.
 */
#ifndef PHY_TERMINAL_UE_HSPA_H
#define PHY_TERMINAL_UE_HSPA_H

#include <phy/hspa.h>

#include "terminal/ue.h"

struct phy_ue_hsdpa {
	struct phy_hsdpa_config config;
	uint16_t identity;
	uint8_t table; /* enum phy_size_table */
	void *context;
	/* A good block, once. */
	void (*take)(void *context, const uint8_t *bits, unsigned count);
};

struct phy_ue_hsupa {
	struct phy_hsupa_config config;
	uint16_t identity;
	uint8_t transmissions; /* of a block, at most */
	float link_sir_db; /* that the dedicated link's power gives at the Node B */
	void *context;
	/* Makes a new block of `count` bits, or returns false. */
	bool (*give)(void *context, uint8_t *bits, unsigned count);
};

/* Call each once. They return 0 or -ENOMEM. */
int phy_ue_add_hsdpa(struct phy_ue *ue, const struct phy_ue_hsdpa *params, struct phy_error *err);
int phy_ue_add_hsupa(struct phy_ue *ue, const struct phy_ue_hsupa *params, struct phy_error *err);

/* As phy_ue_access(), with an E-RUCCH's 39 bits. It does nothing where the cell has no E-RUCCH. */
void phy_ue_request(struct phy_ue *ue, const uint8_t *bits);

#endif
