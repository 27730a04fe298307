// SPDX-License-Identifier: GPL-2.0-or-later
/* utraphy dump: a card's registers, queues and descriptor rings. It changes nothing. */
#include <errno.h>
#include <stdio.h>
#include <sys/param.h>

#include "utraphy/cards.h"
#include "utraphy/commands.h"

static int put_registers(struct json_object *document, struct phy_card *card, struct phy_error *err)
{
	struct json_object *registers = put_array(document, "registers");
	struct utraphy_register reg;
	int ret;

	for (unsigned i = 0; !(ret = phy_card_register(card, i, &reg, err)); i++) {
		struct json_object *item = add_object(registers);

		put_text(item, "name", reg.name);
		if (reg.queue >= 0)
			put_number(item, "queue", reg.queue);
		put_number(item, "offset", reg.offset);
		put_number(item, "value", reg.value);
	}
	return ret == -ENOENT ? 0 : ret;
}

static void put_time(struct json_object *document, struct phy_card *card)
{
	struct utraphy_time time;

	/* A card that has failed has no time, and is the one most worth dumping. */
	if (phy_card_time(card, &time, NULL))
		return;

	struct json_object *air = put_object(document, "air_time");

	put_number(air, "ns", time.air_ns);
	put_number(air, "frame", time.frame);
	put_number(air, "subframe", time.subframe);
	put_number(air, "slot", time.slot);
}

static void put_entry(struct json_object *item, const struct utraphy_entry *entry)
{
	put_number(item, "index", entry->index);

	struct json_object *job = put_object(item, "submission");
	struct json_object *completion = put_object(item, "completion");

	put_number(job, "id", entry->job_id);
	put_number(job, "phase", entry->job_phase);
	put_text(job, "job", cards_opcode_name(entry->job.opcode));
	put_number(job, "deadline_ns", entry->job.deadline_ns);

	struct json_object *spans = put_array(job, "spans");

	for (unsigned role = 0; role < UTRAPHY_SPANS; role++) {
		if (!entry->job.span[role].length)
			continue;

		struct json_object *span = add_object(spans);

		put_text(span, "role", cards_span_name(role));
		put_number(span, "offset", entry->job.span[role].offset);
		put_number(span, "bytes", entry->job.span[role].length);
	}
	put_number(completion, "id", entry->completion_id);
	put_number(completion, "phase", entry->completion_phase);
	put_number(completion, "status", entry->status);
	put_number(completion, "value", entry->value);
}

/* The positions that were written last, the oldest first. */
static int put_ring(struct json_object *queue, struct phy_card *card, unsigned most,
		    struct phy_error *err)
{
	struct json_object *entries = put_array(queue, "entries");
	const unsigned depth = get_number(queue, "depth"), tail = get_number(queue, "sq_tail");

	for (unsigned back = MIN(MIN(most, depth), get_number(queue, "submitted")); back; back--) {
		struct utraphy_entry entry;
		const int ret = phy_card_ring_entry(card, get_number(queue, "index"),
						    (tail - back) % depth, &entry, err);

		/* Its owner may have closed the queue meanwhile. */
		if (ret)
			return ret == -ENOENT || ret == -EINVAL ? 0 : ret;
		put_entry(add_object(entries), &entry);
	}
	return 0;
}

static void print_registers(struct json_object *document)
{
	struct json_object *reg, *air = json_object_object_get(document, "air_time");

	printf("Card %s", get_text(document, "address"));
	if (air)
		printf(", at frame %llu, sub-frame %llu, slot %llu", get_number(air, "frame"),
		       get_number(air, "subframe"), get_number(air, "slot"));
	printf("\n\n  offset  queue  register              value\n");
	for (size_t i = 0; (reg = get_item(document, "registers", i)); i++)
		printf("  0x%04llx  %5s  %-20s  0x%08llx\n", get_number(reg, "offset"),
		       get_text(reg, "queue"), get_text(reg, "name"), get_number(reg, "value"));
}

static void print_ring(struct json_object *queue)
{
	struct json_object *entry, *span;

	printf("\nQueue %llu: the driver writes entry %llu next, and reads entry %llu\n"
	       "  entry  completion phase status      value  submission phase  job       spans\n",
	       get_number(queue, "index"), get_number(queue, "sq_tail"),
	       get_number(queue, "cq_head"));
	for (size_t i = 0; (entry = get_item(queue, "entries", i)); i++) {
		struct json_object *job = json_object_object_get(entry, "submission");
		struct json_object *done = json_object_object_get(entry, "completion");

		printf("  %5llu  0x%08llx %5llu %6llu %10llu  0x%08llx %5llu  %-8s ",
		       get_number(entry, "index"), get_number(done, "id"),
		       get_number(done, "phase"), get_number(done, "status"),
		       get_number(done, "value"), get_number(job, "id"), get_number(job, "phase"),
		       get_text(job, "job"));
		for (size_t s = 0; (span = get_item(job, "spans", s)); s++)
			printf(" %s=0x%llx+%llu", get_text(span, "role"),
			       get_number(span, "offset"), get_number(span, "bytes"));
		if (get_number(job, "deadline_ns"))
			printf(" deadline=%llu", get_number(job, "deadline_ns"));
		putchar('\n');
	}
}

static int run(int argc, char **argv)
{
	const char *name = NULL;
	unsigned entries = 8;
	const struct cli_option options[] = {
		CARDS_OPTION(&name, "the card to dump (the only one)"),
		{ "entries", CLI_UINT, &entries, "N", "the latest entries of each ring (8)",
		  .max = UTRAPHY_DEPTH_MAX },
		{ 0 },
	};
	struct json_object *queue;
	struct phy_card *card;
	struct cli_args args;
	struct phy_error err;

	cli_parse(&cmd_dump, options, argc, argv, &args);

	int ret = phy_card_open(name, &card, &err);
	struct json_object *document = json_object_new_object();

	put_text(document, "address", ret ? "" : phy_card_address(card));
	if (!ret)
		ret = put_registers(document, card, &err);
	if (!ret) {
		put_time(document, card);
		ret = cards_put_queues(document, card, &err);
	}
	for (size_t i = 0; !ret && (queue = get_item(document, "queues", i)); i++)
		ret = put_ring(queue, card, entries, &err);
	if (!ret && !args.json) {
		print_registers(document);
		cards_print_queues(document);
		for (size_t i = 0; entries && (queue = get_item(document, "queues", i)); i++)
			print_ring(queue);
	}
	cards_finish(document, args.json);
	phy_card_close(card);
	return ret ? cards_fail(ret, &err) : CLI_DONE;
}

const struct cli_command cmd_dump = {
	.name = "dump",
	.summary = "Show a card's registers and descriptor rings",
	.details = "It needs root, takes no queue and disturbs no job. docs/datasheet.md explains\n"
		   "the values.",
	.example = "sudo utraphy dump --entries 32",
	.run = run,
};
