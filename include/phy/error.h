/* SPDX-License-Identifier: GPL-2.0-or-later */
#ifndef PHY_ERROR_H
#define PHY_ERROR_H

/*
 * A call that fails returns a negative errno value. Where it takes a struct phy_error, which may be
 * NULL, it also leaves the cause there in words: the field, its value, and what is allowed.
 */
struct phy_error {
	char text[256];
};

#endif
