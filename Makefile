# SPDX-License-Identifier: GPL-2.0-or-later
# `make help` lists the targets. Each file of mk/ has the rules of one part; all output goes to
# build/.

VERSION := 0.1.0
B := build

MAKEFLAGS += --no-builtin-rules --no-print-directory
ifeq ($(MAKELEVEL),0)
MAKEFLAGS += -j$(shell nproc)
endif
.DELETE_ON_ERROR:
.SECONDARY:

# What `make check` and `make lint` run. The files of mk/ add to both.
CHECKS :=
LINTS :=

.PHONY: all check check-long lint clean help
all: ## the library, the command and the examples

include mk/compile.mk mk/product.mk
include $(filter-out mk/compile.mk mk/product.mk,$(sort $(wildcard mk/*.mk)))

check: ## every linter and test
	@set -e; for target in lint $(CHECKS); do echo "== $$target"; $(MAKE) $$target; done

check-long: ## the same, with the full counts of the random tests
	@UTRAPHY_LONG=1 $(MAKE) check

lint: $(LINTS) ## the linters alone

clean: ## remove build/
	rm -rf $(B)

help: ## this list
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/\1|\2/p' Makefile mk/*.mk | \
		awk -F'|' '{ printf "  make %-12s %s\n", $$1, $$2 }'
