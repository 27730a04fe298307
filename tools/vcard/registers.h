/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Reading the data sheet's registers, for the model and for the tap in front of it. */
#ifndef VCARD_REGISTERS_H
#define VCARD_REGISTERS_H

#include <stdbool.h>
#include <stdint.h>

#include "utraphy_card.h"

#define FIELD_GET(mask, value) (((value) & (mask)) >> __builtin_ctz(mask))
#define FIELD_PUT(mask, value) (((uint32_t)(value) << __builtin_ctz(mask)) & (mask))

struct vcard_queue_registers {
	uint32_t word[UTRAPHY_QUEUE_STRIDE / sizeof(uint32_t)];
};

#define QREG(registers, name) ((registers).word[UTRAPHY_QREG_##name / sizeof(uint32_t)])
#define QREG64(registers, name) \
	((uint64_t)QREG(registers, name##_HI) << 32 | QREG(registers, name##_LO))

/* The queue that a register belongs to; more than any card has, where it belongs to none. */
static inline unsigned vcard_queue_of(uint32_t offset)
{
	return (offset - UTRAPHY_QUEUE_BASE) / UTRAPHY_QUEUE_STRIDE;
}

static inline uint32_t vcard_depth(const struct vcard_queue_registers *registers)
{
	return 1u << FIELD_GET(UTRAPHY_CONFIG_ORDER_MASK, QREG(*registers, CONFIG));
}

/* The phase bit of entry number `position` in either ring. */
static inline unsigned vcard_phase(const struct vcard_queue_registers *registers, uint16_t position)
{
	return position & vcard_depth(registers) ? 0 : UTRAPHY_PHASE;
}

#endif
