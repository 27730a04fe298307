// SPDX-License-Identifier: GPL-2.0-or-later
#include "iq/pcap.h"

#include <math.h>
#include <netinet/ip.h>
#include <netinet/udp.h>
#include <string.h>

enum { PACKET_BYTES_MAX = 65535 };

void iq_pcap_start(FILE *file, enum iq_pcap_link link)
{
	const struct {
		uint32_t magic;
		uint16_t major, minor;
		uint32_t zone, accuracy, packet_bytes_max, link;
	} header = { 0xa1b2c3d4, 2, 4, 0, 0, PACKET_BYTES_MAX, link };

	fwrite(&header, sizeof(header), 1, file);
}

void iq_pcap_packet(FILE *file, double time_s, const void *head, size_t head_bytes,
		    const void *body, size_t body_bytes)
{
	const uint64_t micros = llround(fmax(time_s, 0) * 1e6);
	const uint32_t record[] = { micros / 1000000, micros % 1000000, head_bytes + body_bytes,
				    head_bytes + body_bytes };

	fwrite(record, sizeof(record), 1, file);
	fwrite(head, head_bytes, 1, file);
	fwrite(body, body_bytes, 1, file);
}

static uint16_t checksum(const struct iphdr *ip)
{
	uint16_t words[sizeof(*ip) / 2];
	uint32_t sum = 0;

	memcpy(words, ip, sizeof(words));
	for (size_t i = 0; i < sizeof(words) / 2; i++)
		sum += words[i];
	sum = (sum & 0xffff) + (sum >> 16);
	return ~(sum + (sum >> 16));
}

void iq_pcap_udp(FILE *file, double time_s, const struct sockaddr_in *from,
		 const struct sockaddr_in *to, const void *payload, size_t bytes)
{
	struct {
		struct iphdr ip;
		struct udphdr udp;
	} head = {
		.ip = { .version = 4,
			.ihl = 5,
			.tot_len = htons(sizeof(head) + bytes),
			.ttl = 64,
			.protocol = IPPROTO_UDP,
			.saddr = from->sin_addr.s_addr,
			.daddr = to->sin_addr.s_addr },
		.udp = { .source = from->sin_port,
			 .dest = to->sin_port,
			 .len = htons(sizeof(head.udp) + bytes) },
	};

	head.ip.check = checksum(&head.ip);
	iq_pcap_packet(file, time_s, &head, sizeof(head), payload, bytes);
}
