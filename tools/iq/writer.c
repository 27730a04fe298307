// SPDX-License-Identifier: GPL-2.0-or-later
/* Writing a recording. */
#include <errno.h>
#include <unistd.h>

#include "error.h"
#include "iq/container.h"
#include "iq/output.h"
#include "iq/text.h"
#include "util.h"

enum { BUFFER_BYTES = 1 << 16 };

struct iq_writer {
	struct iq_output data, meta;
	struct iq_type type;
	double rate_hz;
	bool is_wav;
	uint64_t bytes, clipped;
	char name[104]; /* for messages */
	uint8_t buffer[BUFFER_BYTES];
};

static int write_wav_header(struct iq_writer *writer, uint64_t bytes, struct phy_error *err)
{
	uint8_t header[WAV_HEADER_BYTES];

	if (wav_make_header(writer->type, writer->rate_hz, bytes, header, err))
		return -EINVAL;
	if (!fwrite(header, sizeof(header), 1, writer->data.file))
		return phy_fail(err, -EIO, "%m");
	return 0;
}

static int create_pair(struct iq_writer *writer, const char *path, const struct iq_params *params,
		       struct phy_error *err)
{
	char data[PATH_MAX], meta[PATH_MAX];

	if (sigmf_sibling(path, SIGMF_DATA, data, err) ||
	    sigmf_sibling(path, SIGMF_META, meta, err))
		return -ENAMETOOLONG;
	if (iq_output_open(&writer->data, data, err) || iq_output_open(&writer->meta, meta, err))
		return -EIO;
	return sigmf_write_meta(writer->meta.file, writer->type, params, err);
}

static int create_any(struct iq_writer *writer, const char *path, const struct iq_params *params,
		      struct phy_error *err)
{
	const char *extension = iq_extension(path), *format = params->format;

	writer->is_wav = !strcasecmp(extension, ".wav");
	writer->rate_hz = params->rate_hz;

	const bool has_header = writer->is_wav || sigmf_is_pair(path);

	if (!strcasecmp(extension, ".sigmf"))
		return phy_fail(err, -EINVAL,
				"archives are only read; end the name in " SIGMF_DATA);
	if (format && !iq_type_parse(format, &writer->type))
		return phy_fail(err, -EINVAL, "--format is '%.40s'; it must be one of " IQ_FORMATS,
				format);
	if (!format &&
	    !iq_type_parse(has_header ? "ci16" : extension + !!*extension, &writer->type))
		return phy_fail(err, -EINVAL,
				"nothing tells the sample format; give --format " IQ_FORMATS
				", or end the name in one of those, " SIGMF_DATA " or .wav");
	if (has_header && !(params->rate_hz > 0))
		return phy_fail(err, -EINVAL, "SigMF and WAV need a sample rate");
	if (sigmf_is_pair(path))
		return create_pair(writer, path, params, err);
	if (iq_output_open(&writer->data, path, err))
		return -EIO;
	if (isatty(fileno(writer->data.file)))
		return phy_fail(err, -EINVAL,
				"this is a terminal; send the samples to a file or pipe");
	return writer->is_wav ? write_wav_header(writer, IQ_UNLIMITED, err) : 0;
}

static int name_error(const struct iq_writer *writer, int ret, struct phy_error *err)
{
	return ret ? phy_fail_in(err, ret, "cannot write %s", writer->name) : 0;
}

int iq_create(const char *path, const struct iq_params *params, struct iq_writer **writer,
	      struct phy_error *err)
{
	struct iq_writer *new = calloc(1, sizeof(*new));

	*writer = NULL;
	if (!new)
		return phy_fail(err, -ENOMEM, "out of memory");
	iq_short_name(path, "standard output", new->name, sizeof(new->name));

	const int ret = name_error(new, create_any(new, path, params, err), err);

	if (ret)
		iq_writer_free(new);
	else
		*writer = new;
	return ret;
}

int iq_write(struct iq_writer *writer, const float complex *samples, size_t count,
	     struct phy_error *err)
{
	const size_t sample_bytes = 2 * writer->type.bytes;

	for (size_t part; count; count -= part, samples += part) {
		part = MIN(count, BUFFER_BYTES / sample_bytes);
		writer->clipped +=
			iq_encode(writer->type, (const float *)samples, writer->buffer, 2 * part);
		if (fwrite(writer->buffer, sample_bytes, part, writer->data.file) != part)
			return name_error(writer, phy_fail(err, -EIO, "%m"), err);
		writer->bytes += part * sample_bytes;
	}
	return 0;
}

static int commit(struct iq_writer *writer, struct phy_error *err)
{
	if (writer->is_wav && !writer->data.direct) {
		if (fseeko(writer->data.file, 0, SEEK_SET))
			return phy_fail(err, -EIO, "%m");
		if (write_wav_header(writer, writer->bytes, err))
			return -EIO;
	}
	if (writer->meta.file && iq_output_flush(&writer->meta, err))
		return -EIO;
	if (iq_output_commit(&writer->data, err))
		return -EIO;
	return writer->meta.file ? iq_output_commit(&writer->meta, err) : 0;
}

int iq_commit(struct iq_writer *writer, struct phy_error *err)
{
	return name_error(writer, commit(writer, err), err);
}

uint64_t iq_clipped(const struct iq_writer *writer)
{
	return writer->clipped;
}

void iq_writer_free(struct iq_writer *writer)
{
	if (!writer)
		return;
	iq_output_close(&writer->data);
	iq_output_close(&writer->meta);
	free(writer);
}
