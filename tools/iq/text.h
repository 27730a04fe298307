/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Small text files as editors save them, and file names as messages show them. */
#ifndef IQ_TEXT_H
#define IQ_TEXT_H

#include <stdbool.h>
#include <stdio.h>

#include <phy/error.h>

/*
 * Reads to the end of the file, or `limit` bytes, and refuses more than `bytes_max`. The text is
 * for free() and ends in a zero; a byte-order mark is dropped, UTF-16 becomes UTF-8, and each line
 * ends in a line feed alone. Returns 0 or a negative errno value.
 */
int iq_read_text(FILE *file, size_t limit, size_t bytes_max, char **text, size_t *bytes,
		 struct phy_error *err);

bool iq_is_utf8(const char *text);

/* A path for messages: `dash` stands for "-", and a long one loses its start. */
void iq_short_name(const char *path, const char *dash, char *name, size_t room);

#endif
