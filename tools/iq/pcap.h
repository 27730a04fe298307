/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Captures for Wireshark, in the classic pcap format. Errors show when the file is flushed. */
#ifndef IQ_PCAP_H
#define IQ_PCAP_H

#include <netinet/in.h>
#include <stdio.h>

enum iq_pcap_link {
	IQ_PCAP_IPV4 = 228,
	IQ_PCAP_EXPORTED_PDU = 252,
};

void iq_pcap_start(FILE *file, enum iq_pcap_link link);

/* A packet that is `head`, and then `body`. */
void iq_pcap_packet(FILE *file, double time_s, const void *head, size_t head_bytes,
		    const void *body, size_t body_bytes);

/* A datagram, for IQ_PCAP_IPV4. */
void iq_pcap_udp(FILE *file, double time_s, const struct sockaddr_in *from,
		 const struct sockaddr_in *to, const void *payload, size_t bytes);

#endif
