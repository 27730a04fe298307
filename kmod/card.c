// SPDX-License-Identifier: GPL-2.0-or-later
/* The card as a whole: its state, and turning it on and off. */
#include <linux/bitfield.h>
#include <linux/delay.h>

#include "driver.h"
#include "trace.h"

/*
 * Twice the data sheet's 10 ms. Counting polls, not time, means that a host which stalls does not
 * blame the card.
 */
#define ACK_POLLS 400
#define ACK_POLL_US 50

static_assert(UTRAPHY_CARD_ACTIVE == UTRAPHY_QUEUE_ACTIVE);
static_assert(UTRAPHY_REG_COUNT_BUS_ERRORS ==
	      UTRAPHY_REG_COUNT_JOBS + (UTRAPHY_CARD_COUNTERS - 1) * sizeof(u32));

/* Waits for the card or a queue to acknowledge a start or a stop. */
int utraphy_wait_active(void __iomem *status, bool active)
{
	unsigned int poll;

	for (poll = 0; poll < ACK_POLLS; poll++) {
		u32 value = readl(status);

		if (PCI_POSSIBLE_ERROR(value))
			return -ENODEV;
		if (!!(value & UTRAPHY_CARD_ACTIVE) == active)
			return 0;
		usleep_range(ACK_POLL_US, 2 * ACK_POLL_US);
	}
	return -ETIMEDOUT;
}

/* Returns whether the change is legal, and so was made. */
bool utraphy_card_set_state(struct utraphy_card *card, enum utraphy_state state)
{
	static const u8 legal_from[] = {
		[UTRAPHY_STATE_READY] = BIT(UTRAPHY_STATE_RESETTING) | BIT(UTRAPHY_STATE_OFFLINE),
		[UTRAPHY_STATE_RESETTING] = BIT(UTRAPHY_STATE_READY) | BIT(UTRAPHY_STATE_FAILED),
		[UTRAPHY_STATE_OFFLINE] = BIT(UTRAPHY_STATE_READY) | BIT(UTRAPHY_STATE_RESETTING) |
					  BIT(UTRAPHY_STATE_FAILED),
		[UTRAPHY_STATE_FAILED] = BIT(UTRAPHY_STATE_RESETTING) | BIT(UTRAPHY_STATE_OFFLINE),
		[UTRAPHY_STATE_REMOVED] = BIT(UTRAPHY_STATE_REMOVED) - 1,
	};

	lockdep_assert_held(&card->lock);
	if (!(legal_from[state] & BIT(card->info.state)))
		return false;
	WRITE_ONCE(card->info.state, state);
	trace_utraphy_state(card);
	wake_up_all(&card->state_wait);
	sysfs_notify(&card->dev.kobj, NULL, "state");
	return true;
}

/* Returns 0 if the card can be used, or why not. */
int utraphy_card_error(const struct utraphy_card *card)
{
	switch (READ_ONCE(card->info.state)) {
	case UTRAPHY_STATE_READY:
		return 0;
	case UTRAPHY_STATE_REMOVED:
		return -ENODEV;
	default:
		return -ECONNRESET;
	}
}

/* Done again after each reset, which may have loaded other firmware. */
int utraphy_card_identify(struct utraphy_card *card)
{
	struct utraphy_info *info = &card->info;
	u32 magic = readl(card->regs + UTRAPHY_REG_MAGIC);
	u32 interface = readl(card->regs + UTRAPHY_REG_INTERFACE);
	u32 queues = readl(card->regs + UTRAPHY_REG_QUEUES);
	u64 serial;

	if (magic != UTRAPHY_MAGIC) {
		pci_err(card->pdev, "magic number reads %#010x: is the firmware loaded?\n", magic);
		return -ENODEV;
	}
	if (FIELD_GET(UTRAPHY_INTERFACE_MAJOR_MASK, interface) != UTRAPHY_INTERFACE_MAJOR) {
		pci_err(card->pdev, "firmware has interface %u; this driver knows %u\n",
			FIELD_GET(UTRAPHY_INTERFACE_MAJOR_MASK, interface),
			UTRAPHY_INTERFACE_MAJOR);
		return -EPROTONOSUPPORT;
	}
	if (!queues || queues > UTRAPHY_QUEUES_MAX || (info->queues && queues != info->queues)) {
		pci_err(card->pdev, "card claims %u queues\n", queues);
		return -EIO;
	}

	serial = readl(card->regs + UTRAPHY_REG_SERIAL_LO);
	serial |= (u64)readl(card->regs + UTRAPHY_REG_SERIAL_HI) << 32;
	WRITE_ONCE(info->serial, serial);
	WRITE_ONCE(info->interface, interface);
	WRITE_ONCE(info->queues, queues);
	WRITE_ONCE(info->firmware, readl(card->regs + UTRAPHY_REG_FIRMWARE));
	WRITE_ONCE(info->arithmetic, readl(card->regs + UTRAPHY_REG_ARITHMETIC));
	WRITE_ONCE(info->jobs, readl(card->regs + UTRAPHY_REG_JOBS));
	WRITE_ONCE(info->modes, readl(card->regs + UTRAPHY_REG_MODES));
	WRITE_ONCE(info->codes, readl(card->regs + UTRAPHY_REG_CODES));
	WRITE_ONCE(info->antennas, readl(card->regs + UTRAPHY_REG_ANTENNAS));
	return 0;
}

/* Stops every queue, also those that another kernel started. Fails if that takes a reset. */
int utraphy_card_quiesce(struct utraphy_card *card)
{
	int ret;

	writel(0, card->regs + UTRAPHY_REG_CONTROL);
	ret = utraphy_wait_active(card->regs + UTRAPHY_REG_STATUS, false);
	if (ret)
		return ret;
	return readl(card->regs + UTRAPHY_REG_STATUS) & UTRAPHY_CARD_FATAL ? -EIO : 0;
}

static u32 read_counter(struct utraphy_card *card, unsigned int i)
{
	return readl(card->regs + UTRAPHY_REG_COUNT_JOBS + i * sizeof(u32));
}

void utraphy_card_read_counters(struct utraphy_card *card)
{
	unsigned int i;

	for (i = 0; i < UTRAPHY_CARD_COUNTERS; i++) {
		u32 value = read_counter(card, i);

		if (PCI_POSSIBLE_ERROR(value))
			continue;
		this_cpu_add(card->counters->value[UTRAPHY_CARD_JOBS + i],
			     (u32)(value - card->card_counter[i]));
		card->card_counter[i] = value;
	}
}

/* Turns on a card that is quiet, and starts the queues that are open. */
int utraphy_card_enable(struct utraphy_card *card)
{
	unsigned int i;
	int ret;

	for (i = 0; i < UTRAPHY_CARD_COUNTERS; i++)
		card->card_counter[i] = read_counter(card, i);
	card->stalled = false;

	pci_set_master(card->pdev);
	utraphy_clock_restore(card);
	writel(UTRAPHY_CONTROL_ENABLE, card->regs + UTRAPHY_REG_CONTROL);
	ret = utraphy_wait_active(card->regs + UTRAPHY_REG_STATUS, true);

	for (i = 0; !ret && i < card->info.queues; i++)
		if (card->queue[i])
			ret = utraphy_queue_start(card->queue[i]);
	if (ret) {
		pci_err(card->pdev, "card does not start: %pe\n", ERR_PTR(ret));
		utraphy_card_disable(card, -ECONNRESET);
	}
	return ret;
}

/*
 * Takes the card off the bus, whatever state it is in, and only then ends its jobs: with their
 * results where they are done, and otherwise with @error.
 */
void utraphy_card_disable(struct utraphy_card *card, int error)
{
	struct pci_dev *pdev = card->pdev;
	unsigned int i;
	u16 command;

	for (i = 0; i < card->info.queues; i++)
		if (card->queue[i])
			utraphy_jobs_refuse(card->queue[i], error);

	/* Without bus mastering the card is off already, and may be asleep or in reset. */
	pci_read_config_word(pdev, PCI_COMMAND, &command);
	if ((command & PCI_COMMAND_MASTER) && !pci_channel_offline(pdev))
		utraphy_card_quiesce(card);

	/* This works on a hung card too. The read's answer follows the card's last write. */
	pci_clear_master(pdev);
	pci_read_config_word(pdev, PCI_COMMAND, &command);

	for (i = 0; i < card->info.queues; i++)
		if (card->queue[i])
			utraphy_jobs_flush(card->queue[i]);
}
