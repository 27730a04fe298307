/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the subcommands share: options, messages, exit statuses, JSON output and the queue. */
#ifndef UTRAPHY_CLI_H
#define UTRAPHY_CLI_H

#include <stdbool.h>

#include <json-c/json.h>
#include <phy/phy.h>

enum cli_status {
	CLI_DONE = 0,
	CLI_FAILED = 1, /* ran, and the check failed or nothing was found */
	CLI_BAD_INPUT = 2,
};

enum cli_kind {
	CLI_FLAG, /* bool */
	CLI_TEXT, /* const char * */
	CLI_UINT, /* unsigned, from min to max */
	CLI_REAL, /* double, from min to max; k, M or G may follow */
	CLI_CHOICE, /* unsigned: the place of the word in `arg`, which is like "ul|dl" */
	CLI_LIST, /* struct cli_list: the option may be repeated */
};

struct cli_list {
	unsigned count;
	const char *item[64];
};

/* A table of these ends with an entry that has no name. */
struct cli_option {
	const char *name;
	enum cli_kind kind;
	void *value; /* left alone where the option is not given */
	const char *arg;
	const char *help;
	double min, max;
	char letter;
	bool required;
};

struct cli_command {
	const char *name;
	const char *summary;
	const char *operands; /* as the usage line shows them, or NULL */
	unsigned operands_min, operands_max;
	const char *details; /* a paragraph for --help, or NULL */
	const char *example;
	bool runs_jobs; /* so it takes --engine and --card */
	int (*run)(int argc, char **argv);
};

/* What every command line has. */
struct cli_args {
	bool json;
	struct phy_queue_params queue; /* from --engine and --card */
	char **operand;
	unsigned operands;
};

/* Parses a command line. It exits after --help, and with CLI_BAD_INPUT after a mistake. */
void cli_parse(const struct cli_command *command, const struct cli_option *options, int argc,
	       char **argv, struct cli_args *args);

/* Read one value as an option of that kind would. They return 0, or -EINVAL and name `what`. */
int cli_read_uint(const char *what, const char *text, unsigned min, unsigned max, unsigned *value,
		  struct phy_error *err);
int cli_read_real(const char *what, const char *text, double min, double max, double *value,
		  struct phy_error *err);
int cli_read_choice(const char *what, const char *text, const char *choices, unsigned *value,
		    struct phy_error *err);

/* Prints a line on standard error. */
void cli_say(const char *format, ...) __attribute__((format(printf, 1, 2)));
#define cli_fail(status, ...) (cli_say(__VA_ARGS__), (status))
#define cli_warn(...) cli_say("warning: " __VA_ARGS__)

/* Gives the exit status: `status`, unless standard output could not be written. */
int cli_finish(int status);

/* Opens a queue with args->queue. Returns NULL after saying why not. */
struct phy_queue *cli_open_queue(const struct cli_args *args);

/* Closes it, with a warning for each of its events: a fallback, or a mismatch and its trace. */
void cli_close_queue(struct phy_queue *queue);

/* A number with that many decimals, or null where it is not finite. */
struct json_object *cli_json_real(double value, int decimals);

/* Prints a document on standard output, and frees it. */
void cli_json_print(struct json_object *document);

#endif
