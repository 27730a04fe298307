/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The driver moves job headers to the card and verdicts back. It knows no signal processing.
 *
 * Locks, outermost first: the PCI device's lock, card->lock, queue->lock. A job takes only the
 * last. It may ring the doorbell while queue->error is zero, and whoever wants the card to
 * themselves sets that first.
 *
 * Lifetimes: a file holds its card and its queue, and io_uring and every mapping hold the file.
 * So these outlive removal. All that needs the PCI device (registers, interrupts, DMA mappings)
 * goes at removal, and is used only under card->lock in another state.
 */
#ifndef UTRAPHY_DRIVER_H
#define UTRAPHY_DRIVER_H

#include <linux/cdev.h>
#include <linux/device.h>
#include <linux/interrupt.h>
#include <linux/kref.h>
#include <linux/mutex.h>
#include <linux/pci.h>
#include <linux/percpu.h>
#include <linux/scatterlist.h>
#include <linux/spinlock.h>
#include <linux/wait.h>
#include <linux/workqueue.h>

#include <uapi/utraphy.h>

#include "compat.h"
#include "utraphy_card.h"

#define UTRAPHY_TIMEOUT_MIN_MS 10
#define UTRAPHY_TIMEOUT_MAX_MS 600000

enum utraphy_counter {
	UTRAPHY_SUBMITTED,
	UTRAPHY_COMPLETED,
	UTRAPHY_FAILED,
	UTRAPHY_LATE,
	UTRAPHY_DOORBELLS,
	UTRAPHY_INTERRUPTS,
	UTRAPHY_QUEUE_COUNTERS, /* those above are also kept for each queue */
	UTRAPHY_REFUSED = UTRAPHY_QUEUE_COUNTERS,
	UTRAPHY_RING_FULL,
	UTRAPHY_ABANDONED,
	UTRAPHY_BAD_COMPLETIONS,
	UTRAPHY_WATCHDOG_RUNS,
	UTRAPHY_WATCHDOG_REAPS,
	UTRAPHY_TIMEOUTS,
	UTRAPHY_STOPS,
	UTRAPHY_RESETS,
	UTRAPHY_PCI_ERRORS,
	UTRAPHY_CARD_JOBS, /* from here on the card's own, in the order of their registers */
	UTRAPHY_CARD_BUSY_US,
	UTRAPHY_CARD_READ_KIB,
	UTRAPHY_CARD_WRITE_KIB,
	UTRAPHY_CARD_BUS_ERRORS,
	UTRAPHY_COUNTERS,
};

#define UTRAPHY_CARD_COUNTERS (UTRAPHY_COUNTERS - UTRAPHY_CARD_JOBS)

struct utraphy_counters {
	u64 value[UTRAPHY_COUNTERS];
};

struct utraphy_card {
	struct device dev; /* its release frees the card */
	struct cdev cdev;
	struct pci_dev *pdev;
	struct pci_saved_state *pci_state; /* as probe left it, with bus mastering off */
	void __iomem *regs;
	int minor;
	int node;
	struct utraphy_counters __percpu *counters;
	atomic64_t air_offset_ns; /* air time less CLOCK_MONOTONIC */
	wait_queue_head_t state_wait;

	struct mutex lock; /* for changing what follows, and for any register but a doorbell */
	struct utraphy_info info; /* state and identity; each field may be read without the lock */
	struct utraphy_queue *queue[UTRAPHY_QUEUES_MAX];
	struct delayed_work watchdog;
	bool reset_wanted;
	unsigned int failures; /* attempts in a row to bring the card up */
	bool stalled; /* a queue has timed out, */
	unsigned long stalled_since; /* at these jiffies, */
	u64 stalled_progress; /* when the card had ended so many jobs */
	u32 card_counter[UTRAPHY_CARD_COUNTERS]; /* as last read */
};

/* Zeroed pages that user space may map, charged to a user. They belong to no device. */
struct utraphy_memory {
	struct kref ref;
	struct utraphy_account *account;
	unsigned int count;
	struct page *pages[];
};

/* Such pages as one card sees them. */
struct utraphy_region {
	struct utraphy_memory *memory;
	struct sg_table sgt;
	enum dma_data_direction direction;
	bool mapped;
};

/* Room for a job in flight. */
struct utraphy_tag {
	struct list_head link;
	struct io_uring_cmd *cmd; /* NULL while free */
	u32 id; /* a generation count above the tag's index */
	bool watched; /* the watchdog has seen it as the queue's oldest */
};

struct utraphy_queue {
	spinlock_t lock; /* for all down to the counters */
	int error; /* what a new job fails with; 0 while the queue runs */
	bool live; /* the completion ring may be read */
	u16 sq_tail; /* entries so far, as the card counts them */
	u16 sq_rung;
	u16 cq_head;
	struct list_head free;
	struct list_head in_flight; /* oldest first */
	unsigned long oldest_since; /* jiffies */
	u64 counter[UTRAPHY_QUEUE_COUNTERS];

	/* Constant once the queue is set up */
	struct utraphy_card *card;
	struct utraphy_setup setup;
	struct utraphy_sqe *sqes;
	struct utraphy_cqe *cqes;
	struct utraphy_tag *tags;
	struct pid *owner;
	kuid_t uid;

	/* Under card->lock */
	void __iomem *regs;
	struct utraphy_region sq, cq, data;
	__le64 *table;
	dma_addr_t table_dma;
	unsigned int vector;
	int irq; /* 0 for none */
	char irq_name[24];
};

struct utraphy_file {
	struct utraphy_card *card;
	struct utraphy_queue *queue; /* set once */
};

static inline struct utraphy_queue *utraphy_file_queue(const struct file *file)
{
	struct utraphy_file *priv = file->private_data;

	/* Pairs with the release in utraphy_queue_create(). */
	return smp_load_acquire(&priv->queue);
}

static inline void utraphy_count(struct utraphy_card *card, enum utraphy_counter counter)
{
	this_cpu_inc(card->counters->value[counter]);
}

/* card.c: all with card->lock held, or before the card is published */
int utraphy_wait_active(void __iomem *status, bool active);
int utraphy_card_identify(struct utraphy_card *card);
int utraphy_card_quiesce(struct utraphy_card *card);
int utraphy_card_enable(struct utraphy_card *card);
void utraphy_card_disable(struct utraphy_card *card, int error);
bool utraphy_card_set_state(struct utraphy_card *card, enum utraphy_state state);
int utraphy_card_error(const struct utraphy_card *card);
void utraphy_card_read_counters(struct utraphy_card *card);

/* clock.c */
void utraphy_clock_restore(struct utraphy_card *card);
int utraphy_clock_read(struct utraphy_card *card, struct utraphy_time *time);
u64 utraphy_clock_deadline(struct utraphy_card *card, u64 monotonic_ns);

/* file.c */
extern const struct file_operations utraphy_fops;

/* inspect.c */
int utraphy_inspect_queue(struct utraphy_card *card, struct utraphy_queue_info *info);
int utraphy_inspect_register(struct utraphy_card *card, struct utraphy_register *reg);
int utraphy_inspect_entry(struct utraphy_card *card, struct utraphy_entry *entry);
int utraphy_test_scratch(struct utraphy_card *card);
int utraphy_test_interrupt(struct utraphy_queue *queue);

/* job.c */
int utraphy_uring_cmd(struct io_uring_cmd *cmd, unsigned int issue_flags);
int utraphy_uring_cmd_iopoll(struct io_uring_cmd *cmd, struct io_comp_batch *batch,
			     unsigned int poll_flags);
irqreturn_t utraphy_interrupt(int irq, void *data);
void utraphy_jobs_admit(struct utraphy_queue *queue);
void utraphy_jobs_refuse(struct utraphy_queue *queue, int error);
void utraphy_jobs_settle(struct utraphy_queue *queue);
void utraphy_jobs_flush(struct utraphy_queue *queue);
bool utraphy_jobs_pending(struct utraphy_queue *queue);
bool utraphy_jobs_stuck(struct utraphy_queue *queue, unsigned long now, unsigned long timeout);

/* memory.c */
struct utraphy_memory *utraphy_memory_alloc(size_t bytes, bool contiguous, int node);
void utraphy_memory_put(struct utraphy_memory *memory);
int utraphy_region_map(struct utraphy_region *region, struct device *dev,
		       enum dma_data_direction direction);
void utraphy_region_unmap(struct utraphy_region *region, struct device *dev);

/* queue.c: the first two take card->lock, and the rest need it held */
int utraphy_queue_create(struct utraphy_file *file, struct utraphy_setup *setup,
			 struct utraphy_memory *shared);
void utraphy_queue_destroy(struct utraphy_queue *queue);
void utraphy_queue_detach(struct utraphy_queue *queue);
int utraphy_queue_start(struct utraphy_queue *queue);
void utraphy_queue_restart(struct utraphy_queue *queue, int error);

/* recovery.c */
extern const struct pci_error_handlers utraphy_error_handlers;
extern const struct dev_pm_ops utraphy_pm_ops;
void utraphy_watchdog(struct work_struct *work);
void utraphy_watchdog_kick(struct utraphy_card *card);
void utraphy_request_reset(struct utraphy_card *card, const char *why);
int utraphy_reset_and_wait(struct utraphy_card *card, bool force);

/* sysfs.c */
extern const struct attribute_group *utraphy_groups[];
u64 utraphy_counter_sum(struct utraphy_card *card, enum utraphy_counter counter);

#endif
