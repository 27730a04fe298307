// SPDX-License-Identifier: GPL-2.0-or-later
/* What the diagnostics ask for. All is called with card->lock held, and the card not removed. */
#include <linux/cred.h>
#include <linux/delay.h>
#include <linux/nospec.h>

#include "driver.h"

struct named_register {
	u32 offset;
	const char *name;
};

#define CARD_REGISTER(name) { UTRAPHY_REG_##name, #name }
#define QUEUE_REGISTER(name) { UTRAPHY_QREG_##name, #name }

static const struct named_register card_registers[] = {
	CARD_REGISTER(MAGIC),
	CARD_REGISTER(INTERFACE),
	CARD_REGISTER(FIRMWARE),
	CARD_REGISTER(ARITHMETIC),
	CARD_REGISTER(SERIAL_LO),
	CARD_REGISTER(SERIAL_HI),
	CARD_REGISTER(QUEUES),
	CARD_REGISTER(JOBS),
	CARD_REGISTER(MODES),
	CARD_REGISTER(CODES),
	CARD_REGISTER(ANTENNAS),
	CARD_REGISTER(CONTROL),
	CARD_REGISTER(STATUS),
	CARD_REGISTER(SCRATCH),
	CARD_REGISTER(TIME_LO),
	CARD_REGISTER(TIME_HI),
	CARD_REGISTER(AIR),
	CARD_REGISTER(COUNT_JOBS),
	CARD_REGISTER(COUNT_BUSY_US),
	CARD_REGISTER(COUNT_READ_KIB),
	CARD_REGISTER(COUNT_WRITE_KIB),
	CARD_REGISTER(COUNT_BUS_ERRORS),
};

static const struct named_register queue_registers[] = {
	QUEUE_REGISTER(CONTROL),
	QUEUE_REGISTER(STATUS),
	QUEUE_REGISTER(DOORBELL),
	QUEUE_REGISTER(PROGRESS),
	QUEUE_REGISTER(CONFIG),
	QUEUE_REGISTER(COALESCE),
	QUEUE_REGISTER(PAGES),
};

int utraphy_inspect_register(struct utraphy_card *card, struct utraphy_register *reg)
{
	const struct named_register *named;
	u32 index = reg->index;

	/* A failed card is worth a look, but one in reset or asleep must be left alone. */
	if (card->info.state != UTRAPHY_STATE_READY && card->info.state != UTRAPHY_STATE_FAILED)
		return -ECONNRESET;

	*reg = (struct utraphy_register){ .index = index, .queue = -1 };
	if (index < ARRAY_SIZE(card_registers)) {
		named = &card_registers[array_index_nospec(index, ARRAY_SIZE(card_registers))];
	} else {
		index -= ARRAY_SIZE(card_registers);
		if (index >= card->info.queues * ARRAY_SIZE(queue_registers))
			return -ENOENT;
		named = &queue_registers[index % ARRAY_SIZE(queue_registers)];
		reg->queue = index / ARRAY_SIZE(queue_registers);
		reg->offset = UTRAPHY_QUEUE_BASE + reg->queue * UTRAPHY_QUEUE_STRIDE;
	}
	reg->offset += named->offset;
	reg->value = readl(card->regs + reg->offset);
	strscpy(reg->name, named->name, sizeof(reg->name));
	return 0;
}

static struct utraphy_queue *find_queue(struct utraphy_card *card, u32 index)
{
	if (index >= card->info.queues)
		return ERR_PTR(-EINVAL);
	return card->queue[array_index_nospec(index, UTRAPHY_QUEUES_MAX)] ?: ERR_PTR(-ENOENT);
}

int utraphy_inspect_queue(struct utraphy_card *card, struct utraphy_queue_info *info)
{
	struct utraphy_queue *queue = find_queue(card, info->index);

	if (IS_ERR(queue))
		return PTR_ERR(queue);
	*info = (struct utraphy_queue_info){
		.index = queue->setup.index,
		.flags = queue->setup.flags,
		.depth = queue->setup.depth,
		.ring_bytes = queue->setup.ring_bytes,
		.pid = pid_vnr(queue->owner),
		.uid = from_kuid_munged(current_user_ns(), queue->uid),
		.vector = queue->vector,
	};

	spin_lock_irq(&queue->lock);
	info->submitted = queue->counter[UTRAPHY_SUBMITTED];
	info->completed = queue->counter[UTRAPHY_COMPLETED];
	info->failed = queue->counter[UTRAPHY_FAILED];
	info->late = queue->counter[UTRAPHY_LATE];
	info->doorbells = queue->counter[UTRAPHY_DOORBELLS];
	info->interrupts = queue->counter[UTRAPHY_INTERRUPTS];
	info->sq_tail = queue->sq_tail & (info->depth - 1);
	info->cq_head = queue->cq_head & (info->depth - 1);
	spin_unlock_irq(&queue->lock);
	info->in_flight = info->submitted - info->completed;
	return 0;
}

int utraphy_inspect_entry(struct utraphy_card *card, struct utraphy_entry *entry)
{
	struct utraphy_queue *queue = find_queue(card, entry->queue);
	struct utraphy_sqe sqe;
	struct utraphy_cqe cqe;
	u32 index;

	if (IS_ERR(queue))
		return PTR_ERR(queue);
	if (entry->index >= queue->setup.depth)
		return -EINVAL;
	index = array_index_nospec(entry->index, queue->setup.depth);

	spin_lock_irq(&queue->lock);
	sqe = queue->sqes[index];
	cqe = queue->cqes[index];
	spin_unlock_irq(&queue->lock);

	*entry = (struct utraphy_entry){
		.queue = queue->setup.index,
		.index = index,
		.job.opcode = sqe.opcode,
		.job.deadline_ns = le64_to_cpu(sqe.deadline_ns),
		.job_id = le32_to_cpu(sqe.id),
		.job_phase = sqe.flags & UTRAPHY_PHASE,
		.completion_id = le32_to_cpu(cqe.id),
		.value = le32_to_cpu(cqe.value),
		.status = le16_to_cpu(cqe.status),
		.completion_phase = le16_to_cpu(cqe.flags) & UTRAPHY_PHASE,
	};
	memcpy(entry->job.span, sqe.span, sizeof(sqe.span));
	return 0;
}

static bool scratch_holds(struct utraphy_card *card, u32 pattern)
{
	writel(pattern, card->regs + UTRAPHY_REG_SCRATCH);
	return readl(card->regs + UTRAPHY_REG_SCRATCH) == pattern;
}

/* A walking one and a walking zero find any bit that is stuck or shorted to another. */
int utraphy_test_scratch(struct utraphy_card *card)
{
	unsigned int bit;

	for (bit = 0; bit < 32; bit++)
		if (!scratch_holds(card, 1U << bit) || !scratch_holds(card, ~(1U << bit)))
			return -EIO;
	return 0;
}

static u64 interrupts(struct utraphy_queue *queue)
{
	u64 count;

	spin_lock_irq(&queue->lock);
	count = queue->counter[UTRAPHY_INTERRUPTS];
	spin_unlock_irq(&queue->lock);
	return count;
}

int utraphy_test_interrupt(struct utraphy_queue *queue)
{
	struct utraphy_card *card = queue->card;
	unsigned int polls = min_t(u32, card->info.timeout_ms, MSEC_PER_SEC);
	u64 before = interrupts(queue);

	writel(queue->vector, card->regs + UTRAPHY_REG_RAISE);
	while (interrupts(queue) == before) {
		if (!polls--)
			return -ETIMEDOUT;
		usleep_range(USEC_PER_MSEC, 2 * USEC_PER_MSEC);
	}
	return 0;
}
