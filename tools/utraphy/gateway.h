/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Transport blocks over UDP, and their capture. docs/node-b.md has the datagrams' layout. */
#ifndef UTRAPHY_GATEWAY_H
#define UTRAPHY_GATEWAY_H

#include <netinet/in.h>

#include "iq/output.h"
#include "sim/network.h"

enum { GATEWAY_DATAGRAM_MAX = 65000 };

struct gateway {
	struct sim_network *network;
	int socket; /* -1 where there is only the capture */
	struct sockaddr_in own, peer; /* the peer is whoever last sent a good datagram */
	bool has_peer;
	struct iq_output capture;
	uint64_t refused; /* datagrams */
	uint8_t datagram[GATEWAY_DATAGRAM_MAX];
};

/*
 * `address` is PORT or ADDRESS:PORT. It and `capture_path` may each be NULL. Returns 0 or a
 * negative errno value; close the gateway either way.
 */
int gateway_open(struct gateway *gateway, struct sim_network *network, const char *address,
		 const char *capture_path, struct phy_error *err);

/* Takes the datagrams that wait; or the one that is in `datagram`. */
void gateway_poll(struct gateway *gateway);
void gateway_take(struct gateway *gateway, const struct sockaddr_in *from, size_t bytes);

/* Gives the capture its name. Returns 0 or -EIO. */
int gateway_commit(struct gateway *gateway, struct phy_error *err);
void gateway_close(struct gateway *gateway);

#endif
