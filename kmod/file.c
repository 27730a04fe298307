// SPDX-License-Identifier: GPL-2.0-or-later
/* /dev/utraphyN: open, ioctl and mmap. */
#include <linux/file.h>
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "driver.h"

/* Each has the same layout for 32-bit and 64-bit callers. */
union argument {
	struct utraphy_info info;
	struct utraphy_setup setup;
	struct utraphy_time time;
	struct utraphy_queue_info queue_info;
	struct utraphy_register reg;
	struct utraphy_entry entry;
};

/* The inode's cdev holds the card for as long as the file is open. */
static int utraphy_open(struct inode *inode, struct file *file)
{
	struct utraphy_file *priv = kzalloc(sizeof(*priv), GFP_KERNEL_ACCOUNT);

	if (!priv)
		return -ENOMEM;
	priv->card = container_of(inode->i_cdev, struct utraphy_card, cdev);
	file->private_data = priv;
	return nonseekable_open(inode, file);
}

static int utraphy_release(struct inode *inode, struct file *file)
{
	struct utraphy_file *priv = file->private_data;

	if (priv->queue)
		utraphy_queue_destroy(priv->queue);
	kfree(priv);
	return 0;
}

static int setup_queue(struct file *file, struct utraphy_setup *setup)
{
	struct utraphy_queue *donor = NULL;
	struct file *other;
	int ret;

	if (!(file->f_mode & FMODE_READ) || !(file->f_mode & FMODE_WRITE))
		return -EBADF;
	if (!(setup->flags & UTRAPHY_SETUP_SHARE_RING))
		return utraphy_queue_create(file->private_data, setup, NULL);

	other = fget(setup->ring_fd);
	if (!other)
		return -EBADF;
	if (other->f_op == &utraphy_fops)
		donor = utraphy_file_queue(other);
	ret = donor ? utraphy_queue_create(file->private_data, setup, donor->data.memory) : -EINVAL;
	fput(other);
	return ret;
}

/* A card that is not ready has ended all jobs by the time it lets go of the lock. */
static int cancel_jobs(struct utraphy_queue *queue)
{
	struct utraphy_card *card = queue->card;

	mutex_lock(&card->lock);
	if (!utraphy_card_error(card) && utraphy_jobs_pending(queue)) {
		utraphy_count(card, UTRAPHY_STOPS);
		utraphy_queue_restart(queue, -ECANCELED);
	}
	mutex_unlock(&card->lock);
	return 0;
}

static int run_test(struct utraphy_card *card, struct file *file, unsigned long test)
{
	struct utraphy_queue *queue = utraphy_file_queue(file);

	if (!(file->f_mode & FMODE_WRITE))
		return -EBADF;
	switch (test) {
	case UTRAPHY_TEST_SCRATCH:
		return utraphy_test_scratch(card);
	case UTRAPHY_TEST_INTERRUPT:
		return queue && queue->irq ? utraphy_test_interrupt(queue) : -ENXIO;
	default:
		return -EINVAL;
	}
}

static int locked_ioctl(struct utraphy_card *card, struct file *file, unsigned int cmd,
			unsigned long value, union argument *arg)
{
	if (card->info.state == UTRAPHY_STATE_REMOVED)
		return -ENODEV;
	switch (cmd) {
	case UTRAPHY_IOC_TIME:
		return utraphy_card_error(card) ?: utraphy_clock_read(card, &arg->time);
	case UTRAPHY_IOC_TEST:
		return utraphy_card_error(card) ?: run_test(card, file, value);
	case UTRAPHY_IOC_QUEUE_INFO:
		return utraphy_inspect_queue(card, &arg->queue_info);
	case UTRAPHY_IOC_REGISTER:
		return capable(CAP_SYS_ADMIN) ? utraphy_inspect_register(card, &arg->reg) : -EPERM;
	case UTRAPHY_IOC_ENTRY:
		return capable(CAP_SYS_ADMIN) ? utraphy_inspect_entry(card, &arg->entry) : -EPERM;
	default:
		return -ENOTTY;
	}
}

static int dispatch(struct file *file, unsigned int cmd, unsigned long value, union argument *arg)
{
	struct utraphy_queue *queue = utraphy_file_queue(file);
	struct utraphy_file *priv = file->private_data;
	struct utraphy_card *card = priv->card;
	int ret;

	switch (cmd) {
	case UTRAPHY_IOC_INFO:
		/* A snapshot without the lock, which a reset can hold for long. */
		arg->info = data_race(card->info);
		return 0;
	case UTRAPHY_IOC_SETUP:
		return setup_queue(file, &arg->setup);
	case UTRAPHY_IOC_STOP:
		if (value)
			return -EINVAL;
		return queue ? cancel_jobs(queue) : -ENXIO;
	case UTRAPHY_IOC_COLLECT:
		if (value)
			return -EINVAL;
		if (!queue)
			return -ENXIO;
		utraphy_jobs_pending(queue);
		return 0;
	case UTRAPHY_IOC_RESET:
		if (!capable(CAP_SYS_ADMIN))
			return -EPERM;
		if (value & ~(unsigned long)UTRAPHY_RESET_FORCE)
			return -EINVAL;
		return utraphy_reset_and_wait(card, value & UTRAPHY_RESET_FORCE);
	default:
		if (mutex_lock_killable(&card->lock))
			return -EINTR;
		ret = locked_ioctl(card, file, cmd, value, arg);
		mutex_unlock(&card->lock);
		return ret;
	}
}

/* User memory is touched with no lock held, so that a page fault holds up nobody else. */
static long utraphy_ioctl(struct file *file, unsigned int cmd, unsigned long value)
{
	void __user *user = (void __user *)value;
	size_t size = _IOC_SIZE(cmd);
	union argument arg;
	int ret;

	if (_IOC_TYPE(cmd) != UTRAPHY_IOC_TYPE || size > sizeof(arg))
		return -ENOTTY;
	memset(&arg, 0, sizeof(arg));
	if ((_IOC_DIR(cmd) & _IOC_WRITE) && copy_from_user(&arg, user, size))
		return -EFAULT;
	ret = dispatch(file, cmd, value, &arg);
	if (!ret && (_IOC_DIR(cmd) & _IOC_READ) && copy_to_user(user, &arg, size))
		return -EFAULT;
	return ret;
}

/* Every page is mapped at once, so that no job meets a page fault. */
static int utraphy_mmap(struct file *file, struct vm_area_struct *vma)
{
	struct utraphy_queue *queue = utraphy_file_queue(file);
	struct utraphy_memory *memory;

	if (!queue)
		return -ENXIO;
	if (!(vma->vm_flags & VM_SHARED))
		return -EINVAL;
	vm_flags_set(vma, VM_DONTEXPAND);

	if (vma->vm_pgoff == UTRAPHY_MMAP_DATA >> PAGE_SHIFT) {
		memory = queue->data.memory;
	} else {
		if (vma->vm_pgoff == UTRAPHY_MMAP_SQ >> PAGE_SHIFT)
			memory = queue->sq.memory;
		else if (vma->vm_pgoff == UTRAPHY_MMAP_CQ >> PAGE_SHIFT)
			memory = queue->cq.memory;
		else
			return -EINVAL;
		if (vma->vm_flags & VM_WRITE)
			return -EPERM;
		vm_flags_clear(vma, VM_MAYWRITE);
	}
	if (vma_pages(vma) > memory->count)
		return -EINVAL;
	return vm_map_pages_zero(vma, memory->pages, memory->count);
}

const struct file_operations utraphy_fops = {
	.owner = THIS_MODULE,
	.open = utraphy_open,
	.release = utraphy_release,
	.unlocked_ioctl = utraphy_ioctl,
	.compat_ioctl = compat_ptr_ioctl,
	.mmap = utraphy_mmap,
	.uring_cmd = utraphy_uring_cmd,
	.uring_cmd_iopoll = utraphy_uring_cmd_iopoll,
};
