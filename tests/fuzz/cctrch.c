// SPDX-License-Identifier: GPL-2.0-or-later
/* Transport configurations: a reference channel, with changes, is checked and planned. */
#include "mux/cctrch.h"

#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	static struct phy_cctrch_config config;
	struct phy_error err = { 0 };
	struct phy_cctrch *plan;

	if (!bytes || !phy_reference_name(*data) ||
	    phy_reference_get(phy_reference_name(*data), &config, NULL))
		return 0;
	fuzz_patch(&config, sizeof(config), data + 1, bytes - 1);
	if (!fuzz_explained(phy_cctrch_new(&config, &plan, &err), &err))
		phy_cctrch_free(plan);
	return 0;
}
