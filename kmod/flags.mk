# SPDX-License-Identifier: GPL-2.0-or-later
# The module's compiler flags. Enterprise kernels backport features without changing their
# version, so kmod/compat.h is told what the kernel's headers declare.

# $(call utraphy-has,FEATURE,WORD,HEADERS)
utraphy-has = $(shell grep -qsw $2 $(addprefix $(srctree)/include/linux/,$3) && echo -DHAVE_$1)

utraphy-features := \
	$(call utraphy-has,IO_URING_CMD_H,io_uring_cmd_done,io_uring/cmd.h) \
	$(call utraphy-has,IO_URING_SQE_CMD,io_uring_sqe_cmd,io_uring.h io_uring/cmd.h) \
	$(call utraphy-has,VM_FLAGS_SET,vm_flags_set,mm.h)

ccflags-y += -I$(src)/include -I$(src)/firmware -I$(src)/kmod $(utraphy-features)
