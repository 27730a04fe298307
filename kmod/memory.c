// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The rings' memory. It must stay mapped in user space when the card goes, and move to the card
 * that comes next, which coherent memory cannot. So it is plain pages under a streaming mapping,
 * and a platform on which those would need syncing is refused.
 */
#include <linux/cred.h>
#include <linux/dma-mapping.h>
#include <linux/moduleparam.h>
#include <linux/sched.h>
#include <linux/slab.h>

#include "driver.h"

#define GFP_RING (GFP_KERNEL_ACCOUNT | __GFP_ZERO | __GFP_RETRY_MAYFAIL | __GFP_NOWARN)

static unsigned int user_limit_mib = 256;
module_param(user_limit_mib, uint, 0644);
MODULE_PARM_DESC(user_limit_mib, "Most ring memory of one user, in MiB (default 256)");

/* Exists while a user has any pages. */
struct utraphy_account {
	struct list_head link;
	kuid_t uid;
	u64 pages;
};

static LIST_HEAD(accounts);
static DEFINE_MUTEX(accounts_lock);

static struct utraphy_account *find_account(kuid_t uid)
{
	struct utraphy_account *account;

	list_for_each_entry(account, &accounts, link)
		if (uid_eq(account->uid, uid))
			return account;
	return NULL;
}

static struct utraphy_account *charge(unsigned int pages)
{
	u64 limit = (u64)READ_ONCE(user_limit_mib) << (20 - PAGE_SHIFT);
	struct utraphy_account *account;

	mutex_lock(&accounts_lock);
	account = find_account(current_uid());
	if ((account ? account->pages : 0) + pages > limit && !capable(CAP_IPC_LOCK)) {
		account = ERR_PTR(-EDQUOT);
		goto out;
	}
	if (!account) {
		account = kzalloc(sizeof(*account), GFP_KERNEL);
		if (!account) {
			account = ERR_PTR(-ENOMEM);
			goto out;
		}
		account->uid = current_uid();
		list_add(&account->link, &accounts);
	}
	account->pages += pages;
out:
	mutex_unlock(&accounts_lock);
	return account;
}

static void uncharge(struct utraphy_account *account, unsigned int pages)
{
	mutex_lock(&accounts_lock);
	account->pages -= pages;
	if (!account->pages) {
		list_del(&account->link);
		kfree(account);
	}
	mutex_unlock(&accounts_lock);
}

static void release_memory(struct kref *ref)
{
	struct utraphy_memory *memory = container_of(ref, struct utraphy_memory, ref);
	unsigned int i;

	for (i = 0; i < memory->count && memory->pages[i]; i++)
		put_page(memory->pages[i]);
	uncharge(memory->account, memory->count);
	kvfree(memory);
}

void utraphy_memory_put(struct utraphy_memory *memory)
{
	if (memory)
		kref_put(&memory->ref, release_memory);
}

struct utraphy_memory *utraphy_memory_alloc(size_t bytes, bool contiguous, int node)
{
	unsigned int order = contiguous ? get_order(bytes) : 0;
	unsigned int count = round_up(DIV_ROUND_UP(bytes, PAGE_SIZE), 1U << order);
	struct utraphy_account *account = charge(count);
	struct utraphy_memory *memory;
	unsigned int i = 0;

	if (IS_ERR(account))
		return ERR_CAST(account);
	memory = kvzalloc_node(struct_size(memory, pages, count), GFP_KERNEL_ACCOUNT, node);
	if (!memory) {
		uncharge(account, count);
		return ERR_PTR(-ENOMEM);
	}
	kref_init(&memory->ref);
	memory->account = account;
	memory->count = count;

	while (i < count) {
		struct page *page = alloc_pages_node(node, GFP_RING, order);
		unsigned int part;

		if (!page) {
			utraphy_memory_put(memory);
			return ERR_PTR(-ENOMEM);
		}
		split_page(page, order);
		for (part = 0; part < 1U << order; part++)
			memory->pages[i++] = page + part;
		cond_resched();
	}
	return memory;
}

int utraphy_region_map(struct utraphy_region *region, struct device *dev,
		       enum dma_data_direction direction)
{
	struct utraphy_memory *memory = region->memory;
	struct scatterlist *sg;
	int i, ret;

	ret = sg_alloc_table_from_pages(&region->sgt, memory->pages, memory->count, 0,
					(size_t)memory->count << PAGE_SHIFT, GFP_KERNEL_ACCOUNT);
	if (ret)
		return ret;
	ret = dma_map_sgtable(dev, &region->sgt, direction, DMA_ATTR_NO_WARN);
	if (ret) {
		sg_free_table(&region->sgt);
		return ret;
	}
	region->direction = direction;
	region->mapped = true;

	for_each_sgtable_dma_sg(&region->sgt, sg, i) {
		if (dma_need_sync(dev, sg_dma_address(sg))) {
			dev_err_once(dev, "DMA is bounced or not coherent here\n");
			utraphy_region_unmap(region, dev);
			return -EOPNOTSUPP;
		}
	}
	return 0;
}

void utraphy_region_unmap(struct utraphy_region *region, struct device *dev)
{
	if (!region->mapped)
		return;
	dma_unmap_sgtable(dev, &region->sgt, region->direction, 0);
	sg_free_table(&region->sgt);
	region->mapped = false;
}
