/* SPDX-License-Identifier: GPL-2.0-or-later */
/* All that differs between kernels. flags.mk finds the HAVE_ features in the kernel's headers. */
#ifndef UTRAPHY_COMPAT_H
#define UTRAPHY_COMPAT_H

#include <linux/mm.h>

#ifdef HAVE_IO_URING_CMD_H
#include <linux/io_uring/cmd.h>
#else
#include <linux/io_uring.h>
#endif

/* The command's 80 bytes, which user space can still change. */
static inline const void *utraphy_cmd_payload(const struct io_uring_cmd *cmd)
{
#ifdef HAVE_IO_URING_SQE_CMD
	return io_uring_sqe_cmd(cmd->sqe);
#else
	return cmd->cmd;
#endif
}

#ifndef HAVE_VM_FLAGS_SET
static inline void vm_flags_set(struct vm_area_struct *vma, vm_flags_t flags)
{
	vma->vm_flags |= flags;
}

static inline void vm_flags_clear(struct vm_area_struct *vma, vm_flags_t flags)
{
	vma->vm_flags &= ~flags;
}
#endif

#endif
