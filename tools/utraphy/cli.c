// SPDX-License-Identifier: GPL-2.0-or-later
/* Messages, JSON output and the queue. */
#include "utraphy/cli.h"

#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void cli_say(const char *format, ...)
{
	va_list args;

	fflush(stdout);
	fputs("utraphy: ", stderr);
	va_start(args, format);
	vfprintf(stderr, format, args);
	va_end(args);
	fputc('\n', stderr);
}

int cli_finish(int status)
{
	if (fflush(stdout) || ferror(stdout))
		return cli_fail(CLI_BAD_INPUT, "cannot write standard output: %s", strerror(errno));
	return status;
}

struct phy_queue *cli_open_queue(const struct cli_args *args)
{
	struct phy_queue *queue;
	struct phy_error err;

	if (phy_queue_open(&args->queue, &queue, &err))
		cli_say("%s", err.text);
	else if ((args->queue.card || args->queue.engine == PHY_ENGINE_VALIDATE) &&
		 args->queue.engine != PHY_ENGINE_SOFT &&
		 phy_queue_engine(queue, &err) == PHY_ENGINE_SOFT)
		cli_warn("jobs run in software: %s", err.text);
	return queue;
}

void cli_close_queue(struct phy_queue *queue)
{
	const struct phy_event *event;

	while (queue && !phy_queue_event(queue, &event)) {
		if (event->missed)
			cli_warn("%u earlier events of the card are not shown", event->missed);
		cli_warn("%s", event->text);
	}
	phy_queue_close(queue);
}

struct json_object *cli_json_real(double value, int decimals)
{
	char text[352];

	if (!isfinite(value))
		return NULL;
	snprintf(text, sizeof(text), "%.*f", decimals, value);
	return json_object_new_double_s(value, text);
}

void cli_json_print(struct json_object *document)
{
	puts(json_object_to_json_string_ext(document, JSON_C_TO_STRING_PRETTY |
							      JSON_C_TO_STRING_SPACED |
							      JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(document);
}
