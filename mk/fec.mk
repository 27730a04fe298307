# SPDX-License-Identifier: GPL-2.0-or-later
# The turbo decoder's firmware block, and its peer.

SYNTH_BLOCKS += turbo_decoder

# IT++ is C++, and so needs a wrapper. One object serves both flavours.
$(B)/obj/tests/support/itpp.o: tests/support/itpp.cpp tests/support/itpp.h | $(B)/need/test
	@mkdir -p $(@D)
	$(Q)$(CXX) -iquote tests -Wall -Wextra $(WERROR) -O1 -c $< -o $@

$(B)/lib/libsupport.a $(SAN)/lib/libsupport.a: $(B)/obj/tests/support/itpp.o
