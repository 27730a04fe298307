/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the diagnostic commands share. They use libphy's public API alone. */
#ifndef UTRAPHY_CARDS_H
#define UTRAPHY_CARDS_H

#include "utraphy/cli.h"

#define CARDS_OPTION(name, what)                                         \
	{                                                                \
		"card", CLI_TEXT, name, "ADDRESS|SERIAL", .help = (what) \
	}

/* Says what went wrong with a card, and gives the exit status for that errno value. */
int cards_fail(int error, const struct phy_error *err);

/* The address and identity of the card that a queue is on. Returns 0 or a negative errno value. */
int cards_info_of(struct phy_queue *queue, struct phy_error *address, struct utraphy_info *info,
		  struct phy_error *err);

/* Names for display. Those of unknown values are "unknown". */
const char *cards_opcode_name(unsigned opcode);
const char *cards_span_name(enum utraphy_span_role role);

/* Members of a JSON object. An empty text becomes null; the last two return the new member. */
void put_text(struct json_object *object, const char *key, const char *text);
void put_number(struct json_object *object, const char *key, uint64_t number);
void put_flag(struct json_object *object, const char *key, bool flag);
struct json_object *put_array(struct json_object *object, const char *key);
struct json_object *put_object(struct json_object *object, const char *key);

/* Appends a new object to an array, and returns it. */
struct json_object *add_object(struct json_object *array);

/* A member that was put there before. */
const char *get_text(struct json_object *object, const char *key);
unsigned long long get_number(struct json_object *object, const char *key);

/* The item at `index` of the array `key`; NULL past its end, or where there is no such array. */
struct json_object *get_item(struct json_object *object, const char *key, size_t index);

/* Frees a document, and prints it first if `json` is set. */
void cards_finish(struct json_object *document, bool json);

/* Puts a card's open queues into `object`, as "queues". Returns 0 or a negative errno value. */
int cards_put_queues(struct json_object *object, struct phy_card *card, struct phy_error *err);

/* Prints those as a table, if there are any. */
void cards_print_queues(struct json_object *object);

#endif
