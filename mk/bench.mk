# SPDX-License-Identifier: GPL-2.0-or-later
# The main job, and the benchmarks beside their peers.

.PHONY: run bench

run: $(B)/bin/utraphy ## the main job: a loaded carrier, a recording and its scan, then a whole cell
	$< demo
	@echo
	$< gen examples/tdd128.ini -o $(B)/tdd128.sigmf-data
	$< scan $(B)/tdd128.sigmf-data
	@echo
	$< run examples/node-b.ini

$(B)/tests/bench: $(call objects,$(B),$(call sources,tests/bench)) $(B)/lib/libsupport.a \
		$(call internals,$(B))
	$(call link,$(PEER_LIBS) $(TOOL_LIBS))

$(B)/tests/detect-race: $(B)/obj/tests/race/detect.o $(call internals,$(B))
	$(call link,$(PEER_LIBS) $(TOOL_LIBS))

bench: $(B)/tests/bench $(B)/tests/detect-race ## speed beside the peers; writes build/bench.json
	OPENBLAS_NUM_THREADS=1 $< $(NAME)
