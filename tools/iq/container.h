/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What SigMF and WAV say about their samples. Errors here leave the file's name to the caller. */
#ifndef IQ_CONTAINER_H
#define IQ_CONTAINER_H

#include <limits.h>
#include <stdio.h>
#include <string.h>

#include "iq/iq.h"
#include "iq/sample.h"

#define IQ_UNLIMITED UINT64_MAX
#define SIGMF_DATA ".sigmf-data"
#define SIGMF_META ".sigmf-meta"

enum { WAV_MAGIC_BYTES = 12, WAV_HEADER_BYTES = 80 };

/* Bytes that are not samples, in front of a sample. */
struct iq_gap {
	uint64_t sample, bytes;
};

struct iq_layout {
	struct iq_type type;
	double rate_hz;
	unsigned channels;
	uint64_t bytes; /* the most that there is to read, or IQ_UNLIMITED */
	uint64_t promised; /* samples that a whole file has at least */
	struct iq_gap *gaps; /* in order; for free() */
	size_t gap_count;
};

/* What follows the last dot of a file's name, dot included; or the empty end of the path. */
static inline const char *iq_extension(const char *path)
{
	const char *dot = strrchr(path, '.');

	return dot && !strchr(dot, '/') ? dot : path + strlen(path);
}

/* Whether the extension is that of either file of a SigMF pair. */
bool sigmf_is_pair(const char *path);

/* The name of one file of the pair, from either's. Returns 0 or -ENAMETOOLONG. */
int sigmf_sibling(const char *path, const char *extension, char sibling[static PATH_MAX],
		  struct phy_error *err);

/* Both open the samples, at their start. `data` is the caller's to close, even after an error. */
int sigmf_open_pair(const char *path, FILE **data, struct iq_layout *layout, struct phy_error *err);
int sigmf_open_archive(const char *path, FILE **data, struct iq_layout *layout,
		       struct phy_error *err);
int sigmf_write_meta(FILE *file, struct iq_type type, const struct iq_params *params,
		     struct phy_error *err);

bool wav_has_magic(const uint8_t magic[static WAV_MAGIC_BYTES]);

/* Reads on from the magic to the first sample, without seeking. */
int wav_read_header(FILE *file, struct iq_layout *layout, struct phy_error *err);

/* Returns 0 or -EINVAL. `bytes` is IQ_UNLIMITED while the length is unknown. */
int wav_make_header(struct iq_type type, double rate_hz, uint64_t bytes,
		    uint8_t header[static WAV_HEADER_BYTES], struct phy_error *err);

/* Reads and drops bytes, as a pipe needs. Returns whether they were all there. */
bool iq_skip(FILE *file, uint64_t bytes);

#endif
