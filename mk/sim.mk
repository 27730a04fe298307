# SPDX-License-Identifier: GPL-2.0-or-later
# The link simulator's campaigns, and the build of the command that spreads them with Open MPI.

PACKAGES_mpi := libopenmpi-dev openmpi-bin
.PHONY: conformance mpi

conformance: $(B)/bin/utraphy ## the receivers against every required error rate; CASES='tdd128-*'
	$< sim --check $(if $(CASES),'$(CASES)')

mpi: $(B)/bin/utraphy-mpi ## the command for mpirun

MPI_INCLUDES = $(addprefix -isystem ,$(shell mpicc --showme:incdirs))
$(B)/obj/tools/mpi/%.o $(B)/tidy/tools/mpi/%.ok: private LANGUAGE += $(MPI_INCLUDES)
$(B)/obj/tools/mpi/ranks.o: | $(B)/need/mpi

# Its ranks.o comes before the archive, whose own is then not taken.
$(B)/bin/utraphy-mpi: $(call objects,$(B),$(call sources,tools/utraphy tools/mpi)) \
		$(call internals,$(B))
	$(call link,$(shell mpicc --showme:link) $(TOOL_LIBS))

check-cli: $(B)/bin/utraphy-mpi
