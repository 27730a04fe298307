/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What a terminal's HSDPA and enhanced uplink share. */
#ifndef PHY_TERMINAL_UE_EXTRA_H
#define PHY_TERMINAL_UE_EXTRA_H

#include "mux/hspa.h"
#include "terminal/ue_hspa.h"
#include "terminal/ue_state.h"

/* More than pass from a control channel to its answer. */
enum { PHY_UE_PENDING_TICKS = 8 };

/* The power that receive jobs are told, of a code of the largest spreading factor. */
static inline float phy_ue_expected_db(const struct phy_ue *ue)
{
	return PHY_EXPECTED_DB - phy_hspa_boost_db(ue->cell.config.mode, 16);
}

/* The power at which a code's symbols have the energy of the dedicated link's. */
static inline float phy_ue_like_link_dbm(const struct phy_ue *ue, unsigned spreading_factor)
{
	return ue->link[PHY_UE_DEDICATED].radio.power_db[0] + 10 * log10f(16.0f / spreading_factor);
}

/* Starts a job of one uplink burst, and returns where its bits go. */
static inline uint8_t *phy_ue_start_burst(struct phy_ue *ue, unsigned slot,
					  const struct phy_hspa_burst *burst, unsigned code)
{
	phy_slot_job_start(&ue->job, &ue->cell.config, 1, ue->tick, slot);
	return phy_hspa_add(&ue->job, burst, code,
			    PHY_UE_JOB_DB - phy_hspa_boost_db(ue->cell.config.mode,
							      burst->burst.spreading_factor));
}

static inline int phy_ue_send_burst(struct phy_ue *ue, float power_dbm, struct phy_error *err)
{
	const struct phy_ue_link *link = &ue->link[PHY_UE_DEDICATED];

	return phy_ue_radiate(ue, link->config.carrier,
			      (double)phy_ue_slot_time(ue, ue->job.number) - link->advance_chips[0],
			      MIN(power_dbm, PHY_UE_POWER_MAX_DBM), err);
}

#endif
