// SPDX-License-Identifier: GPL-2.0-or-later
/* Trace files. The checksum comes last, so a wrong one hides none of the parsing. */
#include "fuzz/fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	struct phy_error err = { 0 };
	struct phy_trace *trace;

	fuzz_explained(phy_trace_load(fuzz_file("a.trace", data, bytes), &trace, &err), &err);
	phy_trace_free(trace);
	return 0;
}
