# SPDX-License-Identifier: GPL-2.0-or-later
# utraphy.ko: for this machine's kernel, and for the Debian kernels that the guest boots.

KERNELS := 6.1 6.12
KDIR ?= /lib/modules/$(shell uname -r)/build
PACKAGES_kmod := gcc-12 libelf1 xz-utils sparse perl
LINTS += lint-kmod
.PHONY: module lint-kmod

KMOD_FILES := $(wildcard kmod/*.[ch])
KMOD_INPUTS := Kbuild kmod/flags.mk $(KMOD_FILES) $(CARD_HEADERS) include/uapi/utraphy.h

# $(call kbuild,HEADERS,FOLDER,KBUILD,ARGUMENTS). Kbuild writes beside the sources, so it is given
# links to them.
define kbuild
@mkdir -p $2/kmod && find $2/kmod -xtype l -delete
@ln -sfr kmod/*.[ch] kmod/flags.mk $2/kmod && ln -sfnr include firmware $2 && ln -sfr $3 $2/Kbuild
@echo "  KO  $2"
+$(Q)$(MAKE) -s -C $1 M=$(abspath $2) $4 modules
endef

# Making BTF takes pahole and the kernel's own image.
NO_BTF := CONFIG_DEBUG_INFO_BTF_MODULES=

module: ## build/kmod/host/utraphy.ko, for the running kernel or KDIR=
	@test -d $(KDIR) || { echo "No $(KDIR): install the kernel's headers, or set KDIR." >&2; exit 1; }
	$(call kbuild,$(KDIR),$(B)/kmod/host,Kbuild,$(if $(shell command -v pahole),,$(NO_BTF)))

$(B)/kernel/%/vmlinuz: | $(B)/need/kmod
	$(Q)tools/vm/fetch $* $(@D)

$(B)/kernel/checkpatch/checkpatch.pl: | $(B)/need/kmod
	$(Q)tools/vm/fetch checkpatch $(@D)

GUEST_KBUILD := $(NO_BTF) W=1 KCFLAGS=-Werror

$(B)/kmod/%/utraphy.ko: $(KMOD_INPUTS) $(B)/kernel/%/vmlinuz
	$(call kbuild,$(B)/kernel/$*/headers,$(@D),Kbuild,$(GUEST_KBUILD) C=1 CF=-Wsparse-error)
	@touch $@

# The same sources, with every call that can fail made to do so on demand.
$(B)/kmod/%/failing/utraphy.ko: $(KMOD_INPUTS) $(wildcard kmod/test/*) $(B)/kernel/%/vmlinuz
	@mkdir -p $(@D) && ln -sfr kmod/test/failing.c $(@D)
	$(call kbuild,$(B)/kernel/$*/headers,$(@D),kmod/test/Kbuild,$(GUEST_KBUILD))
	@touch $@

$(B)/kmod/checkpatch.ok: $(KMOD_FILES) kmod/test/failing.c $(B)/kernel/checkpatch/checkpatch.pl
	@mkdir -p $(@D)
	$(Q)perl $(lastword $^) --no-tree --strict --terse --show-types --no-summary \
		-f $(filter kmod/%,$^)
	@touch $@

# Building for the guest is a check too: W=1 and sparse, with warnings as errors.
lint-kmod: $(KERNELS:%=$(B)/kmod/%/utraphy.ko) $(B)/kmod/checkpatch.ok
