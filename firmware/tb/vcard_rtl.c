// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The virtual card with the RTL behind it: registers, rings, DMA and arithmetic are all the
 * firmware's. Its clock runs only while there is work, so air time is simulated time.
 */
#include <stdlib.h>

#include "card_model.h"
#include "utraphy_card.h"

/* Over a microsecond, so that a job in progress moves the busy counter. */
enum { SLICE_CYCLES = 2 * CARD_CYCLES_PER_US };

struct rtl_device {
	struct vcard_device device;
	struct card_model *card;
	uint32_t busy_us;
};

static struct card_model *card_of(struct vcard_device *device)
{
	return ((struct rtl_device *)device)->card;
}

static uint32_t rtl_read(struct vcard_device *device, uint32_t offset)
{
	return card_model_read(card_of(device), offset);
}

static void rtl_write(struct vcard_device *device, uint32_t offset, uint32_t value)
{
	card_model_write(card_of(device), offset, value);
}

static int64_t rtl_run(struct vcard_device *device)
{
	struct rtl_device *rtl = (struct rtl_device *)device;
	const uint32_t before_us = rtl->busy_us;
	const bool moved = card_model_run(rtl->card, SLICE_CYCLES);

	rtl->busy_us = card_model_read(rtl->card, UTRAPHY_REG_COUNT_BUSY_US);
	return moved || rtl->busy_us != before_us ? 0 : VCARD_IDLE;
}

static void rtl_reset(struct vcard_device *device)
{
	card_model_reset(card_of(device));
}

static void rtl_free(struct vcard_device *device)
{
	card_model_free(card_of(device));
	free(device);
}

static struct vcard_device *rtl_new(struct vcard_bus *bus, uint64_t serial)
{
	const struct card_timing timing = { .read_cycles = 16,
					    .write_cycles = 4,
					    .stall_percent = 5 };
	struct rtl_device *rtl = calloc(1, sizeof(*rtl));

	if (!rtl)
		return NULL;
	rtl->device = (struct vcard_device){ rtl_read, rtl_write, rtl_run, rtl_reset, rtl_free };
	rtl->card = card_model_new(bus, serial, timing);
	return &rtl->device;
}

int main(int argc, char **argv)
{
	return vcard_main(argc, argv, rtl_new);
}
