// SPDX-License-Identifier: GPL-2.0-or-later
/* Cell files, as gen and run read them. */
#include "utraphy/cell_file.h"

#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	static struct cell_file file;
	struct phy_error err = { 0 };
	struct phy_cell_config config;
	struct sim_crowd_params crowd;
	struct sim_service service;

	if (!fuzz_explained(cell_file_read(fuzz_file("a.ini", data, bytes), &file, &err), &err))
		fuzz_explained(cell_network_build(&file, &config, &service, &crowd, &err), &err);
	return 0;
}
