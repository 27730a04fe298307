// SPDX-License-Identifier: GPL-2.0-or-later
/* The other end of QEMU's x-pci-proxy-dev. Interrupts go as memory writes through qtest. */
#include <err.h>
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "util.h"
#include "vcard/vcard.h"

enum command {
	MEMORY_MAP,
	RETURN,
	CONFIG_WRITE,
	CONFIG_READ,
	BAR_WRITE,
	BAR_READ,
	INTERRUPT_FDS,
	RESET,
};

struct header {
	uint32_t command, padding;
	uint64_t bytes;
};

struct message {
	struct header header;
	union {
		struct {
			uint64_t address[VCARD_REGIONS], bytes[VCARD_REGIONS],
				offset[VCARD_REGIONS];
		} map;
		struct {
			uint32_t offset, value, bytes;
		} config;
		struct {
			uint64_t address, value;
			uint32_t bytes;
		} bar;
	};
	int fd[VCARD_REGIONS];
	unsigned fds;
};

void *vcard_memory(const struct vcard *card, uint64_t address, size_t bytes)
{
	for (unsigned i = 0; i < VCARD_REGIONS; i++) {
		const struct vcard_region *region = &card->region[i];

		if (region->data && bytes <= region->bytes && address >= region->address &&
		    address - region->address <= region->bytes - bytes)
			return region->data + (address - region->address);
	}
	return NULL;
}

/* Never blocks, since QEMU may itself be waiting for us. */
bool vcard_post_write(struct vcard *card, uint64_t address, uint32_t value)
{
	char line[64];
	const int bytes =
		snprintf(line, sizeof(line), "writel %#" PRIx64 " %#" PRIx32 "\n", address, value);

	return send(card->qtest_fd, line, bytes, MSG_DONTWAIT | MSG_NOSIGNAL) == bytes;
}

/* Each map replaces the last. */
static void map_memory(struct vcard *card, const struct message *message)
{
	for (unsigned i = 0; i < VCARD_REGIONS; i++) {
		struct vcard_region *region = &card->region[i];

		if (region->data)
			munmap(region->data, region->bytes);
		*region = (struct vcard_region){ 0 };
		if (i >= message->fds)
			continue;
		region->address = message->map.address[i];
		region->bytes = message->map.bytes[i];
		region->data = mmap(NULL, region->bytes, PROT_READ | PROT_WRITE, MAP_SHARED,
				    message->fd[i], (off_t)message->map.offset[i]);
		if (region->data == MAP_FAILED)
			err(EXIT_FAILURE, "cannot map the guest's memory");
	}
}

/* Returns false when QEMU has gone. */
static bool receive(int fd, struct message *message)
{
	union {
		struct cmsghdr header;
		char bytes[CMSG_SPACE(sizeof(message->fd))];
	} control;
	struct iovec iov = { &message->header, sizeof(message->header) };
	struct msghdr msg = {
		.msg_iov = &iov,
		.msg_iovlen = 1,
		.msg_control = &control,
		.msg_controllen = sizeof(control),
	};

	*message = (struct message){ 0 };
	if (recvmsg(fd, &msg, MSG_WAITALL) != sizeof(message->header))
		return false;

	const struct cmsghdr *rights = CMSG_FIRSTHDR(&msg);
	const size_t bytes = message->header.bytes;

	if (rights) {
		message->fds = (rights->cmsg_len - CMSG_LEN(0)) / sizeof(int);
		memcpy(message->fd, CMSG_DATA(rights), message->fds * sizeof(int));
	}
	if (bytes > sizeof(message->map))
		errx(EXIT_FAILURE, "QEMU sent a message of %zu bytes", bytes);
	return !bytes || recv(fd, &message->map, bytes, MSG_WAITALL) == (ssize_t)bytes;
}

static uint32_t access_bar(struct vcard *card, const struct message *message)
{
	if (message->bar.bytes != sizeof(uint32_t) || message->bar.address % sizeof(uint32_t))
		vcard_violation(card, "a register access is not an aligned word");
	else if (message->header.command == BAR_READ)
		return vcard_bar_read(card, message->bar.address);
	else
		vcard_bar_write(card, message->bar.address, message->bar.value);
	return UINT32_MAX;
}

static bool serve_qemu(struct vcard *card, int fd)
{
	struct {
		struct header header;
		uint64_t value;
	} answer = { { RETURN, 0, sizeof(answer.value) }, 0 };
	struct message message;

	if (!receive(fd, &message))
		return false;
	switch (message.header.command) {
	case MEMORY_MAP:
		map_memory(card, &message);
		/* fall through */
	case INTERRUPT_FDS: /* those are for KVM */
		for (unsigned i = 0; i < message.fds; i++)
			close(message.fd[i]);
		return true;
	case CONFIG_WRITE:
		vcard_config_write(card, message.config.offset, message.config.bytes,
				   message.config.value);
		break;
	case CONFIG_READ:
		answer.value = vcard_config_read(card, message.config.offset, message.config.bytes);
		break;
	case BAR_WRITE:
	case BAR_READ:
		answer.value = access_bar(card, &message);
		break;
	case RESET:
		vcard_pci_reset(card);
		break;
	default:
		errx(EXIT_FAILURE, "QEMU sent the unknown command %u", message.header.command);
	}
	return send(fd, &answer, sizeof(answer), MSG_NOSIGNAL) == sizeof(answer);
}

static bool serve_control(struct vcard *card, int fd)
{
	char line[256], answer[256];
	const ssize_t bytes = recv(fd, line, sizeof(line) - 1, 0);

	if (bytes <= 0)
		return false;
	line[bytes] = '\0';
	vcard_command(card, line, answer, sizeof(answer));
	return send(fd, answer, strlen(answer), MSG_NOSIGNAL) > 0;
}

/* QEMU stalls unless its answers are read. All cards share them, so any may read them. */
static bool drain_qtest(int fd)
{
	char answers[4096];

	return recv(fd, answers, sizeof(answers), MSG_DONTWAIT) > 0 || errno == EAGAIN;
}

static void serve(struct vcard *card, int proxy_fd, int control_fd)
{
	struct pollfd fds[] = {
		{ proxy_fd, POLLIN, 0 },
		{ control_fd, POLLIN, 0 },
		{ card->qtest_fd, POLLIN, 0 },
	};

	for (;;) {
		const int64_t sleep_ns = vcard_tap_run(card);
		const struct timespec timeout = { sleep_ns / 1000000000, sleep_ns % 1000000000 };

		fds[2].events = vcard_send_interrupts(card) ? POLLIN : POLLIN | POLLOUT;
		if (ppoll(fds, ARRAY_SIZE(fds), sleep_ns == VCARD_IDLE ? NULL : &timeout, NULL) < 0)
			err(EXIT_FAILURE, "poll");
		errno = 0;
		if ((fds[0].revents && !serve_qemu(card, proxy_fd)) ||
		    (fds[1].revents && !serve_control(card, control_fd)) ||
		    (fds[2].revents && !drain_qtest(card->qtest_fd)))
			return;
	}
}

static uint64_t number(const char *text)
{
	char *end;
	const uint64_t value = strtoull(text, &end, 0);

	if (end == text || *end)
		errx(2, "'%s' is not a number", text);
	return value;
}

int vcard_main(int argc, char **argv, vcard_device_new *create)
{
	if (argc != 5)
		errx(2, "tools/vm/run starts this, with: PROXY_FD QTEST_FD CONTROL_FD SERIAL");

	struct vcard card = { .qtest_fd = (int)number(argv[2]) };

	vcard_tap_init(&card);
	card.device = create(&card.bus, number(argv[4]));
	if (!card.device)
		errx(EXIT_FAILURE, "out of memory");
	vcard_pci_reset(&card);

	serve(&card, (int)number(argv[1]), (int)number(argv[3]));

	vcard_tap_reset(&card);
	card.device->free(card.device);
	return card.count[COUNT_VIOLATIONS] ? EXIT_FAILURE : EXIT_SUCCESS;
}
