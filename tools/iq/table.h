/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Recordings as text or CSV, a sample on each line: see docs/recordings.md. */
#ifndef IQ_TABLE_H
#define IQ_TABLE_H

#include "iq/container.h"

struct iq_table;

/* Whether a --format, or an extension without its dot, means text. */
bool iq_table_is_named(const char *name);

/*
 * Reads up to the first sample. `taken` is what has been read of the file already, at most
 * WAV_MAGIC_BYTES. The table is for free(), even after an error. Errors name the line, not the
 * file.
 */
int iq_table_open(FILE *file, const uint8_t *taken, size_t taken_bytes, struct iq_table **table,
		  double *rate_hz, struct phy_error *err);

/* Gives I and Q of the next sample. Returns 1, 0 at the end, or a negative errno value. */
int iq_table_next(struct iq_table *table, double value[static 2], struct phy_error *err);

/* Whether the file ended within a sample's line. */
bool iq_table_is_cut(const struct iq_table *table);

#endif
