// SPDX-License-Identifier: GPL-2.0-or-later
/* Whatever takes the card down and brings it back: watchdog, reset, PCI errors and sleep. */
#include <linux/delay.h>

#include "driver.h"

#define WATCHDOG_MAX_MS 1000U
#define RETRY_MIN_MS 250 /* a failed card is tried again after this, */
#define RETRY_DOUBLINGS 7U /* and then ever more rarely */
#define LOCK_RETRY_MS 20

static unsigned int period_ms(const struct utraphy_card *card)
{
	return min(card->info.timeout_ms / 4, WATCHDOG_MAX_MS);
}

/* Freezable, so that it keeps off a card that is going to sleep. */
static void arm_watchdog(struct utraphy_card *card, unsigned int ms)
{
	lockdep_assert_held(&card->lock);
	if (card->info.state != UTRAPHY_STATE_REMOVED)
		mod_delayed_work(system_freezable_wq, &card->watchdog, msecs_to_jiffies(ms));
}

void utraphy_watchdog_kick(struct utraphy_card *card)
{
	arm_watchdog(card, 0);
}

/* Returns whether the card was in a state from which it can go to @state. */
static bool take_down(struct utraphy_card *card, enum utraphy_state state)
{
	bool was_ready = card->info.state == UTRAPHY_STATE_READY;

	if (!utraphy_card_set_state(card, state))
		return false;
	card->reset_wanted = false;
	if (was_ready)
		utraphy_card_disable(card, -ECONNRESET);
	return true;
}

static int revive(struct utraphy_card *card)
{
	struct pci_dev *pdev = card->pdev;
	int ret;

	if (pci_channel_offline(pdev) || !pci_device_is_present(pdev))
		return -ENODEV;
	/* What the core saved before a reset may be from a card that had lost it already. */
	ret = pci_load_saved_state(pdev, card->pci_state);
	if (ret)
		return ret;
	pci_restore_state(pdev);

	ret = utraphy_card_identify(card);
	if (!ret)
		ret = utraphy_card_quiesce(card);
	return ret ?: utraphy_card_enable(card);
}

/* Ends the state @from, if the card is still in it. */
static void bring_up(struct utraphy_card *card, enum utraphy_state from)
{
	int ret;

	if (card->info.state != from)
		return;
	card->reset_wanted = false;
	ret = revive(card);
	if (ret) {
		if (!card->failures)
			pci_err(card->pdev, "card does not come back: %pe\n", ERR_PTR(ret));
		utraphy_card_set_state(card, UTRAPHY_STATE_FAILED);
		arm_watchdog(card, RETRY_MIN_MS << card->failures);
		card->failures = min(card->failures + 1, RETRY_DOUBLINGS);
		return;
	}
	pci_info_ratelimited(card->pdev, "card is ready again\n");
	card->failures = 0;
	utraphy_card_set_state(card, UTRAPHY_STATE_READY);
	arm_watchdog(card, period_ms(card));
}

/*
 * Takes the card off the bus now, and leaves the reset itself to the watchdog: it needs the
 * device's lock, which ranks above ours.
 */
void utraphy_request_reset(struct utraphy_card *card, const char *why)
{
	if (card->info.state == UTRAPHY_STATE_READY)
		pci_notice_ratelimited(card->pdev, "resetting: %s\n", why);
	if (!take_down(card, UTRAPHY_STATE_RESETTING))
		return;
	card->reset_wanted = true;
	utraphy_watchdog_kick(card);
}

int utraphy_reset_and_wait(struct utraphy_card *card, bool force)
{
	int ret = 0;

	mutex_lock(&card->lock);
	if (card->info.state == UTRAPHY_STATE_REMOVED || card->info.state == UTRAPHY_STATE_OFFLINE)
		ret = utraphy_card_error(card);
	else if (card->info.queues_used && !force)
		ret = -EBUSY;
	else
		utraphy_request_reset(card, "on request");
	mutex_unlock(&card->lock);
	if (ret)
		return ret;

	if (wait_event_killable(card->state_wait,
				READ_ONCE(card->info.state) != UTRAPHY_STATE_RESETTING))
		return -EINTR;
	ret = utraphy_card_error(card);
	return ret == -ECONNRESET ? -EIO : ret;
}

/* Called with the lock held, which it drops meanwhile. */
static void reset(struct utraphy_card *card)
{
	int ret = -ENODEV;

	mutex_unlock(&card->lock);
	/* Only try for the device's lock: removal holds it while it waits for this work. */
	if (pci_device_is_present(card->pdev))
		ret = pci_try_reset_function(card->pdev);
	mutex_lock(&card->lock);

	if (ret == -EAGAIN) {
		arm_watchdog(card, LOCK_RETRY_MS);
	} else if (ret && card->reset_wanted) {
		/* There is no way to reset this card. Turning it off and on may be enough. */
		bring_up(card, UTRAPHY_STATE_RESETTING);
	}
}

/* The jobs that the card has ended, well or not. */
static u64 progress(struct utraphy_card *card)
{
	return utraphy_counter_sum(card, UTRAPHY_COMPLETED) -
	       utraphy_counter_sum(card, UTRAPHY_ABANDONED);
}

/* Restarts the queue, unless that was tried a whole timeout ago and no job has ended since. */
static void time_out(struct utraphy_queue *queue, unsigned long now, unsigned long timeout)
{
	struct utraphy_card *card = queue->card;
	bool again = card->stalled && card->stalled_progress == progress(card);

	utraphy_count(card, UTRAPHY_TIMEOUTS);
	dev_notice_ratelimited(&card->dev, "queue %u: a job timed out\n", queue->setup.index);
	if (again && time_after_eq(now, card->stalled_since + timeout)) {
		utraphy_request_reset(card, "no job ends");
		return;
	}
	if (!again) {
		card->stalled = true;
		card->stalled_since = now;
		card->stalled_progress = progress(card);
	}
	utraphy_queue_restart(queue, -ETIMEDOUT);
}

static void check_health(struct utraphy_card *card)
{
	unsigned long timeout = msecs_to_jiffies(card->info.timeout_ms);
	unsigned long now = jiffies;
	struct utraphy_time time;
	unsigned int i;
	u32 status;

	utraphy_count(card, UTRAPHY_WATCHDOG_RUNS);
	arm_watchdog(card, period_ms(card));
	/* The PCI core is about to call utraphy_error_detected(), or to remove the card. */
	if (pci_channel_offline(card->pdev))
		return;

	status = readl(card->regs + UTRAPHY_REG_STATUS);
	if (PCI_POSSIBLE_ERROR(status)) {
		utraphy_request_reset(card, "registers read as all ones");
	} else if (status & UTRAPHY_CARD_FATAL) {
		utraphy_request_reset(card, "the card reports a fatal error");
	} else if (!(status & UTRAPHY_CARD_ACTIVE)) {
		utraphy_request_reset(card, "the card has turned itself off");
	} else {
		utraphy_clock_read(card, &time);
		utraphy_card_read_counters(card);
	}

	for (i = 0; i < card->info.queues && card->info.state == UTRAPHY_STATE_READY; i++)
		if (card->queue[i] && utraphy_jobs_stuck(card->queue[i], now, timeout))
			time_out(card->queue[i], now, timeout);
}

void utraphy_watchdog(struct work_struct *work)
{
	struct utraphy_card *card = container_of(work, struct utraphy_card, watchdog.work);

	mutex_lock(&card->lock);
	if (card->info.state == UTRAPHY_STATE_READY)
		check_health(card);
	else if (card->info.state == UTRAPHY_STATE_FAILED)
		utraphy_request_reset(card, "trying again");
	else if (card->info.state == UTRAPHY_STATE_RESETTING && card->reset_wanted)
		reset(card);
	mutex_unlock(&card->lock);
}

/* Around every reset: the watchdog's, one through sysfs, and probe's, when there is no card yet. */
static void utraphy_reset_prepare(struct pci_dev *pdev)
{
	struct utraphy_card *card = pci_get_drvdata(pdev);

	if (!card)
		return;
	mutex_lock(&card->lock);
	utraphy_count(card, UTRAPHY_RESETS);
	take_down(card, UTRAPHY_STATE_RESETTING);
	card->reset_wanted = false;
	mutex_unlock(&card->lock);
}

static void utraphy_reset_done(struct pci_dev *pdev)
{
	struct utraphy_card *card = pci_get_drvdata(pdev);

	if (!card)
		return;
	mutex_lock(&card->lock);
	bring_up(card, UTRAPHY_STATE_RESETTING);
	mutex_unlock(&card->lock);
}

/* After a non-fatal error too the queues start afresh, since a transfer of any job may be lost. */
static pci_ers_result_t utraphy_error_detected(struct pci_dev *pdev, pci_channel_state_t state)
{
	struct utraphy_card *card = pci_get_drvdata(pdev);
	bool permanent = state == pci_channel_io_perm_failure;

	mutex_lock(&card->lock);
	utraphy_count(card, UTRAPHY_PCI_ERRORS);
	take_down(card, UTRAPHY_STATE_OFFLINE);
	if (permanent)
		utraphy_card_set_state(card, UTRAPHY_STATE_FAILED);
	mutex_unlock(&card->lock);
	return permanent ? PCI_ERS_RESULT_DISCONNECT : PCI_ERS_RESULT_NEED_RESET;
}

static pci_ers_result_t utraphy_slot_reset(struct pci_dev *pdev)
{
	return pci_device_is_present(pdev) ? PCI_ERS_RESULT_RECOVERED : PCI_ERS_RESULT_DISCONNECT;
}

static void utraphy_error_resume(struct pci_dev *pdev)
{
	struct utraphy_card *card = pci_get_drvdata(pdev);

	mutex_lock(&card->lock);
	bring_up(card, UTRAPHY_STATE_OFFLINE);
	mutex_unlock(&card->lock);
}

const struct pci_error_handlers utraphy_error_handlers = {
	.error_detected = utraphy_error_detected,
	.slot_reset = utraphy_slot_reset,
	.resume = utraphy_error_resume,
	.reset_prepare = utraphy_reset_prepare,
	.reset_done = utraphy_reset_done,
};

/* User space is frozen, so the queues only drain. */
static int utraphy_suspend(struct device *dev)
{
	struct utraphy_card *card = dev_get_drvdata(dev);
	unsigned long limit;
	unsigned int i;

	mutex_lock(&card->lock);
	limit = jiffies + msecs_to_jiffies(min(card->info.timeout_ms, WATCHDOG_MAX_MS));
	for (i = 0; i < card->info.queues; i++)
		while (card->queue[i] && utraphy_jobs_pending(card->queue[i]) &&
		       time_before(jiffies, limit))
			usleep_range(500, 1000);
	take_down(card, UTRAPHY_STATE_OFFLINE);
	mutex_unlock(&card->lock);
	return 0;
}

static int utraphy_resume(struct device *dev)
{
	utraphy_error_resume(to_pci_dev(dev));
	return 0;
}

const struct dev_pm_ops utraphy_pm_ops = {
	SYSTEM_SLEEP_PM_OPS(utraphy_suspend, utraphy_resume)
};
