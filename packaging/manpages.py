# SPDX-License-Identifier: GPL-2.0-or-later
"""Usage: manpages.py UTRAPHY FOLDER. Writes the man pages from the command's own --help."""

import os
import pathlib
import re
import subprocess
import sys
import time

HELP_COLUMN = 28  # as in tools/utraphy/options.c

STATUS = """.SH EXIT STATUS
.TP
.B 0
Done.
.TP
.B 1
A check failed, or nothing was found.
.TP
.B 2
Bad usage or input, or output that could not be written."""

OVERVIEW = """.SH DESCRIPTION
.B utraphy
runs a cell, writes and examines recordings, simulates links and tests cards.
Its jobs run on a PCIe card or in software, so only the diagnostics need a card.
Every command takes
.B \\-\\-json
and
.BR \\-\\-help .
.SH FILES
.TP
.I share/doc/utraphy
Below the prefix, such as /usr: the manual in docs/, and cell files in examples/.
.TP
.I /dev/utraphyN
A card. Members of the group utraphy may use it."""


def output_of(*command: str) -> str:
    return subprocess.run(command, capture_output=True, check=True, text=True).stdout


def roff(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    return re.sub(r"^\.", r"\\&.", text, flags=re.M)


def heading(name: str, summary: str, version: str) -> list[str]:
    seconds = int(os.environ.get("SOURCE_DATE_EPOCH", time.time()))
    date = time.strftime("%Y-%m-%d", time.gmtime(seconds))
    summary = summary[0].lower() + summary[1:].rstrip(".")
    return [f'.TH {name.upper()} 1 {date} "utraphy {version}"', ".ad l", ".nh", ".SH NAME",
            rf"{roff(name)} \- {roff(summary)}", ".SH SYNOPSIS"]


def option_entries(block: str) -> list[str]:
    lines = []
    for entry in re.split(r"\n(?=  -|      --)", block)[1:]:
        if "\n" in entry:
            form, meaning = entry.split("\n", 1)
        else:
            form, meaning = entry[:HELP_COLUMN], entry[HELP_COLUMN:]
        names, value = re.findall(r"((?:-\w, )?--\S+) *(.*)", form.strip())[0]
        lines += [".TP", rf"\fB{roff(names)}\fR \fI{roff(value)}\fR", roff(meaning.strip())]
    return lines


def command_page(name: str, text: str, version: str) -> list[str]:
    head, options, *details, example = text.strip().split("\n\n")
    usage, summary = head.split("\n", 1)
    lines = heading(f"utraphy-{name}", summary, version)
    lines += [f".B utraphy {name}", roff(usage.split(f" {name} ", 1)[1].strip()),
              ".SH DESCRIPTION", roff(summary)]
    for paragraph in details:
        lines += [".PP", roff(paragraph)]
    lines += [".SH OPTIONS", *option_entries(options), STATUS, ".SH EXAMPLE"]
    lines += [roff(line.strip()) + "\n.br" for line in example.splitlines()[1:]]
    return [*lines, ".SH SEE ALSO", ".BR utraphy (1)"]


def main(program: str, folder: str) -> None:
    version = output_of(program, "--version").split()[1]
    usage = output_of(program, "--help")
    pages = {}
    index = heading("utraphy", usage.splitlines()[1], version)
    index += [".B utraphy", "COMMAND [OPTION]...", ".br", r".B utraphy \-\-version", ".SH COMMANDS"]
    for name, summary in re.findall(r"^  (\w+) +(.*)", usage, flags=re.M):
        pages[f"utraphy-{name}"] = command_page(name, output_of(program, name, "--help"), version)
        index += [".TP", rf".BR utraphy\-{name} (1)", roff(summary)]
    pages["utraphy"] = [*index, OVERVIEW, STATUS]
    for name, lines in pages.items():
        pathlib.Path(folder, f"{name}.1").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
