// SPDX-License-Identifier: GPL-2.0-or-later
/* utraphy top: live counters, as a table, as JSON or for Prometheus. It takes no queue. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "utraphy/cards.h"
#include "utraphy/commands.h"

static void put_card(struct json_object *cards, const struct phy_card_entry *entry)
{
	struct phy_card *card;
	const char *name;
	uint64_t value;

	if (phy_card_open(entry->address, &card, NULL))
		return;

	struct json_object *item = add_object(cards);

	put_text(item, "address", entry->address);
	put_text(item, "serial", entry->serial);
	put_text(item, "firmware", entry->firmware);
	put_text(item, "state", entry->state);
	put_number(item, "queues_total", entry->queues);
	put_number(item, "queues_used", entry->queues_used);

	struct json_object *counters = put_object(item, "counters");

	for (unsigned i = 0; !phy_card_counter(card, i, &name, &value); i++)
		put_number(counters, name, value);
	/* The counters are for anyone; the queues are for those who may open the node. */
	cards_put_queues(item, card, NULL);
	phy_card_close(card);
}

/* The card at `address`, or all if that is empty. */
static struct json_object *sample(const char *address)
{
	struct json_object *document = json_object_new_object();
	struct json_object *cards = put_array(document, "cards");
	struct phy_card_entry *first;
	struct timespec now;

	phy_card_list(&first, NULL);
	clock_gettime(CLOCK_MONOTONIC, &now);
	put_number(document, "monotonic_ns", now.tv_sec * UINT64_C(1000000000) + now.tv_nsec);
	for (const struct phy_card_entry *entry = first; entry; entry = entry->next)
		if (!*address || !strcmp(address, entry->address))
			put_card(cards, entry);
	phy_card_list_free(first);
	return document;
}

static struct json_object *counters_of(struct json_object *card)
{
	return json_object_object_get(card, "counters");
}

static struct json_object *same_card(struct json_object *document, struct json_object *card)
{
	struct json_object *other;

	for (size_t i = 0; (other = get_item(document, "cards", i)); i++)
		if (!strcmp(get_text(other, "address"), get_text(card, "address")))
			break;
	return other;
}

static void print_card(struct json_object *card, struct json_object *earlier, double seconds)
{
	printf("Card %s: %s, %llu of %llu queues in use\n\n  %-18s %16s%s\n",
	       get_text(card, "address"), get_text(card, "state"), get_number(card, "queues_used"),
	       get_number(card, "queues_total"), "counter", "total",
	       earlier ? "      a second" : "");
	json_object_object_foreach(counters_of(card), name, value)
	{
		const unsigned long long total = json_object_get_uint64(value);
		const unsigned long long before = get_number(counters_of(earlier), name);

		printf("  %-18s %16llu", name, total);
		/* Counters start again when the driver binds. */
		if (earlier && total >= before)
			printf(" %13.0f", (total - before) / seconds);
		putchar('\n');
	}
	cards_print_queues(card);
	putchar('\n');
}

static void print_table(struct json_object *now, struct json_object *earlier)
{
	const double seconds =
		(get_number(now, "monotonic_ns") - get_number(earlier, "monotonic_ns")) / 1e9;
	struct json_object *card;

	if (!get_item(now, "cards", 0))
		printf("The card is gone.\n");
	for (size_t i = 0; (card = get_item(now, "cards", i)); i++)
		print_card(card, same_card(earlier, card), seconds);
}

/* The driver makes names and labels of letters, digits and ":._", so nothing needs escaping. */
static void print_sample(const char *metric, struct json_object *card, unsigned long long value)
{
	printf("utraphy_%s{address=\"%s\",serial=\"%s\"} %llu\n", metric, get_text(card, "address"),
	       get_text(card, "serial"), value);
}

static void print_family(const char *metric, const char *type, const char *help)
{
	printf("# HELP utraphy_%s %s\n# TYPE utraphy_%s %s\n", metric, help, metric, type);
}

static void print_prometheus(struct json_object *document)
{
	struct json_object *card;

	print_family("cards", "gauge", "Cards that the driver is bound to.");
	printf("utraphy_cards %zu\n",
	       json_object_array_length(json_object_object_get(document, "cards")));
	if (!get_item(document, "cards", 0))
		return;
	print_family("ready", "gauge", "1 if the card takes jobs.");
	for (size_t i = 0; (card = get_item(document, "cards", i)); i++)
		print_sample("ready", card, !strcmp(get_text(card, "state"), "ready"));
	print_family("queues", "gauge", "Hardware queues.");
	for (size_t i = 0; (card = get_item(document, "cards", i)); i++)
		print_sample("queues", card, get_number(card, "queues_total"));
	print_family("queues_used", "gauge", "Hardware queues in use.");
	for (size_t i = 0; (card = get_item(document, "cards", i)); i++)
		print_sample("queues_used", card, get_number(card, "queues_used"));

	json_object_object_foreach(counters_of(get_item(document, "cards", 0)), name, value)
	{
		char metric[NAME_MAX + 8], help[NAME_MAX + 32];

		(void)value;
		snprintf(metric, sizeof(metric), "%s_total", name);
		snprintf(help, sizeof(help), "The driver's counters/%s.", name);
		print_family(metric, "counter", help);
		for (size_t i = 0; (card = get_item(document, "cards", i)); i++)
			print_sample(metric, card, get_number(counters_of(card), name));
	}
}

/* Takes over `now`. A count of 0 has no end. */
static void watch(struct json_object *now, const char *address, double interval_s, unsigned count)
{
	const struct timespec pause = { (time_t)interval_s,
					(long)((interval_s - (time_t)interval_s) * 1e9) };
	struct json_object *earlier = NULL;

	for (unsigned shown = 1;; shown++) {
		if (count != 1 && isatty(STDOUT_FILENO))
			fputs("\033[H\033[J", stdout);
		print_table(now, earlier);
		json_object_put(earlier);
		earlier = now;
		if (shown == count || fflush(stdout))
			break;
		nanosleep(&pause, NULL);
		now = sample(address);
	}
	json_object_put(earlier);
}

static int run(int argc, char **argv)
{
	const char *name = NULL;
	double interval_s = 1;
	unsigned count = !isatty(STDOUT_FILENO) || !isatty(STDIN_FILENO);
	bool prometheus = false;
	const struct cli_option options[] = {
		CARDS_OPTION(&name, "the card to show (all)"),
		{ "interval", CLI_REAL, &interval_s, "SECONDS", "between two tables (1)",
		  .min = 0.01, .max = 3600 },
		{ "count", CLI_UINT, &count, "N", "tables; 0 for no end (0 on a terminal, else 1)",
		  .max = UINT_MAX, .letter = 'n' },
		{ "prometheus", CLI_FLAG, &prometheus, .help = "print Prometheus text, once" },
		{ 0 },
	};
	char address[32] = "";
	struct phy_card *card;
	struct cli_args args;
	struct phy_error err;

	cli_parse(&cmd_top, options, argc, argv, &args);
	if (prometheus && args.json)
		return cli_fail(CLI_BAD_INPUT, "give --json or --prometheus, not both");

	/* Several cards, and none named, are no mistake here. */
	const int ret = phy_card_open(name, &card, &err);
	const bool found = !ret || (ret == -EINVAL && !name);

	if (name)
		snprintf(address, sizeof(address), "%s", ret ? "none" : phy_card_address(card));
	phy_card_close(card);

	struct json_object *document = sample(address);

	if (prometheus)
		print_prometheus(document);
	if (found && !prometheus && !args.json)
		watch(document, address, interval_s, count);
	else
		cards_finish(document, args.json);
	return found ? CLI_DONE : cards_fail(ret, &err);
}

const struct cli_command cmd_top = {
	.name = "top",
	.summary = "Show the cards' counters and queues, live",
	.details =
		"It takes no queue and needs no privilege. docs/kernel.md explains the counters.",
	.example = "utraphy top --prometheus > /var/lib/prometheus/node-exporter/utraphy.prom",
	.run = run,
};
