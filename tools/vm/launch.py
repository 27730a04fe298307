# SPDX-License-Identifier: GPL-2.0-or-later
"""Boots a Debian kernel with utraphy.ko and a virtual card, and runs a program in it.

Output and exit status are the program's. The status is 125 if the rig fails, if the kernel logs a
warning, or if the card sees the data sheet broken. docs/rig.md has more.
"""

import argparse
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import BinaryIO, Optional

from initramfs import Initramfs
from machine import SLOTS, Machine, RigError

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
RIG_FAILED = 125
PASSWD = "root:x:0:0::/:/bin/sh\nuser:x:1000:1000::/tmp:/bin/sh\n"
GROUP = "root:x:0:\nuser:x:1000:\nutraphy:x:900:user\n"
ALARM = re.compile(r"WARNING:|BUG[: ]|Oops|Call Trace:|refcount_t:|list_(add|del) corruption|"
                   r"nobody cared|Kernel panic|[Bb]ad page|blocked for more than")
COMPLAINT = re.compile(r"<[0-4]>\[[^]]*\] utraphy ")  # the driver's, at warning level or worse


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="tools/vm/run", description=__doc__,
        epilog="example: tools/vm/run --user -- build/bin/utraphy selftest --engine card")
    parser.add_argument("--kernel", default="6.12", metavar="SERIES", help="6.1 or 6.12 (default)")
    parser.add_argument("--cards", type=int, default=1, choices=range(SLOTS + 1))
    parser.add_argument("--vcard", type=Path, metavar="PROGRAM", help="another virtual card")
    parser.add_argument("--file", type=Path, action="append", default=[], metavar="PATH",
                        help="a file or folder for the guest, which sees it at the same path")
    parser.add_argument("--env", action="append", default=[], metavar="NAME=VALUE",
                        help="as well as those that start with UTRAPHY_ or CK_")
    parser.add_argument("--user", action="store_true", help="run as a member of utraphy, not root")
    parser.add_argument("--log", type=Path, metavar="FILE", help="keep the kernel's log here")
    parser.add_argument("--timeout", type=float, default=3600, metavar="SECONDS")
    parser.add_argument("--no-build", action="store_true", help="do not run make first")
    parser.add_argument("command", nargs="+", help="a program of the host, or a BusyBox command")
    args = parser.parse_args()
    for path in args.file:
        if not path.exists():
            parser.error(f"{path} does not exist")
    if "/" in args.command[0]:
        if not os.access(args.command[0], os.X_OK):
            parser.error(f"{args.command[0]} is not a program; has it been built?")
        args.file.append(Path(args.command[0]))
    return args


def host_program(name: str) -> Path:
    path = shutil.which(name)
    if not path:
        raise RigError(f"{name} is not installed")
    return Path(path)


def pack(args: argparse.Namespace, file: BinaryIO) -> None:
    image = Initramfs(file)
    for folder in ("/dev", "/proc", "/sys", "/run", "/tmp"):
        image.folder(folder)
    image.copy("/init", HERE / "init")
    image.copy("/bin/rig", HERE / "rig")
    image.copy("/bin/busybox", host_program("busybox"))
    image.link("/bin/sh", "busybox")
    image.copy("/bin/udevadm", host_program("udevadm"))
    image.link("/lib/systemd/systemd-udevd", "/bin/udevadm")
    image.copy("/etc/udev/rules.d/60-utraphy.rules", ROOT / "udev/60-utraphy.rules")
    image.text("/etc/passwd", PASSWD)
    image.text("/etc/group", GROUP)
    image.copy("/rig/aer_inject.ko", ROOT / f"build/kernel/{args.kernel}/aer_inject.ko")
    image.copy("/rig/utraphy.ko", ROOT / f"build/kmod/{args.kernel}/utraphy.ko")
    image.folder(Path.cwd())
    for path in args.file:
        image.copy(os.path.abspath(path), path)

    inherited = [f"{name}={value}" for name, value in os.environ.items()
                 if name.startswith(("UTRAPHY_", "CK_"))]
    command = shlex.join(["env", "PATH=/bin", *inherited, *args.env, *args.command])
    script = f"cd {shlex.quote(str(Path.cwd()))} && exec {command}"
    image.text("/rig/command", f"exec su user -c {shlex.quote(script)}" if args.user else script)
    image.finish()


def read_log(log: Path) -> list[str]:
    text = log.read_text(errors="replace") if log.exists() else ""
    return [line for line in text.splitlines() if line]


def first_alarm(lines: list[str]) -> Optional[int]:
    """The driver may complain, but only of a card that a test has spoilt."""
    spoilt = False
    for number, line in enumerate(lines):
        if re.match(r"rig: (fault|pin|expect) ", line):
            spoilt = not line.endswith(" silence")
        elif ALARM.search(line) or (COMPLAINT.match(line) and not spoilt):
            return number
    return None


def run(args: argparse.Namespace, initramfs: Path, log: Path) -> int:
    machine = Machine(args.vcard or ROOT / "build/bin/vcard")
    try:
        with log.open("wb", buffering=0) as console:
            machine.boot(ROOT / f"build/kernel/{args.kernel}/vmlinuz", initramfs, args.cards,
                         console)
            status = machine.serve(console, args.timeout)
    finally:
        cards_ok = machine.close()
    if not cards_ok:
        raise RigError("a virtual card crashed, or saw the data sheet broken")
    if first_alarm(read_log(log)) is not None:
        raise RigError("the kernel logged a warning")
    return status


def show_log(log: Path) -> None:
    """From just before the first alarm, or else the end."""
    lines = read_log(log)
    first = first_alarm(lines) or len(lines) - 20
    for line in lines[max(first - 5, 0):][:70]:
        print(f"  | {line}", file=sys.stderr)


def main() -> int:
    args = parse()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(128 + signal.SIGTERM))
    build = ["make", "-s", "-C", str(ROOT), f"rig-{args.kernel}"]
    if not args.no_build and subprocess.run(build, stdout=sys.stderr, check=False).returncode:
        return RIG_FAILED

    with tempfile.TemporaryDirectory(prefix="utraphy-vm.") as scratch:
        initramfs, log = Path(scratch, "initramfs"), args.log or Path(scratch, "log")
        try:
            with initramfs.open("wb") as file:
                pack(args, file)
            return run(args, initramfs, log)
        except (RigError, OSError) as error:
            show_log(log)
            print(f"tools/vm/run: {error}", file=sys.stderr)
            return RIG_FAILED
        except KeyboardInterrupt:
            return 128 + signal.SIGINT


if __name__ == "__main__":
    sys.exit(main())
