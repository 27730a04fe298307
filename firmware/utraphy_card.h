/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The card's registers and ring entries, which docs/datasheet.md explains. The driver and the
 * virtual card include this file; firmware/constants turns it into SystemVerilog.
 */
#ifndef UTRAPHY_CARD_H
#define UTRAPHY_CARD_H

#include <uapi/utraphy_job.h>

#define UTRAPHY_BAR_BYTES 0x2000
#define UTRAPHY_MAGIC 0x41525455 /* "UTRA" */
#define UTRAPHY_INTERFACE_MAJOR 1 /* a driver refuses any other than its own */
#define UTRAPHY_INTERFACE_MINOR 0 /* rises with additions that a driver may ignore */
#define UTRAPHY_QUEUES_MAX 32
#define UTRAPHY_ORDER_MAX 12 /* a descriptor ring has 2^order entries */
#define UTRAPHY_PAGE_SHIFT 12
#define UTRAPHY_PAGE_BYTES 4096

/* Identity and capabilities: read-only */
#define UTRAPHY_REG_MAGIC 0x000
#define UTRAPHY_REG_INTERFACE 0x004
#define UTRAPHY_INTERFACE_MAJOR_MASK 0xffff0000
#define UTRAPHY_INTERFACE_MINOR_MASK 0x0000ffff
#define UTRAPHY_REG_FIRMWARE 0x008 /* major << 16 | minor << 8 | patch */
#define UTRAPHY_REG_ARITHMETIC 0x00c /* the receiver's revision; 0 for floats */
#define UTRAPHY_REG_SERIAL_LO 0x010
#define UTRAPHY_REG_SERIAL_HI 0x014
#define UTRAPHY_REG_QUEUES 0x018
#define UTRAPHY_REG_JOBS 0x01c /* a bit for each enum utraphy_opcode */
#define UTRAPHY_REG_MODES 0x020 /* a bit for each enum utraphy_mode */
#define UTRAPHY_REG_CODES 0x024 /* a bit for each enum utraphy_channel_code */
#define UTRAPHY_REG_ANTENNAS 0x028

/* Control */
#define UTRAPHY_REG_CONTROL 0x040
#define UTRAPHY_CONTROL_ENABLE 0x1
#define UTRAPHY_REG_STATUS 0x044
#define UTRAPHY_CARD_ACTIVE 0x1
#define UTRAPHY_CARD_FATAL 0x2
#define UTRAPHY_REG_SCRATCH 0x048
#define UTRAPHY_REG_RAISE 0x04c /* write a vector's number to raise it */

/* Air time: runs while the card is enabled, and can be written while it is not */
#define UTRAPHY_REG_TIME_LO 0x060
#define UTRAPHY_REG_TIME_HI 0x064
#define UTRAPHY_REG_AIR 0x068
#define UTRAPHY_AIR_CHIP_MASK 0x00001fff /* within the sub-frame */
#define UTRAPHY_AIR_SLOT_MASK 0x0000e000
#define UTRAPHY_AIR_SUBFRAME_MASK 0x00010000
#define UTRAPHY_AIR_FRAME_MASK 0x1ffe0000
#define UTRAPHY_AIR_SLOT_PILOTS 7 /* DwPTS, guard and UpPTS, between slots 0 and 1 */
#define UTRAPHY_AIR_SLOT_CHIPS 864
#define UTRAPHY_AIR_PILOT_CHIPS 352
#define UTRAPHY_AIR_SUBFRAME_CHIPS 6400
#define UTRAPHY_AIR_SUBFRAME_NS 5000000
#define UTRAPHY_AIR_STEP_NS 3125 /* four chips: the driver sets the time to a multiple of this */

/* Counters: read-only, 32 bits, wrapping */
#define UTRAPHY_REG_COUNT_JOBS 0x080
#define UTRAPHY_REG_COUNT_BUSY_US 0x084
#define UTRAPHY_REG_COUNT_READ_KIB 0x088
#define UTRAPHY_REG_COUNT_WRITE_KIB 0x08c
#define UTRAPHY_REG_COUNT_BUS_ERRORS 0x090

/* Queue n has its registers at UTRAPHY_QUEUE_BASE + n * UTRAPHY_QUEUE_STRIDE */
#define UTRAPHY_QUEUE_BASE 0x1000
#define UTRAPHY_QUEUE_STRIDE 0x40

#define UTRAPHY_QREG_CONTROL 0x00
#define UTRAPHY_QUEUE_RUN 0x1
#define UTRAPHY_QREG_STATUS 0x04
#define UTRAPHY_QUEUE_ACTIVE 0x1
#define UTRAPHY_QUEUE_FAULT 0x2
#define UTRAPHY_QREG_DOORBELL 0x08 /* entries submitted, modulo 2^16 */
#define UTRAPHY_QREG_PROGRESS 0x0c
#define UTRAPHY_PROGRESS_FETCHED_MASK 0x0000ffff
#define UTRAPHY_PROGRESS_COMPLETED_MASK 0xffff0000
#define UTRAPHY_QREG_CONFIG 0x10
#define UTRAPHY_CONFIG_ORDER_MASK 0x0000000f
#define UTRAPHY_CONFIG_URGENT_MASK 0x00000010
#define UTRAPHY_CONFIG_INTERRUPT_MASK 0x00000020
#define UTRAPHY_CONFIG_VECTOR_MASK 0x00001f00
#define UTRAPHY_QREG_COALESCE 0x14
#define UTRAPHY_COALESCE_JOBS_MASK 0x0000ffff
#define UTRAPHY_COALESCE_US_MASK 0xffff0000
#define UTRAPHY_QREG_PAGES 0x18 /* of the data ring */
#define UTRAPHY_QREG_SQ_LO 0x20
#define UTRAPHY_QREG_SQ_HI 0x24
#define UTRAPHY_QREG_CQ_LO 0x28
#define UTRAPHY_QREG_CQ_HI 0x2c
#define UTRAPHY_QREG_TABLE_LO 0x30 /* the data ring's page table: 64-bit bus addresses */
#define UTRAPHY_QREG_TABLE_HI 0x34

/* In the flags of either ring's entries: set on the first pass, clear on the second, and so on */
#define UTRAPHY_PHASE 0x1

/* A submission: struct utraphy_job, with the driver's fields in its reserved bytes. 64 bytes. */
struct utraphy_sqe {
	__u8 opcode;
	__u8 flags;
	__le16 reserved;
	__le32 id;
	__le64 deadline_ns; /* air time; 0 for none */
	struct utraphy_span span[UTRAPHY_SPANS];
};

/* A completion. 16 bytes, written in one burst. */
struct utraphy_cqe {
	__le32 id;
	__le32 value;
	__le32 reserved;
	__le16 status; /* enum utraphy_status */
	__le16 flags;
};

#endif
