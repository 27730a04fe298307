/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Joint channel estimation: TS 25.221 V19 clauses 5.2.3, 5A.2.3 and 5B.3.3.
 *
 * A slot's midambles are windows on one periodic code, W chips apart. Its last period is
 * therefore a circular convolution, and one division of spectra gives every user's taps.
 */
#ifndef PHY_MODEM_ESTIMATE_H
#define PHY_MODEM_ESTIMATE_H

#include "dsp/cpu.h"
#include "format/check.h"
#include "modem/channel.h"

struct phy_estimator;

/* Returns NULL when memory is short. */
struct phy_estimator *phy_estimator_new(enum phy_cpu cpu);
void phy_estimator_free(struct phy_estimator *estimator);

/* Takes a slot's samples. Returns them as floats, with a window of zeros after them. */
const float complex *phy_estimator_load(struct phy_estimator *estimator,
					const struct phy_checked_slot *checked,
					const struct utraphy_sample *samples);

/* The channels of the shifts that the slot uses: estimated, or as the caller knows them. */
void phy_estimate(struct phy_estimator *estimator, const struct phy_checked_slot *checked,
		  struct phy_channel *channel);
void phy_estimate_known(struct phy_estimator *estimator, const struct phy_checked_slot *checked,
			const struct utraphy_tap *taps, float noise, struct phy_channel *channel);

/*
 * The first steps of phy_estimate(), for a caller that weighs the taps itself. Dividing returns the
 * noise power of a sample. A sounding is valid until the next one.
 */
float phy_estimator_divide(struct phy_estimator *estimator, const struct phy_checked_slot *checked);
struct phy_sounding phy_estimator_sounding(struct phy_estimator *estimator,
					   const struct phy_checked_slot *checked, unsigned place,
					   float noise);

/* Removes the midambles from the loaded samples, wherever echoes of the data reach. */
void phy_estimator_cancel(struct phy_estimator *estimator, const struct phy_checked_slot *checked,
			  const struct phy_channel *channel);

/* When a shift's first path arrives, in chips. */
float phy_estimator_delay(const struct phy_estimator *estimator, const struct phy_channel *channel,
			  unsigned place);

#endif
