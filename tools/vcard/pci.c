// SPDX-License-Identifier: GPL-2.0-or-later
/* A PCIe endpoint of 5 GT/s and four lanes. QEMU's proxy has no extended config space. */
#include <uapi/utraphy.h>

#include "util.h"
#include "vcard/vcard.h"

enum {
	CAP_PM = 0x40,
	CAP_EXPRESS = 0x50,
	CAP_MSI = 0x90,
	CAP_MSIX = 0xb0,
	MSIX_BAR = 2,
	MSIX_BAR_OFFSET = PCI_BASE_ADDRESS_2,
	MSIX_BAR_BYTES = 4096,
	MSIX_PENDING_OFFSET = 2048,
	CLASS_ACCELERATOR = 0x1200,
	LINK = PCI_EXP_LNKSTA_CLS_5_0GB | PCI_EXP_LNKSTA_NLW_X4,
};

static const struct {
	uint8_t offset, bytes;
	uint32_t value, writable;
} fields[] = {
	{ PCI_VENDOR_ID, 2, UTRAPHY_PCI_VENDOR, 0 },
	{ PCI_DEVICE_ID, 2, UTRAPHY_PCI_DEVICE, 0 },
	{ PCI_COMMAND, 2, 0,
	  PCI_COMMAND_MEMORY | PCI_COMMAND_MASTER | PCI_COMMAND_PARITY | PCI_COMMAND_SERR |
		  PCI_COMMAND_INTX_DISABLE },
	{ PCI_STATUS, 2, PCI_STATUS_CAP_LIST, 0 },
	{ PCI_CLASS_DEVICE, 2, CLASS_ACCELERATOR, 0 },
	{ PCI_CACHE_LINE_SIZE, 1, 0, 0xff },
	{ PCI_BASE_ADDRESS_0, 4, 0, -UTRAPHY_BAR_BYTES },
	{ MSIX_BAR_OFFSET, 4, 0, -MSIX_BAR_BYTES },
	{ PCI_CAPABILITY_LIST, 1, CAP_PM, 0 },

	{ CAP_PM, 2, PCI_CAP_ID_PM | CAP_EXPRESS << 8, 0 },
	{ CAP_PM + PCI_PM_PMC, 2, 3 /* version */, 0 },
	{ CAP_PM + PCI_PM_CTRL, 2, 0, PCI_PM_CTRL_STATE_MASK },

	{ CAP_EXPRESS, 2, PCI_CAP_ID_EXP | CAP_MSI << 8, 0 },
	{ CAP_EXPRESS + PCI_EXP_FLAGS, 2, 2 /* version */, 0 },
	{ CAP_EXPRESS + PCI_EXP_DEVCAP, 4, PCI_EXP_DEVCAP_RBER | PCI_EXP_DEVCAP_FLR, 0 },
	{ CAP_EXPRESS + PCI_EXP_DEVCTL, 2, 0, 0xffff },
	{ CAP_EXPRESS + PCI_EXP_LNKCAP, 4, LINK, 0 },
	{ CAP_EXPRESS + PCI_EXP_LNKCTL, 2, 0, PCI_EXP_LNKCTL_CCC | PCI_EXP_LNKCTL_RCB },
	{ CAP_EXPRESS + PCI_EXP_LNKSTA, 2, LINK, 0 },

	{ CAP_MSI, 2, PCI_CAP_ID_MSI | CAP_MSIX << 8, 0 },
	{ CAP_MSI + PCI_MSI_FLAGS, 2, PCI_MSI_FLAGS_64BIT, PCI_MSI_FLAGS_ENABLE },
	{ CAP_MSI + PCI_MSI_ADDRESS_LO, 4, 0, 0xfffffffc },
	{ CAP_MSI + PCI_MSI_ADDRESS_HI, 4, 0, 0xffffffff },
	{ CAP_MSI + PCI_MSI_DATA_64, 2, 0, 0xffff },

	{ CAP_MSIX, 2, PCI_CAP_ID_MSIX, 0 },
	{ CAP_MSIX + PCI_MSIX_FLAGS, 2, VCARD_VECTORS - 1,
	  PCI_MSIX_FLAGS_ENABLE | PCI_MSIX_FLAGS_MASKALL },
	{ CAP_MSIX + PCI_MSIX_TABLE, 4, MSIX_BAR, 0 },
	{ CAP_MSIX + PCI_MSIX_PBA, 4, MSIX_PENDING_OFFSET | MSIX_BAR, 0 },
};

static uint32_t get(const struct vcard *card, unsigned offset, unsigned bytes)
{
	uint32_t value = 0;

	memcpy(&value, card->config + offset, bytes);
	return value;
}

void vcard_pci_reset(struct vcard *card)
{
	for (unsigned i = 0; i < ARRAY_SIZE(fields); i++) {
		memcpy(card->config + fields[i].offset, &fields[i].value, fields[i].bytes);
		memcpy(card->writable + fields[i].offset, &fields[i].writable, fields[i].bytes);
	}
	for (unsigned i = 0; i < VCARD_VECTORS; i++)
		card->msix[i] = (struct vcard_msix_entry){ .control = PCI_MSIX_ENTRY_CTRL_MASKBIT };
	card->pending_vectors = 0;
	vcard_tap_reset(card);
}

bool vcard_is_master(const struct vcard *card)
{
	return (card->config[PCI_COMMAND] & PCI_COMMAND_MASTER) && !card->fault[FAULT_GONE];
}

static bool answers(const struct vcard *card, uint32_t offset, uint32_t bytes)
{
	return !card->fault[FAULT_GONE] && bytes <= sizeof(uint32_t) &&
	       offset <= PCI_CFG_SPACE_SIZE - bytes;
}

uint32_t vcard_config_read(struct vcard *card, uint32_t offset, uint32_t bytes)
{
	const uint8_t after_msi = card->fault[FAULT_NO_MSIX] ? 0 : CAP_MSIX;

	card->config[CAP_MSI + PCI_CAP_LIST_NEXT] = after_msi;
	card->config[CAP_EXPRESS + PCI_CAP_LIST_NEXT] =
		card->fault[FAULT_NO_MSI] ? after_msi : CAP_MSI;
	return answers(card, offset, bytes) ? get(card, offset, bytes) : UINT32_MAX;
}

static unsigned power_state(const struct vcard *card)
{
	return card->config[CAP_PM + PCI_PM_CTRL] & PCI_PM_CTRL_STATE_MASK;
}

void vcard_config_write(struct vcard *card, uint32_t offset, uint32_t bytes, uint32_t value)
{
	const uint32_t bar_mask = -(card->fault[FAULT_SMALL_BAR] ? 4096 : UTRAPHY_BAR_BYTES);
	const bool was_master = vcard_is_master(card), was_asleep = power_state(card);

	if (!answers(card, offset, bytes))
		return;
	memcpy(card->writable + PCI_BASE_ADDRESS_0, &bar_mask, sizeof(bar_mask));
	for (unsigned at = offset; at < offset + bytes; at++, value >>= 8)
		card->config[at] =
			(card->config[at] & ~card->writable[at]) | (value & card->writable[at]);

	if ((get(card, CAP_EXPRESS + PCI_EXP_DEVCTL, 2) & PCI_EXP_DEVCTL_BCR_FLR) ||
	    (was_asleep && !power_state(card)))
		vcard_pci_reset(card);
	else if (!was_master && vcard_is_master(card) &&
		 (card->device->read(card->device, UTRAPHY_REG_STATUS) & UTRAPHY_CARD_ACTIVE))
		vcard_violation(card, "bus mastering is turned on while the card still runs");
}

/* The offset of an address in a BAR; beyond any BAR's size where the card does not answer. */
static uint64_t decode(const struct vcard *card, unsigned bar, uint64_t address)
{
	if (!(card->config[PCI_COMMAND] & PCI_COMMAND_MEMORY) || power_state(card) ||
	    card->fault[FAULT_GONE])
		return UINT64_MAX;
	return address - get(card, bar, 4);
}

uint32_t vcard_bar_read(struct vcard *card, uint64_t address)
{
	const uint64_t table = decode(card, MSIX_BAR_OFFSET, address);
	const uint64_t offset = decode(card, PCI_BASE_ADDRESS_0, address);
	uint32_t value = table == MSIX_PENDING_OFFSET ? card->pending_vectors : 0;

	if (table >= MSIX_BAR_BYTES)
		return offset < UTRAPHY_BAR_BYTES ? vcard_tap_read(card, offset) : UINT32_MAX;
	if (table < sizeof(card->msix))
		memcpy(&value, (uint8_t *)card->msix + table, sizeof(value));
	return value;
}

void vcard_bar_write(struct vcard *card, uint64_t address, uint32_t value)
{
	const uint64_t table = decode(card, MSIX_BAR_OFFSET, address);
	const uint64_t offset = decode(card, PCI_BASE_ADDRESS_0, address);

	if (table < sizeof(card->msix))
		memcpy((uint8_t *)card->msix + table, &value, sizeof(value));
	else if (offset < UTRAPHY_BAR_BYTES)
		vcard_tap_write(card, offset, value);
}

bool vcard_send_interrupts(struct vcard *card)
{
	const uint32_t msix_flags = get(card, CAP_MSIX + PCI_MSIX_FLAGS, 2);
	const struct vcard_msix_entry msi = {
		.address_lo = get(card, CAP_MSI + PCI_MSI_ADDRESS_LO, 4),
		.address_hi = get(card, CAP_MSI + PCI_MSI_ADDRESS_HI, 4),
		.data = get(card, CAP_MSI + PCI_MSI_DATA_64, 2),
	};
	const bool msix = msix_flags & PCI_MSIX_FLAGS_ENABLE;

	if (!vcard_is_master(card) ||
	    !(msix || (card->config[CAP_MSI + PCI_MSI_FLAGS] & PCI_MSI_FLAGS_ENABLE)))
		card->pending_vectors = 0;
	if (msix && (msix_flags & PCI_MSIX_FLAGS_MASKALL))
		return true;

	for (uint32_t left = card->pending_vectors; left; left &= left - 1) {
		const unsigned vector = __builtin_ctz(left);
		const struct vcard_msix_entry *entry = msix ? &card->msix[vector] : &msi;

		if (entry->control & PCI_MSIX_ENTRY_CTRL_MASKBIT)
			continue;
		if (!msix && vector)
			vcard_violation(card, "vector %u is raised, but MSI has one", vector);
		if (!vcard_post_write(card, (uint64_t)entry->address_hi << 32 | entry->address_lo,
				      entry->data))
			return false;
		card->pending_vectors &= ~(1u << vector);
		card->count[COUNT_INTERRUPTS]++;
	}
	return true;
}
