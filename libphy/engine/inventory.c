// SPDX-License-Identifier: GPL-2.0-or-later
/* The cards on the bus, from libpci and sysfs, and what is amiss with each. */
#include <phy/card.h>

#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include <pci/pci.h>

#include "engine/node.h"
#include "error.h"
#include "util.h"

#define DEVICES_DIR "/sys/bus/pci/devices"

struct scan {
	jmp_buf escape;
	struct phy_error *err;
};

/* libpci's own handler prints and exits, and ours is given no argument to find its scan by. */
static _Thread_local struct scan *current_scan;

static __attribute__((noreturn, format(printf, 1, 2))) void on_error(char *format, ...)
{
	char text[200];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	phy_error_set(current_scan->err, "cannot scan the PCI bus: %s", text);
	longjmp(current_scan->escape, 1);
}

static void on_warning(char *format, ...)
{
	(void)format;
}

/* Config space past the header is for root alone, but sysfs shows the link to anyone. */
static double read_number(const char *dir, const char *name, const char *file)
{
	char line[32];

	phy_read_line(line, sizeof(line), "%s/%s/%s", dir, name, file);

	/* "2.5 GT/s PCIe". strtod() would follow the locale. */
	char *end;
	const double whole = strtoul(line, &end, 10);

	return *end == '.' && end[1] ? whole + (end[1] - '0') / 10.0 : whole;
}

static void read_link(struct phy_card_entry *card)
{
	card->link_mts = 1000 * read_number(DEVICES_DIR, card->address, "current_link_speed");
	card->link_max_mts = 1000 * read_number(DEVICES_DIR, card->address, "max_link_speed");
	card->link_width = read_number(DEVICES_DIR, card->address, "current_link_width");
	card->link_max_width = read_number(DEVICES_DIR, card->address, "max_link_width");
}

static void read_driver(struct phy_card_entry *card)
{
	struct phy_node nodes[PHY_NODES_MAX];

	if (phy_nodes_find(card->address, nodes, NULL) < 0)
		return;

	const char *name = nodes[0].name;

	snprintf(card->node, sizeof(card->node), "/dev/%s", name);
	snprintf(card->serial, sizeof(card->serial), "%s", nodes[0].serial);
	phy_read_line(card->firmware, sizeof(card->firmware), PHY_CLASS_DIR "/%s/firmware", name);
	phy_read_line(card->state, sizeof(card->state), PHY_CLASS_DIR "/%s/state", name);
	phy_read_line(card->interrupt_mode, sizeof(card->interrupt_mode),
		      PHY_CLASS_DIR "/%s/interrupt_mode", name);
	card->arithmetic = read_number(PHY_CLASS_DIR, name, "arithmetic");
	card->queues = read_number(PHY_CLASS_DIR, name, "queues");
	card->queues_used = nodes[0].queues_used;
}

static __attribute__((format(printf, 2, 3))) void advise(struct phy_card_entry *card,
							 const char *format, ...)
{
	size_t used = strlen(card->advice);
	va_list args;

	if (used && used + 1 < sizeof(card->advice))
		card->advice[used++] = ' ';
	va_start(args, format);
	vsnprintf(card->advice + used, sizeof(card->advice) - used, format, args);
	va_end(args);
}

static void advise_on_driver(struct phy_card_entry *card)
{
	if (!card->driver[0] && access(PHY_CLASS_DIR, F_OK))
		advise(card, "The driver is not loaded: run 'modprobe utraphy' as root. "
			     "Under Secure Boot the module must be signed.");
	else if (!card->driver[0])
		advise(card,
		       "The driver is loaded but not bound: 'dmesg | grep utraphy' says why. "
		       "To try again, write %s to /sys/bus/pci/drivers/utraphy/bind.",
		       card->address);
	else if (!card->node[0])
		advise(card, "The driver %s has the card: unbind it, and bind utraphy.",
		       card->driver);
	else if (access(card->node, F_OK))
		advise(card, "%s is missing: udev makes it, and a container must be given it.",
		       card->node);
	else if (access(card->node, R_OK | W_OK))
		advise(card, "You may not use %s: join the group utraphy, and log in again.",
		       card->node);
	if (!strcmp(card->state, "failed"))
		advise(card, "Resets have not helped: see the kernel's log, and cycle the power.");
}

static void advise_on_link(struct phy_card_entry *card)
{
	if (card->link_width && card->link_width < card->link_max_width)
		advise(card,
		       "The link has %u of the card's %u lanes: reseat it, or try a wider slot.",
		       card->link_width, card->link_max_width);
	if (card->link_mts && card->link_mts < card->link_max_mts)
		advise(card, "The link is slower than the card: check the slot's PCIe generation, "
			     "and its setting in the BIOS.");
}

static void describe(struct pci_dev *device, struct phy_card_entry *card)
{
	const int known = pci_fill_info(device, PCI_FILL_NUMA_NODE | PCI_FILL_DRIVER);
	const char *driver = pci_get_string_property(device, PCI_FILL_DRIVER);

	snprintf(card->address, sizeof(card->address), "%04x:%02x:%02x.%u", device->domain,
		 device->bus, device->dev, device->func);
	snprintf(card->driver, sizeof(card->driver), "%s", driver ? driver : "");
	card->numa_node = known & PCI_FILL_NUMA_NODE ? device->numa_node : -1;
	read_link(card);
	read_driver(card);
	advise_on_driver(card);
	advise_on_link(card);
}

/* The list is const only to its readers. */
static struct phy_card_entry **next_of(struct phy_card_entry *card)
{
	return (struct phy_card_entry **)&card->next;
}

static int scan_bus(struct pci_access *bus, struct phy_card_entry **first, struct phy_error *err)
{
	int count = 0;

	pci_init(bus);
	pci_scan_bus(bus);
	for (struct pci_dev *device = bus->devices; device; device = device->next) {
		pci_fill_info(device, PCI_FILL_IDENT);
		if (device->vendor_id != UTRAPHY_PCI_VENDOR ||
		    device->device_id != UTRAPHY_PCI_DEVICE)
			continue;

		struct phy_card_entry found = { 0 }, **place = first;

		describe(device, &found);
		while (*place && strcmp((*place)->address, found.address) < 0)
			place = next_of(*place);
		found.next = *place;

		struct phy_card_entry *card = malloc(sizeof(*card));

		if (!card)
			return phy_fail(err, -ENOMEM, "no memory for the list of cards");
		*card = found;
		*place = card;
		count++;
	}
	return count;
}

static int guarded_scan(struct pci_access *bus, struct phy_card_entry **first, struct scan *scan)
{
	if (setjmp(scan->escape))
		return -EIO;
	return scan_bus(bus, first, scan->err);
}

int phy_card_list(struct phy_card_entry **first, struct phy_error *err)
{
	*first = NULL;
	/* A machine may have no PCI bus at all. */
	if (access(DEVICES_DIR, F_OK))
		return 0;

	struct pci_access *bus = pci_alloc();
	struct scan scan = { .err = err };

	/* Other methods go to the hardware behind the kernel's back. */
	bus->method = PCI_ACCESS_SYS_BUS_PCI;
	bus->error = on_error;
	bus->warning = on_warning;
	current_scan = &scan;

	const int count = guarded_scan(bus, first, &scan);

	current_scan = NULL;
	pci_cleanup(bus);
	if (count < 0) {
		phy_card_list_free(*first);
		*first = NULL;
	}
	return count;
}

void phy_card_list_free(struct phy_card_entry *first)
{
	for (struct phy_card_entry *next; first; first = next) {
		next = *next_of(first);
		free(first);
	}
}
