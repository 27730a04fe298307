/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Recordings in and out, as streams: SigMF, WAV, raw or (in only) text, with "-" for standard input
 * or output.
 *
 * Full scale is 1 whatever the format, so a ci16 value v reads as exactly v / 32768. Interleaved
 * antennas are the caller's business: each antenna's value is a sample here. Errors name the file.
 */
#ifndef IQ_IQ_H
#define IQ_IQ_H

#include <complex.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#include <phy/error.h>

#define IQ_FORMATS "cf32|ci16|ci8|cu8" /* for --help; every complex type of SigMF is taken */
#define IQ_READ_FORMATS IQ_FORMATS "|text"

/* What the command line says. Where given, each overrides what the file or its name says. */
struct iq_params {
	const char *format; /* or NULL */
	double rate_hz; /* or 0 */
	unsigned channels; /* writing SigMF only: interleaved antennas, or 0 */
	const char *description; /* writing SigMF only; or NULL */
};

struct iq_info {
	double rate_hz; /* 0 where nothing tells */
	double file_rate_hz; /* what the file itself says, or 0 */
	unsigned channels; /* what the file says, or 1 */
	float clip_level; /* the format's largest I or Q; infinite for floats */
	uint64_t samples; /* read so far */
};

struct iq_reader;
struct iq_writer;

/* Returns 0 or a negative errno value. */
int iq_open(const char *path, const struct iq_params *params, struct iq_reader **reader,
	    struct phy_error *err);
void iq_close(struct iq_reader *reader);
const struct iq_info *iq_info(const struct iq_reader *reader);

/* Returns how many it read, fewer than `count` only at the end; or a negative errno value. */
ssize_t iq_read(struct iq_reader *reader, float complex *samples, size_t count,
		struct phy_error *err);

/*
 * At the end of a recording, what was wrong with it, or NULL: it was truncated, or had values that
 * are not finite and were read as zero.
 */
const char *iq_warning(struct iq_reader *reader);

/*
 * A file takes its name at iq_commit(), whole, and an earlier one stays until then. SigMF and WAV
 * need a rate, and are ci16 by default. All three return 0 or a negative errno value.
 */
int iq_create(const char *path, const struct iq_params *params, struct iq_writer **writer,
	      struct phy_error *err);
int iq_write(struct iq_writer *writer, const float complex *samples, size_t count,
	     struct phy_error *err);
int iq_commit(struct iq_writer *writer, struct phy_error *err);

/* How many I and Q values were beyond an integer format's range, and were limited. */
uint64_t iq_clipped(const struct iq_writer *writer);

/* Frees a writer, which may be NULL. Without iq_commit() it leaves no file. */
void iq_writer_free(struct iq_writer *writer);

#endif
