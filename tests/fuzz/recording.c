// SPDX-License-Identifier: GPL-2.0-or-later
/* WAV, text, SigMF and its archive, and raw samples. The first byte chooses the file's name. */
#include <math.h>

#include "fuzz/fuzz.h"
#include "iq/iq.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
	static const char *const names[] = { "a.wav", "a.csv", "a.sigmf-meta", "a.sigmf",
					     "a.cf32" };
	struct phy_error err = { 0 };
	struct iq_reader *reader;
	float complex samples[37];
	ssize_t got;

	if (!bytes)
		return 0;

	const char *name = fuzz_file(names[*data % ARRAY_SIZE(names)], data + 1, bytes - 1);

	if (!strcmp(name, "a.sigmf-meta"))
		fuzz_file("a.sigmf-data", data, bytes);
	if (fuzz_explained(iq_open(name, &(struct iq_params){ 0 }, &reader, &err), &err))
		return 0;
	while ((got = iq_read(reader, samples, ARRAY_SIZE(samples), &err)) > 0)
		for (ssize_t i = 0; i < got; i++)
			fuzz_require(isfinite(crealf(samples[i])) && isfinite(cimagf(samples[i])),
				     "samples are finite");
	fuzz_explained(got, &err);
	iq_warning(reader);
	iq_close(reader);
	return 0;
}
