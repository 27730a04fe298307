// SPDX-License-Identifier: GPL-2.0-or-later
/* The software core as a card's arithmetic. */
#include "engine/core.h"
#include "format/check.h"
#include "util.h"
#include "vcard/arithmetic.h"

struct software {
	struct vcard_arithmetic arithmetic;
	struct phy_core *core;
};

static enum utraphy_status run(struct vcard_arithmetic *arithmetic, unsigned opcode,
			       const struct phy_spans *spans, uint32_t *value)
{
	if ((opcode == UTRAPHY_OP_TRANSMIT || opcode == UTRAPHY_OP_RECEIVE) &&
	    !phy_slot_suits(arithmetic->modes, opcode, spans->desc))
		return UTRAPHY_STATUS_UNSUPPORTED;
	switch (phy_core_exec(((struct software *)arithmetic)->core, opcode, spans, value, NULL)) {
	case 0:
		return UTRAPHY_STATUS_OK;
	case -ENOBUFS:
		return UTRAPHY_STATUS_SHORT;
	case -EOPNOTSUPP:
		return UTRAPHY_STATUS_UNSUPPORTED;
	default:
		return UTRAPHY_STATUS_INVALID;
	}
}

static void destroy(struct vcard_arithmetic *arithmetic)
{
	phy_core_free(((struct software *)arithmetic)->core);
	free(arithmetic);
}

struct vcard_arithmetic *vcard_software_new(void)
{
	struct software *software = calloc(1, sizeof(*software));

	if (!software)
		return NULL;
	software->arithmetic = (struct vcard_arithmetic){
		.jobs = 1 << UTRAPHY_OP_COPY | 1 << UTRAPHY_OP_TRANSMIT | 1 << UTRAPHY_OP_RECEIVE |
			1 << UTRAPHY_OP_DECODE,
		.modes = 1 << UTRAPHY_MODE_TDD128,
		.codes = 1 << UTRAPHY_CODE_CONV_1_2 | 1 << UTRAPHY_CODE_CONV_1_3 |
			 1 << UTRAPHY_CODE_TURBO,
		.antennas = UTRAPHY_ANTENNAS_MAX,
		.run = run,
		.free = destroy,
	};
	software->core = phy_core_new();
	if (!software->core) {
		free(software);
		return NULL;
	}
	return &software->arithmetic;
}
