/* SPDX-License-Identifier: GPL-2.0-or-later */
/* How a sample is stored, and its conversion to and from floats. */
#ifndef IQ_SAMPLE_H
#define IQ_SAMPLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct iq_type {
	char kind; /* 'f'loat, 'i'nteger or 'u'nsigned, as in SigMF; 0 while unknown */
	unsigned bytes; /* of I alone */
	bool big_endian;
};

/* Reads a name such as "ci16", "cf64_be" or "cs8", in either case. */
bool iq_type_parse(const char *name, struct iq_type *type);

/* SigMF's name for a type. */
void iq_type_name(struct iq_type type, char name[static 16]);

float iq_type_clip_level(struct iq_type type);

/* Both count I and Q apart. They return how many values were not finite, or were clipped. */
size_t iq_decode(struct iq_type type, const void *restrict bytes, float *restrict values,
		 size_t count);
size_t iq_encode(struct iq_type type, const float *values, uint8_t *bytes, size_t count);

#endif
