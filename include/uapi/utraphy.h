/* SPDX-License-Identifier: GPL-2.0-or-later WITH Linux-syscall-note */
/*
 * The interface of /dev/utraphyN, which docs/kernel.md explains. Reserved fields and unknown flags
 * must be zero in a setup and in a command, and are zero in all that the driver returns.
 */
#ifndef _UAPI_UTRAPHY_H
#define _UAPI_UTRAPHY_H

#include <linux/ioctl.h>
#include <linux/types.h>

#include <uapi/utraphy_job.h>

#define UTRAPHY_PCI_VENDOR 0x1234
#define UTRAPHY_PCI_DEVICE 0x7574

#define UTRAPHY_API_VERSION 1
#define UTRAPHY_DEPTH_MAX 4096

enum utraphy_state {
	UTRAPHY_STATE_READY = 0,
	UTRAPHY_STATE_RESETTING = 1,
	UTRAPHY_STATE_OFFLINE = 2, /* suspended, or in PCI error recovery */
	UTRAPHY_STATE_FAILED = 3, /* a reset did not help; the driver keeps trying */
	UTRAPHY_STATE_REMOVED = 4, /* for good: a card that returns must be opened anew */
};

struct utraphy_info {
	__u32 api_version;
	__u32 state; /* enum utraphy_state */
	__u64 serial;
	__u32 interface; /* of the card: major << 16 | minor */
	__u32 firmware; /* major << 16 | minor << 8 | patch */
	__u32 arithmetic; /* the receiver's revision; 0 is the software core's floats */
	__u32 jobs; /* a bit for each enum utraphy_opcode */
	__u32 modes; /* UTRAPHY_MODES_*_MASK */
	__u32 codes; /* a bit for each enum utraphy_channel_code */
	__u32 antennas;
	__u32 queues;
	__u32 queues_used;
	__u32 vectors;
	__u32 timeout_ms;
	__u32 reserved[17];
};

#define UTRAPHY_SETUP_URGENT (1u << 0) /* served before other queues; needs CAP_SYS_NICE */
#define UTRAPHY_SETUP_POLLED (1u << 1) /* no interrupts: for a ring with IORING_SETUP_IOPOLL */
#define UTRAPHY_SETUP_AIR_CLOCK (1u << 2) /* deadlines are air time, not CLOCK_MONOTONIC */
#define UTRAPHY_SETUP_SHARE_RING (1u << 3) /* use the data ring of ring_fd */

struct utraphy_setup {
	__u32 flags;
	__u32 depth; /* jobs in flight, 1 to UTRAPHY_DEPTH_MAX; comes back as a power of two */
	__u32 ring_bytes; /* 1 to UTRAPHY_RING_MAX, or 0 when shared; comes back in whole pages */
	__s32 ring_fd; /* with UTRAPHY_SETUP_SHARE_RING, else 0 */
	__u16 coalesce_jobs; /* interrupt after this many completions; 0 means 16 */
	__u16 coalesce_us; /* or when one has waited this long; 0 means no limit */
	__u32 index; /* out: the hardware queue */
	__u32 reserved[10];
};

/* Offsets for mmap(), which must be MAP_SHARED. The descriptor rings are read-only. */
#define UTRAPHY_MMAP_DATA 0x00000000
#define UTRAPHY_MMAP_SQ 0x10000000 /* 64 bytes an entry */
#define UTRAPHY_MMAP_CQ 0x20000000 /* 16 bytes an entry */

/* Another command follows in this batch, so leave the doorbell to it. */
#define UTRAPHY_CMD_MORE (1u << 0)

/* The 80 bytes at sqe->cmd. The CQE's res is the job's value, or a negative errno value. */
struct utraphy_cmd {
	struct utraphy_job job;
	__u32 flags;
	__u32 reserved[3];
};

struct utraphy_time {
	__u64 air_ns;
	__u64 monotonic_ns; /* CLOCK_MONOTONIC at the same moment */
	__u16 frame; /* 0 to 4095 */
	__u8 subframe; /* 0 or 1 */
	__u8 slot; /* 0 to 6; 7 during DwPTS, guard and UpPTS */
	__u16 chip; /* within the sub-frame */
	__u16 reserved[5];
};

struct utraphy_queue_info {
	__u32 index; /* in */
	__u32 flags; /* UTRAPHY_SETUP_* */
	__u32 depth;
	__u32 ring_bytes;
	__s32 pid; /* of its creator; 0 if that is in another namespace */
	__u32 uid;
	__u32 in_flight;
	__u32 vector;
	__u64 submitted;
	__u64 completed;
	__u64 failed; /* of the completed */
	__u64 late; /* of the failed */
	__u64 doorbells;
	__u64 interrupts;
	__u32 sq_tail; /* the entries that the driver will write and read next */
	__u32 cq_head;
	__u32 reserved[10];
};

/* A register of the card, for display. Those that hold bus addresses are left out. */
struct utraphy_register {
	__u32 index; /* in: count up from 0 until ENOENT */
	__u32 offset;
	__u32 value;
	__s32 queue; /* -1 for a register of the whole card */
	char name[32];
};

/* One position in a queue's two descriptor rings, as the data sheet lays them out. */
struct utraphy_entry {
	__u32 queue; /* in */
	__u32 index; /* in: below the queue's depth */
	struct utraphy_job job; /* with its deadline in air time */
	__u32 job_id;
	__u32 completion_id;
	__u32 value;
	__u16 status; /* enum utraphy_status */
	__u8 job_phase;
	__u8 completion_phase;
	__u32 reserved[2];
};

enum utraphy_test {
	UTRAPHY_TEST_SCRATCH = 1,
	UTRAPHY_TEST_INTERRUPT = 2, /* on the vector of this file's queue */
};

#define UTRAPHY_RESET_FORCE (1u << 0) /* even if queues are open */

#define UTRAPHY_IOC_TYPE 0xb9

#define UTRAPHY_IOC_INFO _IOR(UTRAPHY_IOC_TYPE, 0x40, struct utraphy_info)
#define UTRAPHY_IOC_SETUP _IOWR(UTRAPHY_IOC_TYPE, 0x41, struct utraphy_setup)
#define UTRAPHY_IOC_STOP _IO(UTRAPHY_IOC_TYPE, 0x42) /* the argument is 0 */
#define UTRAPHY_IOC_TIME _IOR(UTRAPHY_IOC_TYPE, 0x43, struct utraphy_time)
#define UTRAPHY_IOC_QUEUE_INFO _IOWR(UTRAPHY_IOC_TYPE, 0x44, struct utraphy_queue_info)
#define UTRAPHY_IOC_REGISTER _IOWR(UTRAPHY_IOC_TYPE, 0x45, struct utraphy_register)
#define UTRAPHY_IOC_ENTRY _IOWR(UTRAPHY_IOC_TYPE, 0x46, struct utraphy_entry)
#define UTRAPHY_IOC_TEST _IO(UTRAPHY_IOC_TYPE, 0x47) /* the argument is an enum utraphy_test */
#define UTRAPHY_IOC_RESET _IO(UTRAPHY_IOC_TYPE, 0x48) /* the argument is UTRAPHY_RESET_* */
#define UTRAPHY_IOC_COLLECT _IO(UTRAPHY_IOC_TYPE, 0x49) /* the argument is 0 */

/* sqe->cmd_op of an IORING_OP_URING_CMD */
#define UTRAPHY_URING_JOB _IOW(UTRAPHY_IOC_TYPE, 0x60, struct utraphy_cmd)

#endif
