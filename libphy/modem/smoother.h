/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Channel estimates that draw on earlier bursts. A job has no memory, so this runs on the host, in
 * front of the receive job of any engine, and hands it the result as known taps.
 */
#ifndef PHY_MODEM_SMOOTHER_H
#define PHY_MODEM_SMOOTHER_H

#include <phy/slot.h>

#include "spans.h"

struct phy_smoother;

/* It keeps a history for each of `slots` timeslots. Returns NULL when memory is short. */
struct phy_smoother *phy_smoother_new(enum utraphy_mode mode, unsigned antennas, unsigned slots);
void phy_smoother_free(struct phy_smoother *smoother);

/* Forgets everything. A shift that passes to another terminal does not need it. */
void phy_smoother_reset(struct phy_smoother *smoother);

/*
 * Takes a receive job of timeslot `index` before it is submitted. Fills in its known taps, and its
 * descriptor's noise_db, which includes their errors; `*noise_db` is the noise alone. Returns 0, or
 * the error that the job would have.
 */
int phy_smooth(struct phy_smoother *smoother, unsigned index, const struct phy_spans *job,
	       int16_t *noise_db, struct phy_error *err);

#endif
