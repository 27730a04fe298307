/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The Verilated card behind a simulated PCIe-to-AXI bridge. The bridge delays and stalls as told,
 * and ends the program with a message if the card breaks a rule of AXI.
 */
#ifndef FIRMWARE_TB_CARD_MODEL_H
#define FIRMWARE_TB_CARD_MODEL_H

#include "vcard/device.h"

enum { CARD_CYCLES_PER_US = 125 };

struct card_timing {
	unsigned read_cycles; /* from a read's address to its first beat */
	unsigned write_cycles; /* from a write's last beat to its effect and its response */
	unsigned stall_percent; /* of the cycles, on each channel */
};

struct card_model;

/* Memory is read a beat at a time, and written an AXI burst at a time. */
struct card_model *card_model_new(struct vcard_bus *bus, uint64_t serial,
				  struct card_timing timing);
void card_model_free(struct card_model *card);

/* Resets the card and the bridge, which forgets what it was asked. */
void card_model_reset(struct card_model *card);

/* An access takes a few cycles, in which DMA goes on. */
uint32_t card_model_read(struct card_model *card, uint32_t offset);
void card_model_write(struct card_model *card, uint32_t offset, uint32_t value);

/* Returns whether any DMA was under way in those cycles. */
bool card_model_run(struct card_model *card, unsigned cycles);

uint64_t card_model_cycles(const struct card_model *card);

#endif
