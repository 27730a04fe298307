# SPDX-License-Identifier: GPL-2.0-or-later
# The card's constants: C includes "utraphy_card.h", and SystemVerilog the file made from it.

LANGUAGE += -iquote firmware

CARD_HEADERS := include/uapi/utraphy_job.h firmware/utraphy_card.h

$(B)/gen/utraphy_constants.svh: firmware/constants $(CARD_HEADERS) | $(B)/need/build
	@mkdir -p $(@D)
	$(Q)firmware/constants $(CARD_HEADERS) | $(CC) -Iinclude -iquote . -xc - -o $(@D)/constants
	$(Q)$(@D)/constants >$@
