// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading a recording. It never seeks among the samples, so a pipe is as good as a file. */
#include <errno.h>
#include <inttypes.h>
#include <unistd.h>

#include "error.h"
#include "iq/container.h"
#include "iq/text.h"
#include "util.h"

enum { BUFFER_BYTES = 1 << 16 };

struct iq_reader {
	FILE *file;
	struct iq_layout layout;
	struct iq_info info;
	size_t next_gap;
	uint64_t invalid; /* values that were not finite */
	bool ended;
	char name[104]; /* for messages */
	char warning[400];
	size_t held; /* bytes at the start of the buffer that are read but not converted */
	uint8_t buffer[BUFFER_BYTES];
};

bool iq_skip(FILE *file, uint64_t bytes)
{
	char scrap[4096];

	for (size_t part; bytes; bytes -= part) {
		part = MIN(bytes, sizeof(scrap));
		if (fread(scrap, 1, part, file) != part)
			return false;
	}
	return true;
}

/* Opens what is not SigMF. WAV is known by its first bytes, whatever its name. */
static int open_stream(struct iq_reader *reader, const char *path, struct phy_error *err)
{
	const char *extension = iq_extension(path);

	reader->file = strcmp(path, "-") ? fopen(path, "rbe") : stdin;
	if (!reader->file)
		return phy_fail(err, -ENOENT, "%m");
	if (isatty(fileno(reader->file)))
		return phy_fail(err, -EINVAL, "this is a terminal, not a recording");
	reader->held = fread(reader->buffer, 1, WAV_MAGIC_BYTES, reader->file);
	if (ferror(reader->file))
		return phy_fail(err, -EIO, "%m");
	if (reader->held == WAV_MAGIC_BYTES && wav_has_magic(reader->buffer)) {
		reader->held = 0;
		return wav_read_header(reader->file, &reader->layout, err);
	}
	if (!strcasecmp(extension, ".wav"))
		return phy_fail(err, -EINVAL, "it does not begin as a WAV file does");
	if (*extension)
		iq_type_parse(extension + 1, &reader->layout.type);
	return 0;
}

/* Whether a pair is to be read. Its samples alone will do where --format describes them. */
static bool wants_metadata(const char *path, const struct iq_params *params)
{
	char meta[PATH_MAX];

	return sigmf_is_pair(path) &&
	       (!params->format || sigmf_sibling(path, SIGMF_META, meta, NULL) ||
		!access(meta, F_OK));
}

static int open_any(struct iq_reader *reader, const char *path, const struct iq_params *params,
		    struct phy_error *err)
{
	struct iq_layout *layout = &reader->layout;
	int ret;

	*layout = (struct iq_layout){ .channels = 1, .bytes = IQ_UNLIMITED };
	if (wants_metadata(path, params))
		ret = sigmf_open_pair(path, &reader->file, layout, err);
	else if (!strcasecmp(iq_extension(path), ".sigmf"))
		ret = sigmf_open_archive(path, &reader->file, layout, err);
	else
		ret = open_stream(reader, path, err);
	if (ret)
		return ret;
	if (params->format && !iq_type_parse(params->format, &layout->type))
		return phy_fail(err, -EINVAL, "--format is '%.40s'; it must be one of " IQ_FORMATS,
				params->format);
	if (!layout->type.kind)
		return phy_fail(err, -EINVAL,
				"nothing tells the sample format; give --format " IQ_FORMATS);
	reader->info = (struct iq_info){
		.rate_hz = params->rate_hz ? params->rate_hz : layout->rate_hz,
		.file_rate_hz = layout->rate_hz,
		.channels = layout->channels,
		.clip_level = iq_type_clip_level(layout->type),
	};
	return 0;
}

int iq_open(const char *path, const struct iq_params *params, struct iq_reader **reader,
	    struct phy_error *err)
{
	struct iq_reader *new = calloc(1, sizeof(*new));

	*reader = NULL;
	if (!new)
		return phy_fail(err, -ENOMEM, "out of memory");
	iq_short_name(path, "standard input", new->name, sizeof(new->name));

	const int ret = open_any(new, path, params, err);

	if (ret) {
		phy_error_prefix(err, "%s", new->name);
		iq_close(new);
		return ret;
	}
	*reader = new;
	return 0;
}

void iq_close(struct iq_reader *reader)
{
	if (!reader)
		return;
	if (reader->file && reader->file != stdin)
		fclose(reader->file);
	free(reader->layout.gaps);
	free(reader);
}

const struct iq_info *iq_info(const struct iq_reader *reader)
{
	return &reader->info;
}

/* Passes the gaps in front of the next sample, and returns how many samples precede another. */
static uint64_t pass_gaps(struct iq_reader *reader)
{
	struct iq_layout *layout = &reader->layout;

	for (; reader->next_gap < layout->gap_count; reader->next_gap++) {
		const struct iq_gap *gap = &layout->gaps[reader->next_gap];

		if (gap->sample > reader->info.samples)
			return gap->sample - reader->info.samples;
		if (gap->bytes > layout->bytes || !iq_skip(reader->file, gap->bytes))
			layout->bytes = 0;
		else
			layout->bytes -= gap->bytes;
	}
	return IQ_UNLIMITED;
}

ssize_t iq_read(struct iq_reader *reader, float complex *samples, size_t count,
		struct phy_error *err)
{
	struct iq_layout *layout = &reader->layout;
	const size_t sample_bytes = 2 * layout->type.bytes;
	size_t done = 0;

	while (done < count && !reader->ended) {
		const uint64_t before_gap = pass_gaps(reader);
		size_t part = MIN(MIN(count - done, BUFFER_BYTES / sample_bytes), before_gap);

		if (reader->held < part * sample_bytes) {
			const size_t wanted = part * sample_bytes - reader->held;
			const size_t got = fread(reader->buffer + reader->held, 1,
						 MIN(wanted, layout->bytes), reader->file);

			if (ferror(reader->file))
				return phy_fail(err, -EIO, "%s: %m", reader->name);
			layout->bytes -= got;
			reader->held += got;
			reader->ended = got < wanted;
			part = reader->held / sample_bytes;
		}
		reader->invalid += iq_decode(layout->type, reader->buffer,
					     (float *)(samples + done), 2 * part);
		reader->held -= part * sample_bytes;
		memmove(reader->buffer, reader->buffer + part * sample_bytes, reader->held);
		reader->info.samples += part;
		done += part;
	}
	return done;
}

const char *iq_warning(struct iq_reader *reader)
{
	const uint64_t samples = reader->info.samples;
	char cut[120] = "", invalid[120] = "";

	if (reader->ended && samples < reader->layout.promised)
		snprintf(cut, sizeof(cut),
			 " is truncated: it has %" PRIu64 " of %" PRIu64 " samples", samples,
			 reader->layout.promised);
	else if (reader->ended && reader->held)
		snprintf(cut, sizeof(cut),
			 " is truncated: it ends within a sample, after %" PRIu64 " whole ones",
			 samples);
	if (reader->invalid)
		snprintf(invalid, sizeof(invalid),
			 " has %" PRIu64 " values that are not finite numbers, read as zero",
			 reader->invalid);
	snprintf(reader->warning, sizeof(reader->warning), "%s%s%s%s", reader->name, cut,
		 *cut && *invalid ? "; and it" : "", invalid);
	return *cut || *invalid ? reader->warning : NULL;
}
