/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The subcommands, in the order of --help. Each is a `const struct cli_command cmd_NAME`. */
#ifndef UTRAPHY_COMMANDS_H
#define UTRAPHY_COMMANDS_H

#include "utraphy/cli.h"

/* clang-format off */
#define CLI_COMMANDS(X) \
	X(run) \
	X(demo) \
	X(burst) \
	X(demod) \
	X(bench) \
	X(list) \
	X(selftest) \
	X(top) \
	X(dump) \
	X(reset) \
	X(replay) \
	X(gen) \
	X(scan) \
	X(analyze) \
	X(sim) \
	/* end */
/* clang-format on */

#define CLI_DECLARE(name) extern const struct cli_command cmd_##name;
CLI_COMMANDS(CLI_DECLARE)

#endif
