/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What it takes to fill a slot's descriptor and to size its buffers: TS 25.221 V19, clause 5A. */
#ifndef PHY_SLOT_H
#define PHY_SLOT_H

#include <stddef.h>
#include <stdint.h>

#include <phy/error.h>
#include <uapi/utraphy_job.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
	PHY_TDD128_CHIP_RATE = 1280000,
	PHY_TDD128_SUBFRAME_CHIPS = 6400,
	PHY_TDD128_SLOT_CHIPS = 864,
	PHY_TDD128_SLOTS = 7,
	PHY_TDD128_BURSTS_MAX = 16,
	PHY_TDD128_DWPTS_START = 864, /* chips from the start of the sub-frame */
	PHY_TDD128_DWPTS_CHIPS = 96,
	PHY_TDD128_UPPTS_START = 1056,
	PHY_TDD128_UPPTS_CHIPS = 160,
};

/* A slot's descriptor and its report, as they lie in a job's buffers. */
struct phy_slot {
	struct utraphy_slot head;
	struct utraphy_burst burst[PHY_TDD128_BURSTS_MAX];
};

struct phy_report {
	struct utraphy_slot_report head;
	struct utraphy_burst_report burst[PHY_TDD128_BURSTS_MAX];
};

/* A run of a burst's bits. */
struct phy_field {
	uint16_t start, bits;
};

/* A slot format: its fields in the order sent, with the midamble between `tfci1` and `ss`. */
struct phy_format {
	uint16_t spreading_factor;
	uint16_t bits; /* of the whole burst */
	uint16_t tfci_word_bits; /* of the frame's code word, which two bursts share */
	struct phy_field data1, tfci1, ss, tpc, tfci2, data2;
	uint16_t reserved[9];
};

/* What a slot's buffers must hold. */
struct phy_slot_sizes {
	size_t chips; /* of each antenna */
	size_t bits; /* of all bursts; a byte each, hard or soft */
	size_t slot_bytes, sample_bytes, report_bytes, tap_bytes;
	size_t reserved[2];
};

/* Starts an empty slot. */
void phy_slot_init(struct phy_slot *slot, enum utraphy_mode mode, unsigned cell, unsigned kcell,
		   unsigned antennas);

/*
 * Appends a QPSK traffic burst with a gain of 2048 and weights of 1, and returns it for further
 * changes. Returns NULL when the slot is full. The job, or phy_slot_check(), checks the values.
 */
struct utraphy_burst *phy_slot_add(struct phy_slot *slot, enum utraphy_direction direction,
				   unsigned spreading_factor, unsigned code,
				   unsigned midamble_shift, unsigned slot_format);

/* Likewise a DwPTS or UpPTS, with a code of the cell's group and a phase in eighths of a turn. */
struct utraphy_burst *phy_slot_add_sync(struct phy_slot *slot, enum utraphy_burst_type type,
					unsigned code, unsigned phase);

/*
 * Checks a slot as the job `opcode` would, and fills `sizes`, which may be NULL. Returns 0, -EINVAL
 * or -EOPNOTSUPP. The error counts bursts from 1.
 */
int phy_slot_check(const struct phy_slot *slot, enum utraphy_opcode opcode,
		   struct phy_slot_sizes *sizes, struct phy_error *err);

/* Looks up a slot format. Returns 0, -EINVAL or -EOPNOTSUPP. */
int phy_format_get(enum utraphy_mode mode, enum utraphy_direction direction,
		   enum utraphy_modulation modulation, unsigned slot_format,
		   struct phy_format *format, struct phy_error *err);

/*
 * The midamble shift, or -EINVAL, by the default allocation (Annex AA.2) and by the common one of a
 * downlink slot with `codes` codes (Annex BA). The UE-specific one is any shift that you choose.
 */
int phy_midamble_default(enum utraphy_mode mode, unsigned kcell, unsigned spreading_factor,
			 unsigned code, struct phy_error *err);
int phy_midamble_common(enum utraphy_mode mode, unsigned kcell, unsigned codes,
			struct phy_error *err);

/* The chip of the 1.28 Mcps sub-frame at which a slot, 0 to 6, starts, or -EINVAL. */
int phy_tdd128_slot_start(unsigned slot, struct phy_error *err);

/* A slot's enum utraphy_direction, or -EINVAL, where slots 1 to `switching_point` go up. */
int phy_tdd128_slot_direction(unsigned switching_point, unsigned slot, struct phy_error *err);

#ifdef __cplusplus
}
#endif
#endif
