// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The reference channels: TS 25.142, Annex A.2, and the services of TR 25.928, Annex B.
 *
 * docs/conformance.md says which values are recalled. Attributes, limits and slots are our choice.
 */
#include <errno.h>

#include <phy/slot.h>
#include <phy/transport.h>

#include "error.h"
#include "util.h"

enum { HALF = UTRAPHY_CODE_CONV_1_2, THIRD = UTRAPHY_CODE_CONV_1_3, TURBO = UTRAPHY_CODE_TURBO };

/* Its formats have 0, 1 ... `blocks` blocks. */
struct service {
	uint8_t code, crc_bits, tti_ms;
	uint16_t rate_matching, blocks, block_bits;
	bool follows; /* it sends exactly when the one before it does */
};

/* `count` codes from `code` in each slot. The first of all has a format of its own. */
struct codes {
	uint8_t count, code, slot_format;
};

static const struct reference {
	const char *name;
	uint8_t mode, direction, modulation, limit_percent, first_slot, slots, first_format;
	struct codes codes[2];
	struct service service[4];
} references[] = {
/* clang-format off */
#define UP UTRAPHY_MODE_TDD128, UTRAPHY_UPLINK, UTRAPHY_QPSK
#define DOWN UTRAPHY_MODE_TDD128, UTRAPHY_DOWNLINK, UTRAPHY_QPSK
#define SPEECH { THIRD, 16, 20, 256, 1, 244, false }, { THIRD, 12, 40, 256, 1, 100, false }
#define DATA(blocks, bits) { TURBO, 16, 20, 170, blocks, bits, false }, \
			   { HALF, 12, 40, 250, 1, 100, false }
#define AMR { THIRD, 12, 20, 256, 1, 81, false }, { HALF, 0, 20, 256, 1, 103, true }, \
	    { HALF, 0, 20, 256, 1, 60, true }
#define SIGNALLING { HALF, 16, 20, 256, 1, 48, false }
	{ "ul-12.2k",      UP,   64,  1, 1, 18, { { 1, 1, 18 } },              { SPEECH } },
	{ "ul-64k",        UP,   64,  1, 1, 48, { { 1, 1, 48 } },              { DATA(1, 1280) } },
	{ "ul-144k",       UP,   60,  1, 2, 48, { { 1, 1, 48 } },              { DATA(1, 2880) } },
	{ "ul-384k",       UP,   58,  1, 4, 48, { { 1, 1, 48 }, { 1, 5, 10 } }, { DATA(2, 3840) } },
	{ "ul-12.2k-sf16", UP,   64,  1, 1, 8,  { { 2, 1, 0 } },               { SPEECH } },
	{ "dl-12.2k",      DOWN, 64,  4, 1, 8,  { { 2, 1, 0 } },               { SPEECH } },
	{ "tr-2.4k",       DOWN, 100, 4, 1, 8,  { { 1, 1, 0 } },               { SIGNALLING } },
	{ "tr-12.2k",      DOWN, 80,  4, 1, 8,  { { 2, 1, 0 } },               { AMR } },
	{ "tr-12.2k+2.4k", DOWN, 80,  4, 1, 8,  { { 2, 1, 0 } },               { AMR, SIGNALLING } },
	{ "tr-384k",       DOWN, 96,  3, 4, 8,  { { 16, 1, 0 } },
	  { { TURBO, 16, 20, 256, 2, 3840, false } } },
	{ "tr-2m",         UTRAPHY_MODE_TDD128, UTRAPHY_DOWNLINK, UTRAPHY_8PSK, 100, 2, 5, 8, { { 1, 1, 0 } },
	  { { PHY_CODE_NONE, 24, 10, 256, 1, 20480, false } } },

/* 7.68 Mcps has the same slot formats and codes as 3.84, at twice the spreading factors. */
#define WIDE_SPEECH { THIRD, 16, 20, 231, 1, 244, false }, { THIRD, 12, 40, 256, 1, 100, false }
#define WIDE_DATA(blocks, bits) { TURBO, 16, 20, 140, blocks, bits, false }, \
				{ HALF, 12, 40, 250, 1, 100, false }
#define WIDE(prefix, m)									\
	{ prefix "ul-12.2k",     m, UTRAPHY_UPLINK, UTRAPHY_QPSK, 80, 8, 1, 16,		\
	  { { 1, 1, 12 } }, { WIDE_SPEECH } },						\
	{ prefix "ul-64k",       m, UTRAPHY_UPLINK, UTRAPHY_QPSK, 55, 8, 1, 28,		\
	  { { 1, 1, 24 }, { 1, 5, 0 } }, { WIDE_DATA(1, 1280) } },			\
	{ prefix "ul-144k",      m, UTRAPHY_UPLINK, UTRAPHY_QPSK, 52, 8, 1, 46,		\
	  { { 1, 1, 42 }, { 1, 9, 6 } }, { WIDE_DATA(1, 2880) } },			\
	{ prefix "ul-384k",      m, UTRAPHY_UPLINK, UTRAPHY_QPSK, 55, 8, 3, 46,		\
	  { { 1, 1, 42 } }, { WIDE_DATA(2, 3840) } },					\
	{ prefix "ul-12.2k-two", m, UTRAPHY_UPLINK, UTRAPHY_QPSK, 80, 8, 1, 4,		\
	  { { 2, 1, 0 } }, { WIDE_SPEECH } },						\
	{ prefix "dl-12.2k",     m, UTRAPHY_DOWNLINK, UTRAPHY_QPSK, 80, 1, 1, 3,	\
	  { { 2, 1, 0 } }, { WIDE_SPEECH } }
	WIDE("tdd384-", UTRAPHY_MODE_TDD384),
	WIDE("tdd768-", UTRAPHY_MODE_TDD768),

/* The terminal's: TS 25.102, Annex A.2. */
#define DOWN384 UTRAPHY_MODE_TDD384, UTRAPHY_DOWNLINK, UTRAPHY_QPSK
	{ "tdd384-dl-64k",  DOWN384, 55, 1, 1, 3, { { 5, 1, 0 } }, { WIDE_DATA(1, 1280) } },
	{ "tdd384-dl-144k", DOWN384, 52, 1, 1, 8, { { 9, 1, 5 } }, { WIDE_DATA(1, 2880) } },
	{ "tdd384-dl-384k", DOWN384, 55, 1, 3, 8, { { 8, 1, 5 } }, { WIDE_DATA(2, 3840) } },
	/* clang-format on */
};

const char *phy_reference_name(unsigned index)
{
	return index < ARRAY_SIZE(references) ? references[index].name : NULL;
}

/* Adds a transport channel, and every combination of its formats with those that there are. */
static void add_service(struct phy_cctrch_config *config, const struct service *service)
{
	const unsigned i = config->trchs++, before = config->combinations;
	struct phy_trch *trch = &config->trch[i];

	*trch = (struct phy_trch){ .code = service->code,
				   .crc_bits = service->crc_bits,
				   .tti_ms = service->tti_ms,
				   .formats = service->blocks + 1,
				   .rate_matching = service->rate_matching };
	for (unsigned f = 0; f < trch->formats; f++)
		trch->format[f] = (struct phy_transport_format){ f, service->block_bits };
	if (!service->follows)
		config->combinations *= trch->formats;
	for (unsigned j = 0; j < config->combinations; j++) {
		uint8_t *formats = config->combination[j];

		memmove(formats, config->combination[j % before], i);
		formats[i] = service->follows ? formats[i - 1] : j / before;
	}
}

static void fill(struct phy_cctrch_config *config, const struct reference *reference)
{
	memset(config, 0, sizeof(*config));
	config->mode = reference->mode;
	config->direction = reference->direction;
	config->modulation = reference->modulation;
	config->puncturing_limit_percent = reference->limit_percent;
	config->combinations = 1;
	for (unsigned i = 0; i < ARRAY_SIZE(reference->service) && reference->service[i].blocks;
	     i++)
		add_service(config, &reference->service[i]);
	for (unsigned s = 0; s < reference->slots; s++)
		for (unsigned run = 0; run < ARRAY_SIZE(reference->codes); run++) {
			const struct codes *codes = &reference->codes[run];

			for (unsigned c = 0; c < codes->count; c++)
				config->phch[config->phchs++] = (struct phy_phch){
					.slot = reference->first_slot + s,
					.slot_format = codes->slot_format,
					.code = codes->code + c,
				};
		}
	config->phch[0].slot_format = reference->first_format;
}

int phy_reference_get(const char *name, struct phy_cctrch_config *config, struct phy_error *err)
{
	for (unsigned i = 0; i < ARRAY_SIZE(references); i++)
		if (!strcmp(name, references[i].name)) {
			fill(config, &references[i]);
			return 0;
		}
	return phy_fail(err, -ENOENT, "there is no reference channel \"%s\"", name);
}
