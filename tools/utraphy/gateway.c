// SPDX-License-Identifier: GPL-2.0-or-later
#include "utraphy/gateway.h"

#include <arpa/inet.h>
#include <errno.h>
#include <unistd.h>

#include "error.h"
#include "iq/pcap.h"
#include "util.h"
#include "utraphy/cli.h"

enum {
	VERSION = 1,
	CAPTURE_PORT = 25221,
	POLL_MAX = 4096 /* so that a flood cannot stop the cell */
};
enum kind { HELLO = 1, DATA_REQUEST, DATA_INDICATION, IN_SYNC, OUT_OF_SYNC, RACH, REFUSAL };

/* In network byte order. Each block follows as a byte of flags and then its bits, highest first. */
struct header {
	char magic[2];
	uint8_t version, kind;
	uint16_t link;
	uint8_t trch, format;
	uint32_t tick;
	uint16_t blocks, block_bits;
};

static void capture(struct gateway *gateway, const uint8_t *bytes, size_t count, bool inward)
{
	const struct sockaddr_in *from = inward ? &gateway->peer : &gateway->own;
	const struct sockaddr_in *to = inward ? &gateway->own : &gateway->peer;

	if (gateway->capture.file)
		iq_pcap_udp(gateway->capture.file, sim_network_seconds(gateway->network), from, to,
			    bytes, count);
}

static void emit(struct gateway *gateway, const uint8_t *bytes, size_t count)
{
	capture(gateway, bytes, count, false);
	if (gateway->has_peer)
		sendto(gateway->socket, bytes, count, MSG_DONTWAIT,
		       (const struct sockaddr *)&gateway->peer, sizeof(gateway->peer));
}

static size_t pack(uint8_t *datagram, enum kind kind, const struct phy_indication *what)
{
	const struct header header = {
		{ 'U', 'T' },
		VERSION,
		kind,
		htons(what->link),
		what->trch,
		what->format,
		htonl(what->tick),
		htons(what->blocks),
		htons(what->block_bits),
	};
	const size_t block_bytes = 1 + DIV_ROUND_UP(what->block_bits, 8);
	uint8_t *block = mempcpy(datagram, &header, sizeof(header));

	for (size_t b = 0; b < what->blocks; b++, block += block_bytes) {
		memset(block, 0, block_bytes);
		block[0] = what->crc_ok && what->crc_ok[b];
		for (size_t i = 0; i < what->block_bits; i++)
			block[1 + i / 8] |= (what->bits[b * what->stride + i] & 1) << (7 - i % 8);
	}
	return block - datagram;
}

static void tell(void *context, const struct phy_indication *indication)
{
	static const uint8_t kinds[] = {
		[PHY_INDICATION_DATA] = DATA_INDICATION,
		[PHY_INDICATION_RACH] = RACH,
		[PHY_INDICATION_IN_SYNC] = IN_SYNC,
		[PHY_INDICATION_OUT_OF_SYNC] = OUT_OF_SYNC,
	};
	uint8_t datagram[GATEWAY_DATAGRAM_MAX];

	if (indication->kind < ARRAY_SIZE(kinds) && kinds[indication->kind])
		emit(context, datagram, pack(datagram, kinds[indication->kind], indication));
}

/* The controller's own blocks show in the capture as if they had come over UDP. */
static void show_request(void *context, const struct phy_indication *blocks)
{
	struct gateway *gateway = context;

	capture(gateway, gateway->datagram, pack(gateway->datagram, DATA_REQUEST, blocks), true);
}

static int take_blocks(struct gateway *gateway, const struct header *header, size_t bytes,
		       struct phy_error *err)
{
	struct sim_controller *controller = &gateway->network->controller;
	const struct phy_cctrch_config *config = &controller->reference[UTRAPHY_DOWNLINK];
	struct sim_call *call = sim_controller_find(controller, ntohs(header->link));
	const size_t blocks = ntohs(header->blocks), block_bits = ntohs(header->block_bits);
	const size_t block_bytes = 1 + DIV_ROUND_UP(block_bits, 8);
	uint8_t bits[SIM_BLOCK_BITS_MAX];

	if (!call)
		return phy_fail(err, -ENOENT, "no terminal has link %u", ntohs(header->link));
	if (header->trch >= config->trchs || header->format >= config->trch[header->trch].formats)
		return phy_fail(err, -EINVAL, "the downlink has no format %u on trch %u",
				header->format, header->trch);

	const struct phy_transport_format *format =
		&config->trch[header->trch].format[header->format];

	if (blocks != format->blocks || block_bits != format->block_bits)
		return phy_fail(err, -EINVAL, "format %u has %u blocks of %u bits, not %zu of %zu",
				header->format, format->blocks, format->block_bits, blocks,
				block_bits);
	if (bytes != sizeof(*header) + blocks * block_bytes)
		return phy_fail(err, -EINVAL, "the datagram has %zu bytes; its blocks need %zu",
				bytes, sizeof(*header) + blocks * block_bytes);
	for (size_t i = 0; i < blocks * block_bits; i++) {
		const uint8_t *block =
			gateway->datagram + sizeof(*header) + i / block_bits * block_bytes;

		bits[i] = block[1 + i % block_bits / 8] >> (7 - i % block_bits % 8) & 1;
	}

	const int ret = phy_cell_send(controller->cell, call->link, header->trch, header->format,
				      bits, err);

	call->flow[UTRAPHY_DOWNLINK].sent += ret ? 0 : blocks;
	return ret;
}

static void greet(struct gateway *gateway)
{
	const struct sim_network *network = gateway->network;

	for (const struct sim_call *call = network->controller.call;
	     call < network->controller.call + SIM_TERMINALS_MAX; call++)
		if (call->in_sync)
			tell(gateway, &(struct phy_indication){ PHY_INDICATION_IN_SYNC, call->link,
								network->tick });
}

/* What is not even ours gets no answer. A refusal is the request's header, and the cause in words.
 */
void gateway_take(struct gateway *gateway, const struct sockaddr_in *from, size_t bytes)
{
	struct header header;
	struct phy_error err;
	int ret = 0;

	memcpy(&header, gateway->datagram, sizeof(header));
	if (bytes < sizeof(header) || memcmp(header.magic, "UT", 2) != 0 ||
	    header.kind == REFUSAL) {
		gateway->refused++;
		return;
	}
	gateway->peer = *from;
	gateway->has_peer = true;
	capture(gateway, gateway->datagram, bytes, true);
	if (header.version != VERSION)
		ret = phy_fail(&err, -EINVAL, "version is %u; it must be %d", header.version,
			       VERSION);
	else if (header.kind == HELLO)
		greet(gateway);
	else if (header.kind == DATA_REQUEST)
		ret = take_blocks(gateway, &header, bytes, &err);
	else
		ret = phy_fail(&err, -EINVAL, "kind is %u; it must be %d or %d", header.kind, HELLO,
			       DATA_REQUEST);
	if (!ret)
		return;
	gateway->refused++;
	header.version = VERSION;
	header.kind = REFUSAL;

	const uint8_t *end = mempcpy(mempcpy(gateway->datagram, &header, sizeof(header)), err.text,
				     strlen(err.text));

	emit(gateway, gateway->datagram, end - gateway->datagram);
}

void gateway_poll(struct gateway *gateway)
{
	for (unsigned count = 0; gateway->socket >= 0 && count < POLL_MAX; count++) {
		struct sockaddr_in from = { 0 };
		socklen_t size = sizeof(from);
		const ssize_t bytes =
			recvfrom(gateway->socket, gateway->datagram, sizeof(gateway->datagram),
				 MSG_DONTWAIT, (struct sockaddr *)&from, &size);

		if (bytes < 0)
			return;
		gateway_take(gateway, &from, bytes);
	}
}

static int listen_on(struct gateway *gateway, const char *address, struct phy_error *err)
{
	const char *colon = strrchr(address, ':');
	socklen_t size = sizeof(gateway->own);
	char host[INET_ADDRSTRLEN + 1];
	unsigned port;

	if (cli_read_uint("the port", colon ? colon + 1 : address, 0, UINT16_MAX, &port, err))
		return -EINVAL;
	if (colon) {
		snprintf(host, sizeof(host), "%.*s", (int)(colon - address), address);
		if (inet_pton(AF_INET, host, &gateway->own.sin_addr) != 1)
			return phy_fail(err, -EINVAL, "'%s' is no IPv4 address", host);
	}
	gateway->own.sin_port = htons(port);
	gateway->socket = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (gateway->socket < 0 ||
	    bind(gateway->socket, (const struct sockaddr *)&gateway->own, size) ||
	    getsockname(gateway->socket, (struct sockaddr *)&gateway->own, &size))
		return phy_fail(err, -EIO, "cannot listen on %.40s: %s", address, strerror(errno));
	cli_say("listening on %s:%u", inet_ntoa(gateway->own.sin_addr),
		ntohs(gateway->own.sin_port));
	return 0;
}

int gateway_open(struct gateway *gateway, struct sim_network *network, const char *address,
		 const char *capture_path, struct phy_error *err)
{
	const struct sockaddr_in loopback = { AF_INET,
					      htons(CAPTURE_PORT),
					      { htonl(INADDR_LOOPBACK) } };

	*gateway = (struct gateway){
		.network = network, .socket = -1, .own = loopback, .peer = loopback
	};
	gateway->peer.sin_port = htons(CAPTURE_PORT + 1);
	if (address && listen_on(gateway, address, err))
		return phy_fail_in(err, -EINVAL, "--udp");
	if (capture_path && iq_output_open(&gateway->capture, capture_path, err))
		return phy_fail_in(err, -EIO, "%.100s", capture_path);
	if (capture_path)
		iq_pcap_start(gateway->capture.file, IQ_PCAP_IPV4);
	if (address || capture_path) {
		network->tap = tell;
		network->controller.tap = show_request;
		network->tap_context = network->controller.tap_context = gateway;
	}
	return 0;
}

int gateway_commit(struct gateway *gateway, struct phy_error *err)
{
	if (gateway->capture.file &&
	    (iq_output_flush(&gateway->capture, err) || iq_output_commit(&gateway->capture, err)))
		return phy_fail_in(err, -EIO, "the capture");
	return 0;
}

void gateway_close(struct gateway *gateway)
{
	if (gateway->network && gateway->socket >= 0)
		close(gateway->socket);
	iq_output_close(&gateway->capture);
}
