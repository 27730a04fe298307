# SPDX-License-Identifier: GPL-2.0-or-later
# The rig: the virtual card, the guest, and the tests that run in it.

PACKAGES_vm := qemu-system-x86 busybox-static udev python3
CHECKS += check-vm
LINTS += lint-vm
.PHONY: lint-vm check-vm $(KERNELS:%=check-vm-%) $(KERNELS:%=rig-%)

VCARD_SOURCES := $(filter-out %/main.c,$(call sources,tools/vcard))

$(B)/lib/libvcard.a: $(call objects,$(B),$(VCARD_SOURCES))
$(B)/bin/vcard: $(B)/obj/tools/vcard/main.o $(B)/lib/libvcard.a $(B)/lib/libphy.a
	$(call link,$(PHY_LIBS))

# All that `tools/vm/run --kernel SERIES` needs.
$(KERNELS:%=rig-%): rig-%: $(B)/kmod/%/utraphy.ko $(B)/bin/vcard | $(B)/need/vm

$(B)/tests/guest: $(call objects,$(B),$(call sources,tests/guest) tests/unit/main.c) \
		$(B)/lib/libsupport.a $(call internals,$(B))
	$(call link,-lcheck_pic -lsubunit $(TOOL_LIBS))

check-vm: $(KERNELS:%=check-vm-%) ## the driver and the card engines, in a guest of each kernel

$(KERNELS:%=check-vm-%): check-vm-%: rig-% $(B)/tests/guest $(B)/bin/utraphy \
		$(B)/kmod/%/failing/utraphy.ko
	tools/vm/run --no-build --kernel $* --log $(B)/kmod/$*/guest.log --file $(B)/bin/utraphy \
		--file $(B)/kmod/$*/failing/utraphy.ko -- $(B)/tests/guest

lint-vm: | $(B)/need/mypy
	$(Q)mypy --strict --no-error-summary --cache-dir $(B)/mypy-vm tools/vm
