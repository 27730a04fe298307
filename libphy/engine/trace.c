// SPDX-License-Identifier: GPL-2.0-or-later
/* Trace files: a header, the job's six spans with no gaps, and a CRC-32 of all that. */
#include "engine/trace.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

#include <phy/phy.h>

#include "error.h"
#include "util.h"

/* As in PNG, the magic shows whether the file has been through a text conversion. */
#define MAGIC "\x89UPHY\r\n\x1a"

enum { MAGIC_BYTES = 8, VERSION = 1, HEADER_BYTES_MAX = 4096, NAME_TRIES = 1000 };

struct header {
	char magic[MAGIC_BYTES];
	uint32_t version; /* changes only when an older reader would misread the file */
	uint32_t header_bytes; /* a reader skips what it does not know of the header */
	uint64_t time_ns, serial;
	uint32_t firmware, arithmetic, opcode, value;
	uint32_t span_bytes[UTRAPHY_SPANS];
	char cpu[16];
	uint32_t reserved[10];
};

_Static_assert(sizeof(struct header) == 128, "trace header");

/* The CRC-32 of zlib, four bits at a time. Start from 0. */
static uint32_t crc32(uint32_t crc, const void *data, size_t bytes)
{
	const uint8_t *byte = data;
	uint32_t table[16];

	for (uint32_t nibble = 0; nibble < ARRAY_SIZE(table); nibble++) {
		table[nibble] = nibble;
		for (unsigned bit = 0; bit < 4; bit++)
			table[nibble] = table[nibble] >> 1 ^ (table[nibble] & 1 ? 0xedb88320 : 0);
	}
	crc = ~crc;
	for (size_t i = 0; i < bytes; i++) {
		crc ^= byte[i];
		crc = crc >> 4 ^ table[crc & 15];
		crc = crc >> 4 ^ table[crc & 15];
	}
	return ~crc;
}

static int put(int fd, const void *data, size_t bytes, uint32_t *crc)
{
	*crc = crc32(*crc, data, bytes);
	for (size_t done = 0; done < bytes;) {
		const ssize_t wrote = write(fd, (const uint8_t *)data + done, bytes - done);

		if (wrote < 0 && errno != EINTR)
			return -errno;
		done += MAX(wrote, 0);
	}
	return 0;
}

static int put_job(int fd, const struct header *header, const struct phy_job *job)
{
	uint32_t crc = 0, unused = 0;
	int ret = put(fd, header, sizeof(*header), &crc);

	for (unsigned i = 0; !ret && i < UTRAPHY_SPANS; i++)
		ret = put(fd, (uint8_t *)job->ring.data + job->header.span[i].offset,
			  header->span_bytes[i], &crc);
	return ret ? ret : put(fd, &crc, sizeof(crc), &unused);
}

/* A trace holds subscribers' data, so only its owner may read it. It replaces no file. */
static int create(const char *dir, const struct header *header, char path[PATH_MAX])
{
	int fd = -EEXIST;

	for (unsigned n = 0; fd == -EEXIST && n < NAME_TRIES; n++) {
		if (snprintf(path, PATH_MAX, "%s/utraphy-%llu-%d-%u.trace", dir,
			     (unsigned long long)(header->time_ns / 1000000000), getpid(),
			     n) >= PATH_MAX)
			return -ENAMETOOLONG;
		fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
		if (fd < 0)
			fd = -errno;
	}
	return fd;
}

void phy_trace_save(const char *dir, const struct utraphy_info *card, const struct phy_job *job,
		    struct phy_error *outcome)
{
	struct header header = {
		.version = VERSION,
		.header_bytes = sizeof(header),
		.time_ns = phy_clock_ns(CLOCK_REALTIME),
		.serial = card->serial,
		.firmware = card->firmware,
		.arithmetic = card->arithmetic,
		.opcode = job->header.opcode,
		.value = job->completion.value,
	};
	char path[PATH_MAX];

	memcpy(header.magic, MAGIC, MAGIC_BYTES);
	snprintf(header.cpu, sizeof(header.cpu), "%s", phy_cpu_name());
	for (unsigned i = 0; i < UTRAPHY_SPANS; i++)
		header.span_bytes[i] = job->header.span[i].length;

	const int fd = create(dir, &header, path);
	int ret = fd < 0 ? fd : put_job(fd, &header, job);

	if (fd >= 0 && close(fd) && !ret)
		ret = -errno;
	if (fd >= 0 && ret)
		unlink(path);
	if (ret)
		phy_error_set(outcome, "no trace could be saved in %.100s: %s", dir,
			      strerror(-ret));
	else
		phy_error_set(outcome, "the trace is %s", path);
}

struct loaded {
	struct phy_trace trace;
	struct header header;
};

static int get(FILE *file, void *data, size_t bytes, uint32_t *crc, struct phy_error *err)
{
	if (fread(data, 1, bytes, file) == bytes) {
		*crc = crc32(*crc, data, bytes);
		return 0;
	}

	const int cause = errno;

	if (ferror(file))
		return phy_fail(err, -cause, "%s", strerror(cause));
	return phy_fail(err, -EBADMSG, "the trace is cut short");
}

static int get_header(FILE *file, struct header *header, uint32_t *crc, struct phy_error *err)
{
	uint8_t later_fields[HEADER_BYTES_MAX];
	const int ret = get(file, header, sizeof(*header), crc, err);
	const bool has_magic = !memcmp(header->magic, MAGIC, MAGIC_BYTES);

	if (ret && (ret != -EBADMSG || has_magic))
		return ret;
	if (!has_magic && memmem(header, 4 * (size_t)MAGIC_BYTES, "UPHY", 4))
		return phy_fail(err, -EBADMSG,
				"the trace was changed as if it were text; copy it as binary");
	if (!has_magic)
		return phy_fail(err, -EBADMSG, "it is not a trace of the validate engine");
	if (header->version != VERSION)
		return phy_fail(err, -EOPNOTSUPP,
				"the trace has version %u; libphy " PHY_VERSION " reads version %d",
				header->version, VERSION);
	if (header->header_bytes < sizeof(*header) || header->header_bytes > HEADER_BYTES_MAX)
		return phy_fail(err, -EBADMSG, "the trace is damaged: its header claims %u bytes",
				header->header_bytes);
	header->cpu[sizeof(header->cpu) - 1] = '\0';
	return get(file, later_fields, header->header_bytes - sizeof(*header), crc, err);
}

static int get_trace(FILE *file, struct loaded *loaded, struct phy_error *err)
{
	const struct header *header = &loaded->header;
	uint32_t crc = 0, stored, unused = 0;
	int ret = get_header(file, &loaded->header, &crc, err);

	for (unsigned i = 0; !ret && i < UTRAPHY_SPANS; i++) {
		struct phy_buf *buf = &loaded->trace.buffer[i];

		buf->bytes = header->span_bytes[i];
		if (buf->bytes > UTRAPHY_RING_MAX)
			return phy_fail(err, -EBADMSG,
					"the trace is damaged: a buffer claims %zu bytes",
					buf->bytes);
		buf->data = malloc(buf->bytes + 1);
		if (!buf->data)
			return phy_fail(err, -ENOMEM, "no memory for the trace");
		ret = get(file, buf->data, buf->bytes, &crc, err);
	}
	if (!ret)
		ret = get(file, &stored, sizeof(stored), &unused, err);
	if (!ret && stored != crc)
		return phy_fail(err, -EBADMSG, "the trace is damaged: its checksum is wrong");
	if (!ret && fgetc(file) != EOF)
		return phy_fail(err, -EBADMSG, "the file goes on after the end of the trace");
	return ret;
}

int phy_trace_load(const char *path, struct phy_trace **trace, struct phy_error *err)
{
	FILE *file = fopen(path, "rbe");
	const int cause = errno;

	*trace = NULL;
	if (!file)
		return phy_fail(err, -cause, "%.160s: %s", path, strerror(cause));

	struct loaded *loaded = calloc(1, sizeof(*loaded));
	const int ret = loaded ? get_trace(file, loaded, err) :
				 phy_fail(err, -ENOMEM, "no memory for the trace");

	fclose(file);
	if (ret) {
		phy_trace_free((struct phy_trace *)loaded);
		return phy_fail_in(err, ret, "%.160s", path);
	}
	*trace = &loaded->trace;
	loaded->trace.opcode = loaded->header.opcode;
	loaded->trace.value = loaded->header.value;
	loaded->trace.time_ns = loaded->header.time_ns;
	loaded->trace.serial = loaded->header.serial;
	loaded->trace.firmware = loaded->header.firmware;
	loaded->trace.arithmetic = loaded->header.arithmetic;
	loaded->trace.cpu = loaded->header.cpu;
	return 0;
}

void phy_trace_free(struct phy_trace *trace)
{
	for (unsigned i = 0; trace && i < UTRAPHY_SPANS; i++)
		free(trace->buffer[i].data);
	free(trace);
}
