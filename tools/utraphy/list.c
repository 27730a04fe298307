// SPDX-License-Identifier: GPL-2.0-or-later
/* utraphy list: the cards on the bus, and what is amiss with them. */
#include <stdio.h>

#include "utraphy/cards.h"
#include "utraphy/commands.h"

static void put_card(struct json_object *item, const struct phy_card_entry *card)
{
	put_text(item, "address", card->address);
	put_text(item, "driver", card->driver);
	json_object_object_add(item, "numa_node",
			       card->numa_node < 0 ? NULL : json_object_new_int(card->numa_node));

	struct json_object *link = put_object(item, "link");

	json_object_object_add(link, "speed_gts", cli_json_real(card->link_mts / 1e3, 1));
	json_object_object_add(link, "max_speed_gts", cli_json_real(card->link_max_mts / 1e3, 1));
	put_number(link, "width", card->link_width);
	put_number(link, "max_width", card->link_max_width);
	put_text(item, "node", card->node);
	put_text(item, "serial", card->serial);
	put_text(item, "firmware", card->firmware);
	put_text(item, "state", card->state);
	put_text(item, "interrupt_mode", card->interrupt_mode);
	put_number(item, "arithmetic", card->arithmetic);
	put_number(item, "queues", card->queues);
	put_number(item, "queues_used", card->queues_used);
	put_text(item, "advice", card->advice);
}

static void print_card(const struct phy_card_entry *card)
{
	printf("%s\n", card->address);
	if (card->link_width)
		printf("  link       %.1f GT/s x%u, of %.1f GT/s x%u\n", card->link_mts / 1e3,
		       card->link_width, card->link_max_mts / 1e3, card->link_max_width);
	else
		printf("  link       unknown\n");
	if (card->numa_node >= 0)
		printf("  NUMA node  %d\n", card->numa_node);
	else
		printf("  NUMA node  none\n");
	printf("  driver     %s\n", card->driver[0] ? card->driver : "none");
	if (card->node[0])
		printf("  node       %s\n"
		       "  serial     %s\n"
		       "  firmware   %s, arithmetic revision %u\n"
		       "  state      %s, with %u of %u queues in use, on %s\n",
		       card->node, card->serial, card->firmware, card->arithmetic, card->state,
		       card->queues_used, card->queues, card->interrupt_mode);
	if (card->advice[0])
		printf("  advice     %s\n", card->advice);
}

static int run(int argc, char **argv)
{
	struct phy_card_entry *first;
	struct cli_args args;
	struct phy_error err;

	cli_parse(&cmd_list, NULL, argc, argv, &args);

	const int count = phy_card_list(&first, &err);

	if (count < 0)
		return cards_fail(count, &err);

	struct json_object *document = json_object_new_object();
	struct json_object *cards = put_array(document, "cards");

	for (const struct phy_card_entry *card = first; card; card = card->next) {
		if (args.json)
			put_card(add_object(cards), card);
		else
			print_card(card);
	}
	cards_finish(document, args.json);
	phy_card_list_free(first);
	if (count)
		return CLI_DONE;
	return cli_fail(
		CLI_FAILED,
		"no card found: the PCI bus has no device %04x:%04x. Jobs run in software.\n"
		"If an FPGA was loaded after boot, write 1 to /sys/bus/pci/rescan.",
		UTRAPHY_PCI_VENDOR, UTRAPHY_PCI_DEVICE);
}

const struct cli_command cmd_list = {
	.name = "list",
	.summary = "List the cards, with their links, drivers and firmware",
	.details = "It finds cards that have no driver too, and says what to do about any fault.",
	.example = "utraphy list",
	.run = run,
};
