// SPDX-License-Identifier: GPL-2.0-or-later
#include "iq/sample.h"

#include <endian.h>
#include <float.h>
#include <math.h>
#include <stdio.h>

#include "util.h"

enum { RUN = 32 /* a loop of fixed length is vectorised at -O2 */ };

union single {
	uint32_t word;
	float value;
};

union twice {
	uint64_t word;
	double value;
};

static const struct {
	const char *name;
	char kind;
	unsigned bytes;
} types[] = {
	{ "cf32", 'f', 4 },
	{ "cf64", 'f', 8 },
	{ "ci8", 'i', 1 },
	{ "ci16", 'i', 2 },
	{ "ci32", 'i', 4 },
	{ "cu8", 'u', 1 },
	{ "cu16", 'u', 2 },
	{ "cu32", 'u', 4 },
	/* The names of GNU Radio, UHD and SoapySDR. */
	{ "cfile", 'f', 4 },
	{ "fc32", 'f', 4 },
	{ "sc16", 'i', 2 },
	{ "cs16", 'i', 2 },
	{ "sc8", 'i', 1 },
	{ "cs8", 'i', 1 },
};

bool iq_type_parse(const char *name, struct iq_type *type)
{
	const size_t length = strcspn(name, "_");
	const bool big_endian = !strcasecmp(name + length, "_be");

	if (name[length] && !big_endian && strcasecmp(name + length, "_le") != 0)
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(types); i++)
		if (strlen(types[i].name) == length && !strncasecmp(name, types[i].name, length)) {
			*type = (struct iq_type){ types[i].kind, types[i].bytes, big_endian };
			return true;
		}
	return false;
}

void iq_type_name(struct iq_type type, char name[static 16])
{
	const char *order = type.big_endian ? "_be" : "_le";

	snprintf(name, 16, "c%c%u%s", type.kind, 8 * type.bytes, type.bytes > 1 ? order : "");
}

static double full_scale(struct iq_type type)
{
	return type.bytes == 1 ? 0x1p7 :
	       type.bytes == 2 ? 0x1p15 :
	       type.bytes == 3 ? 0x1p23 :
				 0x1p31;
}

float iq_type_clip_level(struct iq_type type)
{
	return type.kind == 'f' ? INFINITY : 1 - 1 / full_scale(type);
}

static double decode_one(struct iq_type type, const uint8_t *bytes)
{
	uint64_t word = 0;

	for (unsigned i = 0; i < type.bytes; i++)
		word = word << 8 | bytes[type.big_endian ? i : type.bytes - 1 - i];
	if (type.kind == 'f' && type.bytes == 8)
		return (union twice){ .word = word }.value;
	if (type.kind == 'f')
		return (union single){ .word = word }.value;

	const double full = full_scale(type), value = word;

	/* An unsigned converter's zero lies between its two middle codes. */
	if (type.kind == 'u')
		return (value + 0.5 - full) / full;
	return (value < full ? value : value - 2 * full) / full;
}

/* Converts a run in one of the formats that radios deliver, or returns false. */
static bool decode_run(struct iq_type type, const uint8_t *restrict bytes, float *restrict values)
{
	const bool native = type.big_endian == (BYTE_ORDER == BIG_ENDIAN);

	if (type.bytes == 1 && type.kind == 'u') {
		for (unsigned i = 0; i < RUN; i++)
			values[i] = (bytes[i] - 127.5f) * (1.f / 128);
	} else if (type.bytes == 1) {
		for (unsigned i = 0; i < RUN; i++)
			values[i] = (int8_t)bytes[i] * (1.f / 128);
	} else if (native && type.bytes == 2 && type.kind == 'i') {
		int16_t words[RUN];

		memcpy(words, bytes, sizeof(words));
		for (unsigned i = 0; i < RUN; i++)
			values[i] = words[i] * (1.f / 32768);
	} else if (native && type.bytes == 4 && type.kind == 'f') {
		unsigned finite = 0;

		memcpy(values, bytes, RUN * sizeof(*values));
		for (unsigned i = 0; i < RUN; i++)
			finite += fabsf(values[i]) <= FLT_MAX;
		return finite == RUN;
	} else {
		return false;
	}
	return true;
}

size_t iq_decode(struct iq_type type, const void *restrict bytes, float *restrict values,
		 size_t count)
{
	const uint8_t *from = bytes;
	size_t invalid = 0;

	for (size_t start = 0; start < count; start += RUN) {
		if (start + RUN <= count &&
		    decode_run(type, from + start * type.bytes, values + start))
			continue;
		for (size_t i = start; i < MIN(start + RUN, count); i++) {
			const double value = decode_one(type, from + i * type.bytes);
			const bool finite = fabs(value) <= FLT_MAX;

			values[i] = finite ? value : 0;
			invalid += !finite;
		}
	}
	return invalid;
}

size_t iq_encode(struct iq_type type, const float *values, uint8_t *bytes, size_t count)
{
	const double full = full_scale(type);
	const double low = type.kind == 'u' ? 0 : -full, high = low + 2 * full - 1;
	const double zero = type.kind == 'u' ? full - 0.5 : 0;
	size_t clipped = 0;

	for (size_t n = 0; n < count; n++, bytes += type.bytes) {
		uint64_t word;

		if (type.kind != 'f') {
			const double value = values[n] * full + zero;

			clipped += !(value > low - 0.5 && value < high + 0.5);
			word = llrint(CLAMP(value, low, high));
		} else if (type.bytes == 8) {
			word = (union twice){ .value = values[n] }.word;
		} else {
			word = (union single){ .value = values[n] }.word;
		}
		for (unsigned i = 0; i < type.bytes; i++, word >>= 8)
			bytes[type.big_endian ? type.bytes - 1 - i : i] = word;
	}
	return clipped;
}
