// SPDX-License-Identifier: GPL-2.0-or-later
#include "format/subframe.h"

#include <errno.h>

#include "error.h"

const uint8_t phy_dwpts_s1[PHY_QUADRUPLE_SUBFRAMES] = { 3, 1, 5, 3 };
const uint8_t phy_dwpts_s2[PHY_QUADRUPLE_SUBFRAMES] = { 7, 5, 7, 1 };

int phy_tdd128_slot_start(unsigned slot, struct phy_error *err)
{
	return phy_slot_start(UTRAPHY_MODE_TDD128, slot, err);
}

int phy_tdd128_slot_direction(unsigned switching_point, unsigned slot, struct phy_error *err)
{
	if (switching_point < 1 || switching_point >= PHY_TDD128_SLOTS)
		return phy_fail(err, -EINVAL,
				"switching point is %u; it is the last uplink slot, from 1 to %d",
				switching_point, PHY_TDD128_SLOTS - 1);
	if (phy_tdd128_slot_start(slot, err) < 0)
		return -EINVAL;
	return slot >= 1 && slot <= switching_point ? UTRAPHY_UPLINK : UTRAPHY_DOWNLINK;
}
