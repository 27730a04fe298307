// SPDX-License-Identifier: GPL-2.0-or-later
#include "utraphy/cards.h"

#include <errno.h>
#include <stdio.h>

int cards_fail(int error, const struct phy_error *err)
{
	if (error == -EINVAL)
		return cli_fail(CLI_BAD_INPUT, "%s", err->text);
	return cli_fail(CLI_FAILED, "%s%s", err->text,
			error == -ENODEV ? " (see 'utraphy list')" : "");
}

int cards_info_of(struct phy_queue *queue, struct phy_error *address, struct utraphy_info *info,
		  struct phy_error *err)
{
	struct phy_card *card;

	if (phy_queue_engine(queue, address) != PHY_ENGINE_CARD) {
		*err = *address;
		return -ENODEV;
	}

	int ret = phy_card_open(address->text, &card, err);

	if (!ret)
		ret = phy_card_info(card, info, err);
	phy_card_close(card);
	return ret;
}

const char *cards_opcode_name(unsigned opcode)
{
	static const char *const names[] = { "unknown", "copy", "transmit", "receive", "decode" };

	return names[opcode < sizeof(names) / sizeof(*names) ? opcode : 0];
}

const char *cards_span_name(enum utraphy_span_role role)
{
	static const char *const names[UTRAPHY_SPANS] = { "desc", "in",	     "aux_in",
							  "out",  "aux_out", "report" };

	return names[role];
}

void put_text(struct json_object *object, const char *key, const char *text)
{
	json_object_object_add(object, key, *text ? json_object_new_string(text) : NULL);
}

void put_number(struct json_object *object, const char *key, uint64_t number)
{
	json_object_object_add(object, key, json_object_new_uint64(number));
}

void put_flag(struct json_object *object, const char *key, bool flag)
{
	json_object_object_add(object, key, json_object_new_boolean(flag));
}

struct json_object *put_array(struct json_object *object, const char *key)
{
	struct json_object *array = json_object_new_array();

	json_object_object_add(object, key, array);
	return array;
}

struct json_object *put_object(struct json_object *object, const char *key)
{
	struct json_object *member = json_object_new_object();

	json_object_object_add(object, key, member);
	return member;
}

struct json_object *add_object(struct json_object *array)
{
	struct json_object *item = json_object_new_object();

	json_object_array_add(array, item);
	return item;
}

const char *get_text(struct json_object *object, const char *key)
{
	const char *text = json_object_get_string(json_object_object_get(object, key));

	return text ? text : "";
}

unsigned long long get_number(struct json_object *object, const char *key)
{
	return json_object_get_uint64(json_object_object_get(object, key));
}

struct json_object *get_item(struct json_object *object, const char *key, size_t index)
{
	struct json_object *array = json_object_object_get(object, key);

	return array ? json_object_array_get_idx(array, index) : NULL;
}

void cards_finish(struct json_object *document, bool json)
{
	if (json)
		cli_json_print(document);
	else
		json_object_put(document);
}

static void put_queue(struct json_object *item, const struct utraphy_queue_info *queue)
{
	put_number(item, "index", queue->index);
	put_number(item, "pid", queue->pid);
	put_number(item, "uid", queue->uid);
	put_text(item, "priority", queue->flags & UTRAPHY_SETUP_URGENT ? "high" : "normal");
	put_flag(item, "polled", queue->flags & UTRAPHY_SETUP_POLLED);
	put_number(item, "depth", queue->depth);
	put_number(item, "ring_bytes", queue->ring_bytes);
	put_number(item, "vector", queue->vector);
	put_number(item, "in_flight", queue->in_flight);
	put_number(item, "submitted", queue->submitted);
	put_number(item, "completed", queue->completed);
	put_number(item, "failed", queue->failed);
	put_number(item, "late", queue->late);
	put_number(item, "doorbells", queue->doorbells);
	put_number(item, "interrupts", queue->interrupts);
	put_number(item, "sq_tail", queue->sq_tail);
	put_number(item, "cq_head", queue->cq_head);
}

int cards_put_queues(struct json_object *object, struct phy_card *card, struct phy_error *err)
{
	struct utraphy_info info;
	int ret = phy_card_info(card, &info, err);

	if (ret)
		return ret;

	struct json_object *queues = put_array(object, "queues");

	for (unsigned i = 0; i < info.queues; i++) {
		struct utraphy_queue_info queue;

		ret = phy_card_queue(card, i, &queue, err);
		if (!ret)
			put_queue(add_object(queues), &queue);
		else if (ret != -ENOENT)
			return ret;
	}
	return 0;
}

void cards_print_queues(struct json_object *object)
{
	struct json_object *queue;

	for (size_t i = 0; (queue = get_item(object, "queues", i)); i++) {
		if (!i)
			printf("\n  queue      pid    uid  priority  polled  depth  in flight"
			       "     completed    failed      late\n");
		printf("  %5llu %8llu %6llu  %-8s  %-6s %6llu %10llu %13llu %9llu %9llu\n",
		       get_number(queue, "index"), get_number(queue, "pid"),
		       get_number(queue, "uid"), get_text(queue, "priority"),
		       get_number(queue, "polled") ? "yes" : "no", get_number(queue, "depth"),
		       get_number(queue, "in_flight"), get_number(queue, "completed"),
		       get_number(queue, "failed"), get_number(queue, "late"));
	}
}
