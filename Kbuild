# SPDX-License-Identifier: GPL-2.0-or-later
# utraphy.ko. `make module` builds it in build/; so does kbuild in place, given M= this folder.

obj-m := utraphy.o
utraphy-y := $(addprefix kmod/,card.o clock.o file.o inspect.o job.o main.o memory.o queue.o \
	recovery.o sysfs.o)

include $(src)/kmod/flags.mk
