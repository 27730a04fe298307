// SPDX-License-Identifier: GPL-2.0-or-later
/* The utraphy command: picks the subcommand. */
#include <stdio.h>
#include <string.h>

#include "utraphy/commands.h"

#define ENTRY(name) &cmd_##name,
static const struct cli_command *const commands[] = { CLI_COMMANDS(ENTRY) NULL };

static void usage(FILE *to)
{
	fputs("Usage: utraphy COMMAND [OPTION]...\n"
	      "The physical layer of a UTRA base station, and its diagnostics.\n\nCommands:\n",
	      to);
	for (const struct cli_command *const *command = commands; *command; command++)
		fprintf(to, "  %-10s%s\n", (*command)->name, (*command)->summary);
	fputs("\n'utraphy COMMAND --help' has the options and an example.\n"
	      "Exit status: 0 done; 1 a check failed or nothing was found; 2 bad usage or input.\n",
	      to);
}

static int dispatch(int argc, char **argv)
{
	if (argc < 2) {
		usage(stderr);
		return CLI_BAD_INPUT;
	}
	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h") || !strcmp(argv[1], "help")) {
		usage(stdout);
		return CLI_DONE;
	}
	if (!strcmp(argv[1], "--version")) {
		printf("utraphy %s (%s kernels)\n", phy_version(), phy_cpu_name());
		return CLI_DONE;
	}
	for (const struct cli_command *const *command = commands; *command; command++)
		if (!strcmp(argv[1], (*command)->name))
			return (*command)->run(argc - 1, argv + 1);
	return cli_fail(CLI_BAD_INPUT, "there is no command '%s' (see 'utraphy --help')", argv[1]);
}

int main(int argc, char **argv)
{
	return cli_finish(dispatch(argc, argv));
}
