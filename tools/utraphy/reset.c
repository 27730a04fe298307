// SPDX-License-Identifier: GPL-2.0-or-later
/* utraphy reset */
#include <errno.h>
#include <stdio.h>

#include "utraphy/cards.h"
#include "utraphy/commands.h"

static void name_users(struct phy_card *card, struct json_object *document)
{
	struct json_object *queue;

	cards_put_queues(document, card, NULL);
	for (size_t i = 0; (queue = get_item(document, "queues", i)); i++)
		cli_say("process %llu has queue %llu", get_number(queue, "pid"),
			get_number(queue, "index"));
	cli_say("--force resets it anyway: jobs in flight then fall back to software, or fail");
}

static int run(int argc, char **argv)
{
	const char *name = NULL;
	bool force = false;
	const struct cli_option options[] = {
		CARDS_OPTION(&name, "the card to reset (the only one)"),
		{ "force", CLI_FLAG, &force, .help = "even if it is in use" },
		{ 0 },
	};
	struct phy_card *card;
	struct cli_args args;
	struct phy_error err;

	cli_parse(&cmd_reset, options, argc, argv, &args);

	int ret = phy_card_open(name, &card, &err);
	struct json_object *document = json_object_new_object();

	put_text(document, "address", ret ? "" : phy_card_address(card));
	if (!ret)
		ret = phy_card_reset(card, force ? UTRAPHY_RESET_FORCE : 0, &err);

	const int status = ret ? cards_fail(ret, &err) : CLI_DONE;

	put_flag(document, "reset", !ret);
	if (ret == -EBUSY)
		name_users(card, document);
	if (!ret && !args.json)
		printf("Card %s is reset and ready.\n", phy_card_address(card));
	cards_finish(document, args.json);
	phy_card_close(card);
	return status;
}

const struct cli_command cmd_reset = {
	.name = "reset",
	.summary = "Reset a card",
	.details = "It needs root. Open queues keep their buffers, and carry on afterwards.",
	.example = "sudo utraphy reset --card 0000:01:00.0",
	.run = run,
};
