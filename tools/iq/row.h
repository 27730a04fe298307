/* SPDX-License-Identifier: GPL-2.0-or-later */
/* One line of a text recording: its fields, and the numbers in them. */
#ifndef IQ_ROW_H
#define IQ_ROW_H

enum { IQ_FIELDS_MAX = 32 };

enum iq_field_kind { IQ_WORDS, IQ_REAL, IQ_COMPLEX };

struct iq_row {
	unsigned fields; /* up to the last that is not empty */
	struct iq_field {
		const char *text; /* without blanks and quotes around it */
		enum iq_field_kind kind;
		double re, im;
	} field[IQ_FIELDS_MAX];
};

/*
 * Splits a line, in place, at the first that it has of semicolons, tabs, bars, commas and blanks. A
 * comma that is left in a number is its decimal sign. Fields past the most are dropped.
 */
void iq_row_split(char *line, struct iq_row *row);

#endif
