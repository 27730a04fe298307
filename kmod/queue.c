// SPDX-License-Identifier: GPL-2.0-or-later
/* A queue's life: its memory, its place on the card, starting and stopping. */
#include <linux/bitfield.h>
#include <linux/cred.h>
#include <linux/dma-mapping.h>
#include <linux/io-64-nonatomic-lo-hi.h>
#include <linux/log2.h>
#include <linux/slab.h>

#include "driver.h"

#define SETUP_FLAGS (UTRAPHY_SETUP_URGENT | UTRAPHY_SETUP_POLLED | UTRAPHY_SETUP_AIR_CLOCK | \
		     UTRAPHY_SETUP_SHARE_RING)
#define COALESCE_JOBS_DEFAULT 16

static_assert(UTRAPHY_DEPTH_MAX == 1 << UTRAPHY_ORDER_MAX);
static_assert(PAGE_SIZE >= UTRAPHY_PAGE_BYTES);

static unsigned int table_entries(const struct utraphy_queue *queue)
{
	return queue->setup.ring_bytes >> UTRAPHY_PAGE_SHIFT;
}

/* Checks a request, and fills in its defaults. */
static int check_setup(struct utraphy_setup *setup, const struct utraphy_memory *shared)
{
	if ((setup->flags & ~SETUP_FLAGS) ||
	    memchr_inv(setup->reserved, 0, sizeof(setup->reserved)))
		return -EINVAL;
	if (!setup->depth || setup->depth > UTRAPHY_DEPTH_MAX)
		return -EINVAL;
	if (shared) {
		if (setup->ring_bytes)
			return -EINVAL;
		setup->ring_bytes = shared->count << PAGE_SHIFT;
	} else if (setup->ring_fd || !setup->ring_bytes || setup->ring_bytes > UTRAPHY_RING_MAX) {
		return -EINVAL;
	}
	if ((setup->flags & UTRAPHY_SETUP_URGENT) && !capable(CAP_SYS_NICE))
		return -EPERM;

	setup->depth = roundup_pow_of_two(setup->depth);
	setup->ring_bytes = PAGE_ALIGN(setup->ring_bytes);
	if (!setup->coalesce_jobs)
		setup->coalesce_jobs = COALESCE_JOBS_DEFAULT;
	return 0;
}

static void free_queue(struct utraphy_queue *queue)
{
	utraphy_memory_put(queue->data.memory);
	utraphy_memory_put(queue->cq.memory);
	utraphy_memory_put(queue->sq.memory);
	kvfree(queue->tags);
	put_pid(queue->owner);
	kfree(queue);
}

static int alloc_region(struct utraphy_region *region, size_t bytes, bool contiguous, int node)
{
	struct utraphy_memory *memory = utraphy_memory_alloc(bytes, contiguous, node);

	if (IS_ERR(memory))
		return PTR_ERR(memory);
	region->memory = memory;
	return 0;
}

/* The slow part of making a queue, which needs neither the card nor its lock. */
static int alloc_rings(struct utraphy_queue *queue, struct utraphy_memory *shared)
{
	unsigned int i, depth = queue->setup.depth;
	int ret, node = queue->card->node;

	queue->tags = kvzalloc_node(array_size(depth, sizeof(*queue->tags)), GFP_KERNEL_ACCOUNT,
				    node);
	if (!queue->tags)
		return -ENOMEM;
	for (i = 0; i < depth; i++) {
		queue->tags[i].id = i;
		list_add_tail(&queue->tags[i].link, &queue->free);
	}

	ret = alloc_region(&queue->sq, depth * sizeof(*queue->sqes), true, node);
	if (ret)
		return ret;
	queue->sqes = page_address(queue->sq.memory->pages[0]);
	ret = alloc_region(&queue->cq, depth * sizeof(*queue->cqes), true, node);
	if (ret)
		return ret;
	queue->cqes = page_address(queue->cq.memory->pages[0]);

	if (!shared)
		return alloc_region(&queue->data, queue->setup.ring_bytes, false, node);
	kref_get(&shared->ref);
	queue->data.memory = shared;
	return 0;
}

static int map_rings(struct utraphy_queue *queue)
{
	struct device *dev = &queue->card->pdev->dev;
	struct scatterlist *sg;
	unsigned int offset;
	__le64 *entry;
	int i, ret;

	ret = utraphy_region_map(&queue->sq, dev, DMA_TO_DEVICE);
	if (ret)
		return ret;
	ret = utraphy_region_map(&queue->cq, dev, DMA_BIDIRECTIONAL);
	if (ret)
		return ret;
	ret = utraphy_region_map(&queue->data, dev, DMA_BIDIRECTIONAL);
	if (ret)
		return ret;

	queue->table = dma_alloc_coherent(dev, table_entries(queue) * sizeof(*queue->table),
					  &queue->table_dma, GFP_KERNEL | __GFP_NOWARN);
	if (!queue->table)
		return -ENOMEM;
	entry = queue->table;
	for_each_sgtable_dma_sg(&queue->data.sgt, sg, i)
		for (offset = 0; offset < sg_dma_len(sg); offset += UTRAPHY_PAGE_BYTES)
			*entry++ = cpu_to_le64(sg_dma_address(sg) + offset);
	return 0;
}

static int request_vector(struct utraphy_queue *queue)
{
	struct utraphy_card *card = queue->card;
	int irq, ret;

	queue->vector = queue->setup.index % card->info.vectors;
	irq = pci_irq_vector(card->pdev, queue->vector);
	if (irq < 0)
		return irq;
	snprintf(queue->irq_name, sizeof(queue->irq_name), "%s-q%u", dev_name(&card->dev),
		 queue->setup.index);
	ret = request_irq(irq, utraphy_interrupt, IRQF_SHARED, queue->irq_name, queue);
	if (!ret)
		queue->irq = irq;
	return ret;
}

/* Gives back all that a queue has of the PCI device. The card must have stopped it. */
void utraphy_queue_detach(struct utraphy_queue *queue)
{
	struct utraphy_card *card = queue->card;
	struct device *dev = &card->pdev->dev;

	lockdep_assert_held(&card->lock);
	if (queue->irq)
		free_irq(queue->irq, queue);
	if (queue->table)
		dma_free_coherent(dev, table_entries(queue) * sizeof(*queue->table), queue->table,
				  queue->table_dma);
	utraphy_region_unmap(&queue->data, dev);
	utraphy_region_unmap(&queue->cq, dev);
	utraphy_region_unmap(&queue->sq, dev);
	card->queue[queue->setup.index] = NULL;
	WRITE_ONCE(card->info.queues_used, card->info.queues_used - 1);
}

static int attach(struct utraphy_queue *queue)
{
	struct utraphy_card *card = queue->card;
	unsigned int index = 0;
	int ret;

	while (index < card->info.queues && card->queue[index])
		index++;
	if (index == card->info.queues)
		return -EBUSY;
	queue->setup.index = index;
	queue->regs = card->regs + UTRAPHY_QUEUE_BASE + index * UTRAPHY_QUEUE_STRIDE;
	card->queue[index] = queue;
	WRITE_ONCE(card->info.queues_used, card->info.queues_used + 1);

	ret = map_rings(queue);
	if (!ret && !(queue->setup.flags & UTRAPHY_SETUP_POLLED))
		ret = request_vector(queue);
	if (!ret && utraphy_queue_start(queue)) {
		utraphy_request_reset(card, "a queue does not start");
		ret = -EIO;
	}
	if (ret)
		utraphy_queue_detach(queue);
	return ret;
}

/* Starts a stopped queue, from the top of its rings. */
int utraphy_queue_start(struct utraphy_queue *queue)
{
	const struct utraphy_setup *setup = &queue->setup;
	void __iomem *regs = queue->regs;
	u32 config;
	int ret;

	lockdep_assert_held(&queue->card->lock);
	memset(queue->sqes, 0, setup->depth * sizeof(*queue->sqes));
	memset(queue->cqes, 0, setup->depth * sizeof(*queue->cqes));

	config = FIELD_PREP(UTRAPHY_CONFIG_ORDER_MASK, order_base_2(setup->depth)) |
		 FIELD_PREP(UTRAPHY_CONFIG_VECTOR_MASK, queue->vector);
	if (setup->flags & UTRAPHY_SETUP_URGENT)
		config |= UTRAPHY_CONFIG_URGENT_MASK;
	if (queue->irq)
		config |= UTRAPHY_CONFIG_INTERRUPT_MASK;
	writel(config, regs + UTRAPHY_QREG_CONFIG);
	writel(FIELD_PREP(UTRAPHY_COALESCE_JOBS_MASK, setup->coalesce_jobs) |
	       FIELD_PREP(UTRAPHY_COALESCE_US_MASK, setup->coalesce_us),
	       regs + UTRAPHY_QREG_COALESCE);
	writel(table_entries(queue), regs + UTRAPHY_QREG_PAGES);
	lo_hi_writeq(sg_dma_address(queue->sq.sgt.sgl), regs + UTRAPHY_QREG_SQ_LO);
	lo_hi_writeq(sg_dma_address(queue->cq.sgt.sgl), regs + UTRAPHY_QREG_CQ_LO);
	lo_hi_writeq(queue->table_dma, regs + UTRAPHY_QREG_TABLE_LO);
	writel(UTRAPHY_QUEUE_RUN, regs + UTRAPHY_QREG_CONTROL);

	ret = utraphy_wait_active(regs + UTRAPHY_QREG_STATUS, true);
	if (!ret)
		utraphy_jobs_admit(queue);
	return ret;
}

/*
 * Takes a running queue's memory back from the card, if need be by resetting it. Returns
 * whether the card is still up.
 */
static bool stop_queue(struct utraphy_queue *queue, int error)
{
	utraphy_jobs_refuse(queue, error);
	writel(0, queue->regs + UTRAPHY_QREG_CONTROL);
	if (utraphy_wait_active(queue->regs + UTRAPHY_QREG_STATUS, false)) {
		utraphy_request_reset(queue->card, "a queue does not stop");
		return false;
	}
	utraphy_jobs_settle(queue);
	return true;
}

/* Ends the unfinished jobs with @error. The card must be ready. */
void utraphy_queue_restart(struct utraphy_queue *queue, int error)
{
	if (stop_queue(queue, error) && utraphy_queue_start(queue))
		utraphy_request_reset(queue->card, "a queue does not start");
}

int utraphy_queue_create(struct utraphy_file *file, struct utraphy_setup *setup,
			 struct utraphy_memory *shared)
{
	struct utraphy_card *card = file->card;
	struct utraphy_queue *queue;
	int ret;

	ret = check_setup(setup, shared);
	if (ret)
		return ret;
	queue = kzalloc_node(sizeof(*queue), GFP_KERNEL_ACCOUNT, card->node);
	if (!queue)
		return -ENOMEM;
	spin_lock_init(&queue->lock);
	INIT_LIST_HEAD(&queue->free);
	INIT_LIST_HEAD(&queue->in_flight);
	queue->card = card;
	queue->setup = *setup;
	queue->owner = get_pid(task_tgid(current));
	queue->uid = current_uid();

	ret = alloc_rings(queue, shared);
	if (ret)
		goto err_free;

	mutex_lock(&card->lock);
	ret = file->queue ? -EEXIST : utraphy_card_error(card);
	if (!ret)
		ret = attach(queue);
	if (!ret)
		smp_store_release(&file->queue, queue); /* for utraphy_file_queue() */
	mutex_unlock(&card->lock);
	if (ret)
		goto err_free;

	*setup = queue->setup;
	return 0;

err_free:
	free_queue(queue);
	return ret;
}

/* No job is in flight, since each would hold the file. */
void utraphy_queue_destroy(struct utraphy_queue *queue)
{
	struct utraphy_card *card = queue->card;

	mutex_lock(&card->lock);
	if (card->info.state == UTRAPHY_STATE_READY)
		stop_queue(queue, -ECANCELED);
	if (card->info.state != UTRAPHY_STATE_REMOVED)
		utraphy_queue_detach(queue);
	mutex_unlock(&card->lock);
	free_queue(queue);
}
