// SPDX-License-Identifier: GPL-2.0-or-later
/* The module, and binding to a card. */
#include <linux/dma-mapping.h>
#include <linux/idr.h>
#include <linux/ktime.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "driver.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

#define CARDS_MAX 256

static unsigned int timeout_ms = 500;
module_param(timeout_ms, uint, 0644);
MODULE_PARM_DESC(timeout_ms, "How long a queue may be stuck, at first, in ms (default 500)");

static dev_t first_devt;
static DEFINE_IDA(minors);

static struct class utraphy_class = {
	.name = KBUILD_MODNAME,
	.dev_groups = utraphy_groups,
};

static void release_card(struct device *dev)
{
	struct utraphy_card *card = container_of(dev, struct utraphy_card, dev);

	free_percpu(card->counters);
	mutex_destroy(&card->lock);
	kfree(card);
}

static struct utraphy_card *alloc_card(struct pci_dev *pdev)
{
	int node = dev_to_node(&pdev->dev);
	struct utraphy_card *card;

	card = kzalloc_node(sizeof(*card), GFP_KERNEL, node);
	if (!card)
		return NULL;
	card->pdev = pdev;
	card->node = node;
	card->info.api_version = UTRAPHY_API_VERSION;
	card->info.state = UTRAPHY_STATE_READY;
	card->info.timeout_ms = clamp_val(READ_ONCE(timeout_ms), UTRAPHY_TIMEOUT_MIN_MS,
					  UTRAPHY_TIMEOUT_MAX_MS);
	mutex_init(&card->lock);
	init_waitqueue_head(&card->state_wait);
	INIT_DELAYED_WORK(&card->watchdog, utraphy_watchdog);

	device_initialize(&card->dev);
	card->dev.class = &utraphy_class;
	card->dev.parent = &pdev->dev;
	card->dev.release = release_card;
	cdev_init(&card->cdev, &utraphy_fops);
	card->cdev.owner = THIS_MODULE;

	card->counters = alloc_percpu(struct utraphy_counters);
	if (!card->counters) {
		put_device(&card->dev);
		return NULL;
	}
	return card;
}

static int map_registers(struct utraphy_card *card)
{
	struct pci_dev *pdev = card->pdev;
	int ret;

	/* An earlier kernel may have left the card writing to what is now our memory. */
	pci_clear_master(pdev);

	if (!(pci_resource_flags(pdev, 0) & IORESOURCE_MEM) ||
	    pci_resource_len(pdev, 0) < UTRAPHY_BAR_BYTES) {
		pci_err(pdev, "BAR 0 is %pR, too small for the registers\n", &pdev->resource[0]);
		return -ENODEV;
	}
	ret = pcim_enable_device(pdev);
	if (ret)
		return ret;
	ret = pcim_iomap_regions(pdev, BIT(0), KBUILD_MODNAME);
	if (ret)
		return ret;
	card->regs = pcim_iomap_table(pdev)[0];

	dma_set_max_seg_size(&pdev->dev, UINT_MAX);
	return dma_set_mask_and_coherent(&pdev->dev, DMA_BIT_MASK(64));
}

static int take_over(struct utraphy_card *card)
{
	int ret = utraphy_card_identify(card);

	if (ret || !utraphy_card_quiesce(card))
		return ret;
	pci_notice(card->pdev, "resetting: the card does not stop\n");
	ret = pci_reset_function_locked(card->pdev);
	if (!ret)
		ret = utraphy_card_quiesce(card);
	if (ret)
		pci_err(card->pdev, "card still does not stop: %pe\n", ERR_PTR(ret));
	return ret;
}

/* The vectors are managed, as the device is: they go when it is unbound. */
static int alloc_vectors(struct utraphy_card *card)
{
	int ret = pci_alloc_irq_vectors(card->pdev, 1, card->info.queues,
					PCI_IRQ_MSIX | PCI_IRQ_MSI);

	if (ret < 0) {
		pci_err(card->pdev, "no MSI-X or MSI vector: %pe\n", ERR_PTR(ret));
		return ret;
	}
	card->info.vectors = ret;
	return 0;
}

static int publish(struct utraphy_card *card)
{
	int ret;

	card->minor = ida_alloc_max(&minors, CARDS_MAX - 1, GFP_KERNEL);
	if (card->minor < 0)
		return card->minor;
	card->dev.devt = first_devt + card->minor;
	ret = dev_set_name(&card->dev, KBUILD_MODNAME "%d", card->minor);
	if (!ret)
		ret = cdev_device_add(&card->cdev, &card->dev);
	if (ret)
		ida_free(&minors, card->minor);
	return ret;
}

/* Ends all jobs and takes the device from the queues. Their files and memory live on. */
static void retire(struct utraphy_card *card)
{
	unsigned int i;

	mutex_lock(&card->lock);
	utraphy_card_set_state(card, UTRAPHY_STATE_REMOVED);
	utraphy_card_disable(card, -ENODEV);
	for (i = 0; i < card->info.queues; i++)
		if (card->queue[i])
			utraphy_queue_detach(card->queue[i]);
	mutex_unlock(&card->lock);
	cancel_delayed_work_sync(&card->watchdog);
}

static int utraphy_probe(struct pci_dev *pdev, const struct pci_device_id *id)
{
	struct utraphy_card *card = alloc_card(pdev);
	int ret;

	if (!card)
		return -ENOMEM;
	ret = map_registers(card);
	if (ret)
		goto err_put;
	ret = take_over(card);
	if (ret)
		goto err_put;
	ret = alloc_vectors(card);
	if (ret)
		goto err_put;

	ret = pci_save_state(pdev);
	if (ret)
		goto err_put;
	card->pci_state = pci_store_saved_state(pdev);
	if (!card->pci_state) {
		ret = -ENOMEM;
		goto err_put;
	}

	atomic64_set(&card->air_offset_ns, -ktime_get_ns());
	ret = utraphy_card_enable(card);
	if (ret)
		goto err_state;
	/* A failure in there may come after the node has appeared, and been opened. */
	ret = publish(card);
	if (ret)
		goto err_retire;
	pci_set_drvdata(pdev, card);

	mutex_lock(&card->lock);
	utraphy_watchdog_kick(card);
	mutex_unlock(&card->lock);
	pci_info(pdev, "%s: serial %016llx, %u queues, %u %s vectors\n", dev_name(&card->dev),
		 card->info.serial, card->info.queues, card->info.vectors,
		 pdev->msix_enabled ? "MSI-X" : "MSI");
	return 0;

err_retire:
	retire(card);
err_state:
	kfree(card->pci_state);
err_put:
	put_device(&card->dev);
	return ret;
}

static void utraphy_remove(struct pci_dev *pdev)
{
	struct utraphy_card *card = pci_get_drvdata(pdev);

	retire(card);
	cdev_device_del(&card->cdev, &card->dev);
	ida_free(&minors, card->minor);
	kfree(card->pci_state);
	put_device(&card->dev);
}

/* So that the kernel which kexec starts finds no DMA going on. */
static void utraphy_shutdown(struct pci_dev *pdev)
{
	retire(pci_get_drvdata(pdev));
}

static const struct pci_device_id utraphy_ids[] = {
	{ PCI_DEVICE(UTRAPHY_PCI_VENDOR, UTRAPHY_PCI_DEVICE) },
	{ }
};
MODULE_DEVICE_TABLE(pci, utraphy_ids);

static struct pci_driver utraphy_driver = {
	.name = KBUILD_MODNAME,
	.id_table = utraphy_ids,
	.probe = utraphy_probe,
	.remove = utraphy_remove,
	.shutdown = utraphy_shutdown,
	.err_handler = &utraphy_error_handlers,
	.driver.pm = pm_sleep_ptr(&utraphy_pm_ops),
};

static int __init utraphy_init(void)
{
	int ret;

	ret = alloc_chrdev_region(&first_devt, 0, CARDS_MAX, KBUILD_MODNAME);
	if (ret)
		return ret;
	ret = class_register(&utraphy_class);
	if (ret)
		goto err_region;
	ret = pci_register_driver(&utraphy_driver);
	if (ret)
		goto err_class;
	return 0;

err_class:
	class_unregister(&utraphy_class);
err_region:
	unregister_chrdev_region(first_devt, CARDS_MAX);
	return ret;
}
module_init(utraphy_init);

static void __exit utraphy_exit(void)
{
	pci_unregister_driver(&utraphy_driver);
	class_unregister(&utraphy_class);
	unregister_chrdev_region(first_devt, CARDS_MAX);
	ida_destroy(&minors);
}
module_exit(utraphy_exit);

MODULE_DESCRIPTION("Driver for the utraphy UTRA baseband accelerator");
MODULE_LICENSE("GPL");
