/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * MMSE joint detection of a slot's bursts.
 *
 * The scrambling code repeats every 16 chips, or 32, so a burst of spreading factor Q acts as 16 /
 * Q or 32 / Q codes of that length, each zero but for one symbol. Each of these takes a lane, and
 * the lanes come in groups of 16. Every period then looks the same, and the system is
 * block-Toeplitz.
 */
#ifndef PHY_MODEM_DETECT_H
#define PHY_MODEM_DETECT_H

#include "format/check.h"
#include "modem/channel.h"
#include "modem/toeplitz.h"

struct phy_detector {
	struct phy_matrix_kernels kernels;
	unsigned first_lane[PHY_BURSTS_MAX];
	struct phy_lane_group {
		const float complex *taps[PHY_LANES];
		struct phy_lanes factor;
		struct phy_signs signs;
	} group[PHY_GROUPS_MAX];
	/* Conjugates, by delay and then antenna: of each lane's channel, and of code and channel.
	 */
	struct phy_lanes taps[(PHY_WINDOW_MAX + 1) * UTRAPHY_ANTENNAS_MAX];
	struct phy_lanes responses[PHY_GROUPS_MAX]
				  [(PHY_WINDOW_MAX + PHY_SIGNATURE_MAX) * UTRAPHY_ANTENNAS_MAX];
	struct phy_toeplitz system;
};

/* The detector must be zeroed. */
void phy_detector_init(struct phy_detector *detector, enum phy_cpu cpu);

/*
 * Detects the bursts whose `amplitude`, against their midamble's, is not zero. There must be one,
 * and they must have data, and their shifts taps. The midambles must be cancelled from `samples`.
 */
void phy_detect(struct phy_detector *detector, const struct phy_checked_slot *checked,
		const float *amplitude, const struct phy_channel *channel,
		const float complex *samples);

/*
 * Copies out a detected burst's symbols, as many as the slot's longest fields hold, and returns
 * their mean square error. They are turned back by 45 degrees, so that the bits of QPSK and QAM lie
 * along the axes.
 */
float phy_detected_symbols(const struct phy_detector *detector,
			   const struct phy_checked_slot *checked, unsigned burst,
			   float complex *symbols);

#endif
