/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the libFuzzer targets share. Each file beside this is one target. */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <limits.h>
#include <stdint.h>
#include <stdio.h>

#include <phy/phy.h>

#include "util.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes);

static inline void fuzz_require(bool holds, const char *what)
{
	if (holds)
		return;
	fprintf(stderr, "It does not hold that %s.\n", what);
	abort();
}

/* Passes a call's result on. A refusal must come with its cause. */
static inline long fuzz_explained(long ret, const struct phy_error *err)
{
	fuzz_require(ret >= 0 || *err->text, "a refusal has a text");
	return ret;
}

/* Writes a file in the working directory, and returns its name. */
static inline const char *fuzz_file(const char *name, const void *data, size_t bytes)
{
	remove(name); /* truncating would make ext4 write it out */

	FILE *file = fopen(name, "wbe");

	fuzz_require(file && fwrite(data, 1, bytes, file) == bytes && !fclose(file),
		     "the input can be saved");
	return name;
}

/*
 * Changes a valid struct: each 3 bytes of input are an offset and a byte to put there. Random bytes
 * would seldom pass the first check.
 */
static inline void fuzz_patch(void *object, size_t size, const uint8_t *data, size_t bytes)
{
	for (; bytes >= 3; data += 3, bytes -= 3)
		((uint8_t *)object)[(size_t)(data[0] | data[1] << 8) % size] = data[2];
}

#endif
