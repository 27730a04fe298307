// SPDX-License-Identifier: GPL-2.0-or-later
/* SigMF 1.0: the metadata, and finding the samples beside it or in the same archive. */
#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <sys/stat.h>

#include <json-c/json.h>

#include "error.h"
#include "iq/container.h"
#include "iq/text.h"
#include "util.h"

enum { META_BYTES_MAX = 16 << 20, CHANNELS_MAX = 1024, TAR_BLOCK = 512, TAR_SIZE_AT = 124 };

#define COUNT_MAX 9e15 /* a double holds every whole number up to here */

/* What the metadata says beyond the layout. */
struct dataset {
	char name[NAME_MAX + 1]; /* of a file that is not named like the metadata, or empty */
	uint64_t trailing_bytes;
};

bool sigmf_is_pair(const char *path)
{
	return !strcasecmp(iq_extension(path), SIGMF_DATA) ||
	       !strcasecmp(iq_extension(path), SIGMF_META);
}

int sigmf_sibling(const char *path, const char *extension, char sibling[static PATH_MAX],
		  struct phy_error *err)
{
	const char *own = iq_extension(path);

	if (snprintf(sibling, PATH_MAX, "%.*s%s", (int)(own - path), path,
		     strcasecmp(own, extension) ? extension : own) >= PATH_MAX)
		return phy_fail(err, -ENAMETOOLONG, "the name is too long");
	return 0;
}

/* Leaves `value` alone where the key is absent or null. A number in quotes is taken too. */
static int read_number(struct json_object *parent, const char *key, double max, double *value,
		       struct phy_error *err)
{
	const char *text = json_object_get_string(json_object_object_get(parent, key));
	char *end;

	if (!text)
		return 0;
	*value = strtod(text, &end);
	if (end == text || *end || !(*value >= 0 && *value <= max))
		return phy_fail(err, -EINVAL, "%s is '%.40s'; it must be a number from 0 to %.10g",
				key, text, max);
	return 0;
}

static int read_captures(struct json_object *captures, double offset, struct iq_layout *layout,
			 struct phy_error *err)
{
	const size_t count = json_object_is_type(captures, json_type_array) ?
				     json_object_array_length(captures) :
				     0;

	layout->gaps = calloc(count + 1, sizeof(*layout->gaps));
	if (!layout->gaps)
		return phy_fail(err, -ENOMEM, "out of memory");
	for (size_t i = 0; i < count; i++) {
		struct json_object *capture = json_object_array_get_idx(captures, i);
		double start = 0, bytes = 0;

		if (read_number(capture, "core:sample_start", COUNT_MAX, &start, err) ||
		    read_number(capture, "core:header_bytes", COUNT_MAX, &bytes, err))
			return phy_fail_in(err, -EINVAL, "capture %zu", i + 1);

		const uint64_t sample = (uint64_t)fmax(start - offset, 0) * layout->channels;

		if (bytes && sample < layout->promised)
			return phy_fail(err, -EINVAL, "capture %zu is out of order", i + 1);
		if (bytes)
			layout->gaps[layout->gap_count++] = (struct iq_gap){ sample, bytes };
		layout->promised = MAX(layout->promised, sample);
	}
	return 0;
}

static int read_document(struct json_object *document, struct iq_layout *layout,
			 struct dataset *dataset, struct phy_error *err)
{
	struct json_object *global = json_object_object_get(document, "global");
	const char *type = json_object_get_string(json_object_object_get(global, "core:datatype"));
	const char *name = json_object_get_string(json_object_object_get(global, "core:dataset"));
	double channels = 1, offset = 0, trailing_bytes = 0;

	if (!type)
		return phy_fail(err, -EINVAL, "the metadata has no core:datatype under \"global\"");
	if (!iq_type_parse(type, &layout->type))
		return phy_fail(
			err, -EINVAL,
			"core:datatype is '%.40s'; it must be a complex type, such as ci16_le",
			type);
	if (read_number(global, "core:sample_rate", 1e12, &layout->rate_hz, err) ||
	    read_number(global, "core:num_channels", CHANNELS_MAX, &channels, err) ||
	    read_number(global, "core:offset", COUNT_MAX, &offset, err) ||
	    read_number(global, "core:trailing_bytes", COUNT_MAX, &trailing_bytes, err))
		return -EINVAL;
	if (name && (strchr(name, '/') || strlen(name) > NAME_MAX))
		return phy_fail(err, -EINVAL,
				"core:dataset is '%.40s'; it must name a file beside the metadata",
				name);
	snprintf(dataset->name, sizeof(dataset->name), "%s", name ? name : "");
	dataset->trailing_bytes = trailing_bytes;
	layout->channels = MAX(channels, 1);
	return read_captures(json_object_object_get(document, "captures"), offset, layout, err);
}

static int parse_meta(const char *text, size_t bytes, struct iq_layout *layout,
		      struct dataset *dataset, struct phy_error *err)
{
	struct json_tokener *tokener = json_tokener_new();

	if (!tokener)
		return phy_fail(err, -ENOMEM, "out of memory");

	struct json_object *document = json_tokener_parse_ex(tokener, text, bytes + 1);
	const size_t end = MIN(json_tokener_get_parse_end(tokener), bytes);
	unsigned line = 1;
	int ret;

	for (size_t i = 0; i < end; i++)
		line += text[i] == '\n';
	if (document)
		ret = read_document(document, layout, dataset, err);
	else
		ret = phy_fail(err, -EINVAL, "line %u of the metadata is not JSON: %s", line,
			       json_tokener_error_desc(json_tokener_get_error(tokener)));
	json_object_put(document);
	json_tokener_free(tokener);
	return ret;
}

static int read_meta(FILE *file, struct iq_layout *layout, struct dataset *dataset, size_t limit,
		     struct phy_error *err)
{
	size_t bytes;
	char *text;
	int ret = iq_read_text(file, limit, META_BYTES_MAX, &text, &bytes, err);

	if (ret)
		return phy_fail_in(err, ret, "the metadata");
	ret = parse_meta(text, bytes, layout, dataset, err);
	free(text);
	return ret;
}

int sigmf_open_pair(const char *path, FILE **data, struct iq_layout *layout, struct phy_error *err)
{
	struct dataset dataset;
	char name[PATH_MAX];
	struct stat status;

	if (sigmf_sibling(path, SIGMF_META, name, err))
		return -ENAMETOOLONG;

	FILE *meta = fopen(name, "rbe");

	if (!meta)
		return phy_fail(err, -ENOENT, "cannot open the metadata %.100s: %m",
				basename(name));

	const int ret = read_meta(meta, layout, &dataset, SIZE_MAX, err);

	fclose(meta);
	if (ret)
		return ret;
	if (sigmf_sibling(path, SIGMF_DATA, name, err))
		return -ENAMETOOLONG;
	if (*dataset.name)
		snprintf(name, sizeof(name), "%.*s%s", (int)(basename(path) - path), path,
			 dataset.name);
	*data = fopen(name, "rbe");
	if (!*data)
		return phy_fail(err, -ENOENT, "cannot open the samples %.100s: %m", basename(name));
	if (dataset.trailing_bytes && !fstat(fileno(*data), &status))
		layout->bytes =
			status.st_size - MIN((uint64_t)status.st_size, dataset.trailing_bytes);
	return 0;
}

/* Octal text, or above 8 GiB a flag and a big-endian number. */
static uint64_t tar_size(const uint8_t *field)
{
	uint64_t size = 0;

	for (unsigned i = 0; i < 12; i++)
		if (field[0] & 0x80)
			size = i > 4 ? size << 8 | field[i] : 0;
		else if (isdigit(field[i]))
			size = size << 3 | (field[i] & 7);
	return size;
}

/* Takes the next member's name from a GNU ('L') or pax ('x') header, and leaves the position. */
static void tar_long_name(FILE *tar, char kind, uint64_t size, char name[static PATH_MAX])
{
	char body[PATH_MAX] = "";
	const size_t got = fread(body, 1, MIN(size, sizeof(body) - 1), tar);
	const char *record = strstr(body, " path=");
	const char *start = kind == 'L' ? body : record ? record + strlen(" path=") : "";

	snprintf(name, PATH_MAX, "%.*s", (int)strcspn(start, "\n"), start);
	fseeko(tar, -(off_t)got, SEEK_CUR);
}

/* Moves to the first member of a tar file with that extension. Returns its size, or -1. */
static int64_t tar_find(FILE *tar, const char *extension)
{
	uint8_t header[TAR_BLOCK];
	char name[PATH_MAX] = "";

	if (fseeko(tar, 0, SEEK_SET))
		return -1;
	while (fread(header, sizeof(header), 1, tar) && !memcmp(header + 257, "ustar", 5)) {
		const uint64_t size = tar_size(header + TAR_SIZE_AT);
		const bool is_file = header[156] == '0' || !header[156];

		if (!*name)
			snprintf(name, sizeof(name), "%.100s", (const char *)header);
		if (is_file && *basename(name) != '.' && !strcmp(iq_extension(name), extension))
			return size;
		*name = 0;
		if (header[156] == 'L' || header[156] == 'x')
			tar_long_name(tar, header[156], size, name);
		if (fseeko(tar, ROUND_UP(size, TAR_BLOCK), SEEK_CUR))
			break;
	}
	return -1;
}

int sigmf_open_archive(const char *path, FILE **data, struct iq_layout *layout,
		       struct phy_error *err)
{
	struct dataset dataset;

	*data = fopen(path, "rbe");
	if (!*data)
		return phy_fail(err, -ENOENT, "%m");

	int64_t bytes = tar_find(*data, SIGMF_META);

	if (bytes < 0)
		return phy_fail(err, -EINVAL, "this is no tar archive with a " SIGMF_META " file");

	const int ret = read_meta(*data, layout, &dataset, bytes, err);

	if (ret)
		return ret;
	bytes = tar_find(*data, SIGMF_DATA);
	if (bytes < 0)
		return phy_fail(err, -EINVAL, "the archive has no " SIGMF_DATA " file");
	layout->bytes = bytes - MIN((uint64_t)bytes, dataset.trailing_bytes);
	if (!layout->gap_count)
		layout->promised = layout->bytes / (2 * layout->type.bytes);
	return 0;
}

int sigmf_write_meta(FILE *file, struct iq_type type, const struct iq_params *params,
		     struct phy_error *err)
{
	struct json_object *document = json_tokener_parse(
		"{\"global\": {\"core:version\": \"1.0.0\", \"core:recorder\": \"utraphy\"},"
		" \"captures\": [{\"core:sample_start\": 0}], \"annotations\": []}");
	struct json_object *global = json_object_object_get(document, "global");
	char name[16];

	if (!global)
		return phy_fail(err, -ENOMEM, "out of memory");
	iq_type_name(type, name);
	json_object_object_add(global, "core:datatype", json_object_new_string(name));
	json_object_object_add(global, "core:sample_rate", json_object_new_double(params->rate_hz));
	if (params->channels > 1)
		json_object_object_add(global, "core:num_channels",
				       json_object_new_int(params->channels));
	if (params->description)
		json_object_object_add(global, "core:description",
				       json_object_new_string(params->description));

	const char *text = json_object_to_json_string_ext(
		document, JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED);

	if (text)
		fprintf(file, "%s\n", text);
	json_object_put(document);
	return text ? 0 : phy_fail(err, -ENOMEM, "out of memory");
}
