// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The driver for tests/guest/unwinding.c, since Debian's kernels have neither fault injection nor
 * a leak detector. Its sources are included unchanged, after macros that make the nth fallible call
 * fail, and count what is taken and not yet given back. What devres holds is not counted.
 */
#include <linux/dma-mapping.h>
#include <linux/idr.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "driver.h"

static unsigned int fail_in;
module_param(fail_in, uint, 0644);
MODULE_PARM_DESC(fail_in, "Counts down with each fallible call; the one that reaches 0 fails");

static atomic_t held;
module_param_named(held, held.counter, int, 0444);
MODULE_PARM_DESC(held, "Resources taken and not given back");

static bool fails(void)
{
	return fail_in && !--fail_in;
}

static void *took(void *resource)
{
	atomic_add(!!resource, &held);
	return resource;
}

static int took_unless_negative(int ret)
{
	atomic_add(ret >= 0, &held);
	return ret;
}

static void *gave(const void *resource)
{
	atomic_sub(!!resource, &held);
	return (void *)resource;
}

/* Some kernels have these as macros, which must be expanded before they are replaced. */
static void *real_kzalloc(size_t bytes, gfp_t gfp, int node)
{
	return kzalloc_node(bytes, gfp, node);
}

static void *real_kvzalloc(size_t bytes, gfp_t gfp, int node)
{
	return kvzalloc_node(bytes, gfp, node);
}

static void *real_alloc_pages(int node, gfp_t gfp, unsigned int order)
{
	struct page *page = alloc_pages_node(node, gfp, order);

	atomic_add(page ? 1 << order : 0, &held);
	return page;
}

static void *real_alloc_counters(void)
{
	return alloc_percpu(struct utraphy_counters);
}

static int real_class_register(struct class *class)
{
	return class_register(class);
}

static int real_register_driver(struct pci_driver *driver)
{
	return pci_register_driver(driver);
}

#undef kzalloc
#undef kzalloc_node
#undef kvzalloc_node
#undef alloc_pages_node
#undef alloc_percpu
#undef class_register
#undef pci_register_driver

#define TRY(call) (fails() ? -ENOMEM : (call))
#define TAKE(call) took_unless_negative(TRY(call))
#define TAKE_POINTER(call) (fails() ? NULL : took(call))
#define GIVE(call) (atomic_dec(&held), (call))

#define alloc_chrdev_region(...) TRY(alloc_chrdev_region(__VA_ARGS__))
#define class_register(...) TRY(real_class_register(__VA_ARGS__))
#define pci_register_driver(...) TRY(real_register_driver(__VA_ARGS__))
#define pcim_enable_device(...) TRY(pcim_enable_device(__VA_ARGS__))
#define pcim_iomap_regions(...) TRY(pcim_iomap_regions(__VA_ARGS__))
#define dma_set_mask_and_coherent(...) TRY(dma_set_mask_and_coherent(__VA_ARGS__))
#define pci_alloc_irq_vectors(...) TRY(pci_alloc_irq_vectors(__VA_ARGS__))
#define pci_irq_vector(...) TRY(pci_irq_vector(__VA_ARGS__))
#define pci_save_state(...) TRY(pci_save_state(__VA_ARGS__))
#define dev_set_name(...) TRY(dev_set_name(__VA_ARGS__))
#define dma_need_sync(...) (fails() || dma_need_sync(__VA_ARGS__))

#define kzalloc(...) TAKE_POINTER(real_kzalloc(__VA_ARGS__, NUMA_NO_NODE))
#define kzalloc_node(...) TAKE_POINTER(real_kzalloc(__VA_ARGS__))
#define pci_store_saved_state(...) TAKE_POINTER(pci_store_saved_state(__VA_ARGS__))
#define kfree(...) kfree(gave(__VA_ARGS__))
#define kvzalloc_node(...) TAKE_POINTER(real_kvzalloc(__VA_ARGS__))
#define kvfree(...) kvfree(gave(__VA_ARGS__))
#define alloc_percpu(...) TAKE_POINTER(real_alloc_counters())
#define free_percpu(...) free_percpu(gave(__VA_ARGS__))
#define alloc_pages_node(...) (fails() ? NULL : real_alloc_pages(__VA_ARGS__))
#define put_page(...) put_page(gave(__VA_ARGS__))
#define get_pid(...) took(get_pid(__VA_ARGS__))
#define put_pid(...) put_pid(gave(__VA_ARGS__))
#define dma_alloc_coherent(...) TAKE_POINTER(dma_alloc_coherent(__VA_ARGS__))
#define dma_free_coherent(...) GIVE(dma_free_coherent(__VA_ARGS__))
#define sg_alloc_table_from_pages(...) TAKE(sg_alloc_table_from_pages(__VA_ARGS__))
#define sg_free_table(...) GIVE(sg_free_table(__VA_ARGS__))
#define dma_map_sgtable(...) TAKE(dma_map_sgtable(__VA_ARGS__))
#define dma_unmap_sgtable(...) GIVE(dma_unmap_sgtable(__VA_ARGS__))
#define request_irq(...) TAKE(request_irq(__VA_ARGS__))
#define free_irq(...) GIVE(free_irq(__VA_ARGS__))
#define ida_alloc_max(...) TAKE(ida_alloc_max(__VA_ARGS__))
#define ida_free(...) GIVE(ida_free(__VA_ARGS__))
#define cdev_device_add(...) TAKE(cdev_device_add(__VA_ARGS__))
#define cdev_device_del(...) GIVE(cdev_device_del(__VA_ARGS__))

#include "card.c"
#include "clock.c"
#include "file.c"
#include "inspect.c"
#include "job.c"
#include "memory.c"
#include "queue.c"
#include "recovery.c"
#include "sysfs.c"
/* Last, since it defines the tracepoints. */
#include "main.c"
