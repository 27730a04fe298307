# SPDX-License-Identifier: GPL-2.0-or-later
# The main job once more, through the driver.

.PHONY: run-card

KERNEL ?= 6.12
ON_CARD = $(B)/bin/utraphy $1 --engine card

# The guest is emulated, so it sends fewer sub-frames, and its times mean nothing.
run-card: $(B)/bin/utraphy rig-$(KERNEL) ## the main job in a guest, on the virtual card, with no fallback
	@tools/vm/run --no-build --kernel $(KERNEL) --user --file $< --file examples -- \
		sh -ec '$< list; echo; \
			$(call ON_CARD,demo --subframes 10); echo; \
			$(call ON_CARD,gen examples/tdd128.ini -o /tmp/tdd128.sigmf-data); \
			$(call ON_CARD,scan /tmp/tdd128.sigmf-data); echo; \
			$(call ON_CARD,run examples/node-b.ini --duration 500); echo; \
			$< top --count 1'
	@echo "The guest is emulated: its times say nothing about a card."
