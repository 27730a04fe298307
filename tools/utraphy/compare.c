// SPDX-License-Identifier: GPL-2.0-or-later
#include "utraphy/compare.h"

#include <stdio.h>
#include <string.h>

static void put_output(struct json_object *item, struct phy_buf got, struct phy_buf right,
		       unsigned most)
{
	const uint8_t *a = got.data, *b = right.data;
	struct json_object *first = put_array(item, "first");
	size_t wrong = 0;

	for (size_t i = 0; i < got.bytes; i++) {
		if (a[i] == b[i] || wrong++ >= most)
			continue;

		struct json_object *byte = add_object(first);

		put_number(byte, "offset", i);
		put_number(byte, "got", a[i]);
		put_number(byte, "expected", b[i]);
	}
	put_number(item, "bytes", got.bytes);
	put_number(item, "wrong_bytes", wrong);
}

static struct json_object *add_difference(struct json_object *differences, const char *what)
{
	struct json_object *item = add_object(differences);

	put_text(item, "what", what);
	return item;
}

void compare_put(struct json_object *object, const struct sim_result *got,
		 const struct sim_result *right, unsigned most)
{
	put_flag(object, "same", sim_result_same(got, right));

	struct json_object *differences = put_array(object, "differences"), *item;

	if (got->status != right->status) {
		item = add_difference(differences, "status");
		put_text(item, "got", got->status ? got->error.text : "done");
		put_text(item, "expected", right->status ? right->error.text : "done");
	}
	if (got->status || right->status)
		return;
	if (got->value != right->value) {
		item = add_difference(differences, "value");
		put_number(item, "got", got->value);
		put_number(item, "expected", right->value);
	}
	for (unsigned role = UTRAPHY_SPAN_OUT; role < UTRAPHY_SPANS; role++)
		if (got->buffer[role].bytes &&
		    memcmp(got->buffer[role].data, right->buffer[role].data,
			   got->buffer[role].bytes) != 0)
			put_output(add_difference(differences, cards_span_name(role)),
				   got->buffer[role], right->buffer[role], most);
}

void compare_print(struct json_object *object)
{
	struct json_object *item, *byte;

	for (size_t i = 0; (item = get_item(object, "differences", i)); i++) {
		if (!get_number(item, "bytes")) {
			printf("  %s: got %s; expected %s\n", get_text(item, "what"),
			       get_text(item, "got"), get_text(item, "expected"));
			continue;
		}
		printf("  %s: %llu of %llu bytes differ\n", get_text(item, "what"),
		       get_number(item, "wrong_bytes"), get_number(item, "bytes"));
		for (size_t b = 0; (byte = get_item(item, "first", b)); b++)
			printf("    at %llu: got 0x%02llx; expected 0x%02llx\n",
			       get_number(byte, "offset"), get_number(byte, "got"),
			       get_number(byte, "expected"));
	}
}
