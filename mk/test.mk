# SPDX-License-Identifier: GPL-2.0-or-later
# Tests that run on the host. Each runs twice: plainly, and under ASan and UBSan.

PACKAGES_test := check libfec-dev libopenblas-dev liblapacke-dev python3 python3-numpy tshark g++ libitpp-dev chromium
CHECKS += check-unit check-cli
.PHONY: check-unit check-cli

PYTHON ?= /usr/bin/python3
PEER_LIBS := -litpp -lstdc++ -lfec -llapacke -lopenblas
TEST_LIBS := -lcheck_pic -lsubunit $(PEER_LIBS) $(TOOL_LIBS)
TEST_SOURCES := $(call sources,tests/*)

define test_rules
$(call objects,$1,$(TEST_SOURCES)): | $(B)/need/test
$1/lib/libsupport.a: $(call objects,$1,$(call sources,tests/support))
$1/tests/unit: $(call objects,$1,$(call sources,tests/unit)) $1/lib/libsupport.a \
		$(call internals,$1)
	$$(call link,$(TEST_LIBS))
$1/tests/kernels: $(call objects,$1,$(call sources,tests/kernels)) $(call internals,$1)
	$$(call link,$(TOOL_LIBS))
endef
$(foreach flavour,$(B) $(SAN),$(eval $(call test_rules,$(flavour))))

check-unit: $(foreach f,$(B) $(SAN),$f/tests/unit $f/tests/kernels) ## the library's tests
	$(B)/tests/kernels
	$(SAN)/tests/kernels
	$(B)/tests/unit
	UTRAPHY_CPU=scalar $(SAN)/tests/unit

check-cli: all $(SAN)/bin/utraphy | $(B)/need/test ## the command's tests
	UTRAPHY=$(B)/bin/utraphy $(PYTHON) -B -m unittest discover -s tests/cli
	UTRAPHY=$(SAN)/bin/utraphy $(PYTHON) -B -m unittest discover -s tests/cli
