# SPDX-License-Identifier: GPL-2.0-or-later
# libphy, the utraphy command and the examples.

SONAME := libphy.so.0
PHY_SOURCES := $(call sources,libphy libphy/*)
PHY_LIBS := -lfftw3f -luring -lpci -lpthread -lm
TOOL_SOURCES := $(call sources,tools/analyze tools/iq tools/sim)
TOOL_LIBS := -ljson-c -linih $(PHY_LIBS)
EXAMPLES := $(patsubst %.c,$(B)/%,$(wildcard examples/*.c))

all: $(B)/lib/libphy.so $(B)/lib/libphy.a $(B)/bin/utraphy $(EXAMPLES)

# What a program that uses internal headers links, in the flavour $1.
internals = $1/lib/libtools.a $1/lib/libphy.a

define product_rules
$1/lib/libphy.a: $(call objects,$1,$(PHY_SOURCES))
$1/lib/libtools.a: $(call objects,$1,$(TOOL_SOURCES))
$1/bin/utraphy: $(call objects,$1,$(call sources,tools/utraphy)) $(call internals,$1)
	$$(call link,$(TOOL_LIBS))
endef
$(foreach flavour,$(B) $(SAN),$(eval $(call product_rules,$(flavour))))

SHARED_FLAGS := -shared -Wl,-soname,$(SONAME),--version-script=libphy/libphy.map,--no-undefined
$(B)/lib/$(SONAME): $(call objects,$(B),$(PHY_SOURCES)) libphy/libphy.map
	$(call link,$(SHARED_FLAGS) $(PHY_LIBS))

$(B)/lib/libphy.so: $(B)/lib/$(SONAME)
	$(Q)ln -sf $(SONAME) $@

# The examples link the shared library, so they can reach the public API alone.
EXAMPLE_LIBS = -L$(B)/lib -lphy -lm -Wl,-rpath,'$$ORIGIN/../lib'
$(B)/examples/%: $(B)/obj/examples/%.o $(B)/lib/libphy.so
	$(call link,$(EXAMPLE_LIBS))
