# SPDX-License-Identifier: GPL-2.0-or-later
# How C is compiled: plainly into build/, and under ASan and UBSan into build/san/.

ifeq ($(origin CC),default)
CC := gcc
endif
CFLAGS ?= -O2 -g
WERROR ?= -Werror

SAN := $(B)/san
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

WARNINGS := -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla -Wformat=2 \
	-Wno-missing-field-initializers -Wundef -Wpointer-arith -Wwrite-strings
LANGUAGE := -std=gnu11 -D_GNU_SOURCE -DPHY_VERSION='"$(VERSION)"' -Iinclude \
	-iquote libphy -iquote tools -iquote tests
# Complex products need no recovery from infinities, and nothing reads errno after a square root.
ARITHMETIC := -fcx-limited-range -fno-math-errno

# Only files named *_avx2.c may use AVX2, and only x86-64 builds them.
isa_flags = $(if $(filter %_avx2.c,$1),-mavx2 -mfma)
FOREIGN := $(if $(filter x86_64,$(shell uname -m)),,%_avx2.c)

# $(call sources,FOLDERS) lists C files; $(call objects,FLAVOUR,SOURCES) their objects.
sources = $(filter-out $(FOREIGN),$(sort $(wildcard $(addsuffix /*.c,$1))))
objects = $(patsubst %.c,$1/obj/%.o,$2)

Q := $(if $(V),,@)

# A rule that needs the Debian packages PACKAGES_x takes $(B)/need/x as an order-only prerequisite.
$(B)/need/%: $(wildcard mk/*.mk)
	@scripts/need $(PACKAGES_$*)
	@mkdir -p $(@D) && touch $@

PACKAGES_build := gcc libc6-dev libfftw3-dev libjson-c-dev libinih-dev liburing-dev libpci-dev

$(SAN)/%: FLAVOUR := $(SANITIZE)

define compile
@mkdir -p $(@D)
$(Q)$(CC) $(LANGUAGE) $(WARNINGS) $(WERROR) $(ARITHMETIC) $(call isa_flags,$<) -fPIC \
	-fno-semantic-interposition $(CPPFLAGS) $(CFLAGS) $(FLAVOUR) -MMD -MP -c $< -o $@
endef

# $(call link,LIBRARIES)
define link
@mkdir -p $(@D)
@echo "  LD  $@"
$(Q)$(CC) $(CFLAGS) $(FLAVOUR) $(LDFLAGS) -o $@ $(filter %.o,$^) $(filter %.a,$^) $1
endef

$(B)/obj/%.o: %.c mk/compile.mk | $(B)/need/build
	$(compile)

$(SAN)/obj/%.o: %.c mk/compile.mk | $(B)/need/build
	$(compile)

$(B)/%.a:
	@mkdir -p $(@D) && rm -f $@
	$(Q)$(AR) rcs $@ $^

-include $(shell find $(B)/obj $(SAN)/obj -name '*.d' 2>/dev/null)
