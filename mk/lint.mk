# SPDX-License-Identifier: GPL-2.0-or-later
# Linters for user-space C and for shell scripts.

PACKAGES_lint := clang-format clang-tidy shellcheck
LINTS += lint-format lint-tidy lint-shell lint-includes
.PHONY: format lint-format lint-tidy lint-shell lint-includes

C_FILES := $(shell find include libphy tools tests examples firmware -name '*.[ch]' -o \
	-name '*.cpp' 2>/dev/null)
SCRIPTS = $(shell grep -rlsE '^#!.*\b(ba)?sh$$' .ci scripts tools tests firmware udev kmod)

format: | $(B)/need/lint ## reformat the C sources
	$(Q)clang-format -i $(C_FILES)

lint-format: | $(B)/need/lint
	$(Q)clang-format --dry-run -Werror $(C_FILES)

lint-tidy: $(patsubst %.c,$(B)/tidy/%.ok,$(filter-out $(FOREIGN),$(filter %.c,$(C_FILES))))

# The object stands for the file's headers: it is rebuilt when one of them changes.
$(B)/tidy/%.ok: %.c $(B)/obj/%.o .clang-tidy | $(B)/need/lint
	@mkdir -p $(@D)
	$(Q)clang-tidy --quiet $< -- $(LANGUAGE) $(CPPFLAGS) $(call isa_flags,$<) >$@.log 2>&1 || \
		{ cat $@.log; exit 1; }
	@touch $@

lint-shell: | $(B)/need/lint
	$(Q)shellcheck -x $(SCRIPTS)

lint-includes:
	$(Q)scripts/check-includes
