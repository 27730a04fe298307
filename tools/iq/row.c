// SPDX-License-Identifier: GPL-2.0-or-later
#include "iq/row.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { NUMBER_BYTES = 128 };

/* Reads 0.5, 0,5 or a complex number as MATLAB and NumPy print it: 1-2i, 1 - 2i, (1+-2j). */
static void read_number(struct iq_field *field)
{
	char plain[NUMBER_BYTES], *to = plain, *end;
	const char *from = field->text;

	field->kind = IQ_WORDS;
	if (strlen(from) >= sizeof(plain))
		return;
	for (; *from; from++)
		if (!strncmp(from, "\u2212", 3)) { /* the typographic minus */
			*to++ = '-';
			from += 2;
		} else if (*from != '(' && *from != ')') {
			*to++ = *from == ',' ? '.' : *from;
		}
	*to = 0;
	field->re = strtod(plain, &end);
	if (end == plain)
		return;
	if (!*end) {
		/* To a spreadsheet, brackets around a real number may be its sign. */
		field->kind = strpbrk(field->text, "()") ? IQ_WORDS : IQ_REAL;
		return;
	}

	const char *sign = end + strspn(end, " ");

	if (*sign != '+' && *sign != '-')
		return;
	field->im = strtod(sign + 1, &end) * (*sign == '-' ? -1 : 1);
	if (end != sign + 1 && *end && strchr("ijIJ", *end) && !end[1])
		field->kind = IQ_COMPLEX;
}

static char *find_unquoted(char *text, char sign)
{
	for (bool quoted = false; *text; text++) {
		quoted ^= *text == '"';
		if (*text == sign && !quoted)
			return text;
	}
	return NULL;
}

static char *trim(char *text, const char *signs)
{
	text += strspn(text, signs);
	for (size_t length = strlen(text); length && strchr(signs, text[length - 1]);)
		text[--length] = 0;
	return text;
}

static char choose_separator(char *line)
{
	struct iq_field whole = { line };

	for (const char *sign = ";\t|,"; *sign; sign++)
		if (find_unquoted(line, *sign))
			return *sign;
	if (!strpbrk(line, "ijIJ"))
		return ' ';
	read_number(&whole);
	return whole.kind == IQ_COMPLEX ? ',' : ' ';
}

void iq_row_split(char *line, struct iq_row *row)
{
	const char separator = choose_separator(line);
	unsigned count = 0;

	row->fields = 0;
	for (char *next; line && count < IQ_FIELDS_MAX; line = next) {
		struct iq_field *field = &row->field[count];

		next = find_unquoted(line, separator);
		if (next)
			*next++ = 0;
		if (!*line && separator == ' ')
			continue;
		field->text = trim(line, " \t\"',");
		read_number(field);
		count++;
		if (*field->text)
			row->fields = count;
	}
}
