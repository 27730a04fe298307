/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Transmit and receive jobs for the benches. Each lasts until the next, as host_draw()'s do. */
#ifndef FIRMWARE_TB_CARD_SLOTS_H
#define FIRMWARE_TB_CARD_SLOTS_H

#include "host.h"

/* The job of a valid slot, with noise as its input. Its inputs are at most SIM_SPAN_BYTES_MAX. */
struct sim_job *slots_job(struct host *host, const struct phy_slot *slot,
			  enum utraphy_opcode opcode);

/* What host_draw() leaves out: the named tables, standalone midambles, and MT and MS bursts. */
struct sim_job *slots_draw_special(struct host *host, enum utraphy_opcode opcode);

#endif
