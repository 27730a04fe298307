// SPDX-License-Identifier: GPL-2.0-or-later
#include <phy/phy.h>

const char *phy_version(void)
{
	return PHY_VERSION;
}
