# SPDX-License-Identifier: GPL-2.0-or-later
"""QEMU, the virtual cards' processes, and the commands that the guest may send to them."""

import json
import platform
import re
import selectors
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import Any, BinaryIO, Optional

SLOTS = 2
FIRST_SERIAL = 0x5554_5241_0000_0001
MEMORY = "768M"
POLL_S = 0.25
KERNEL_OPTIONS = ("console=ttyS0 loglevel=7 panic=-1 oops=panic slub_debug=FZP rdinit=/init "
                  "suspend.pm_test_delay=0 mitigations=off no_timer_check cryptomgr.notests "
                  "tsc=reliable nowatchdog rcupdate.rcu_cpu_stall_suppress=1 "
                  "rcupdate.rcu_expedited=1 console_msg_format=syslog")
# The kernel's console, standard output, standard error, and the guest's commands. Each has an
# interrupt to itself, since a shared edge can be lost.
PORTS = {"console": (0x3F8, 4), "out": (0x2F8, 3), "err": (0x3E8, 5), "rig": (0x2E8, 7)}


class RigError(Exception):
    """The rig failed, as opposed to the program in it."""


def tsc_option() -> str:
    """The guest's TSC is the host's. Left to calibrate it on a busy host, it can be far out."""
    bogomips = re.search(r"bogomips\s*: ([0-9.]+)", Path("/proc/cpuinfo").read_text())
    if platform.machine() != "x86_64" or not bogomips:
        return ""
    return f"tsc_early_khz={float(bogomips[1]) * 500:.0f}"  # x86 has two for each MHz of its TSC


class Card:
    """One run of a virtual card's program. `proxy` is QEMU's end of it."""

    def __init__(self, program: Path, slot: int, qtest: socket.socket) -> None:
        self.proxy, proxy = socket.socketpair()
        self._control, control = socket.socketpair(type=socket.SOCK_SEQPACKET)
        with proxy, control:
            fds = [proxy.fileno(), qtest.fileno(), control.fileno()]
            self._process = subprocess.Popen(
                [str(program.absolute()), *map(str, fds), hex(FIRST_SERIAL + slot)],
                pass_fds=fds, stdin=subprocess.DEVNULL, stdout=sys.stderr)

    def command(self, line: str) -> str:
        self._control.send(line.encode())
        return self._control.recv(4096).decode() or "error the card has ended"

    def end(self) -> bool:
        """Returns whether it saw no breach of the data sheet, and did not crash."""
        self._control.close()
        try:
            return self._process.wait(60) == 0
        except subprocess.TimeoutExpired:
            self._process.kill()
            return False


class Machine:
    """A running guest. Call close() whatever happens."""

    def __init__(self, vcard: Path) -> None:
        self._vcard = vcard
        self._cards: dict[int, Card] = {}
        self._cards_ok = True
        self._qemu: Optional[subprocess.Popen[bytes]] = None
        pairs = {name: socket.socketpair() for name in (*PORTS, "qtest", "qmp")}
        self._ours = {name: pair[0] for name, pair in pairs.items()}
        self._theirs = {name: pair[1] for name, pair in pairs.items()}
        self._qmp_lines = self._ours["qmp"].makefile("rb")
        self._deleted: set[str] = set()
        self._wake = False  # the guest is about to sleep, and has asked to be woken

    def boot(self, kernel: Path, initramfs: Path, cards: int, log: BinaryIO) -> None:
        # With a thread for each CPU, the proxy drops accesses and can deadlock. With ACPI
        # hotplug, a bus reset fails.
        args = ["setpriv", "--pdeathsig", "KILL",
                "qemu-system-x86_64", "-accel", "tcg,thread=single", "-cpu", "max", "-smp", "2",
                "-m", MEMORY, "-nodefaults", "-nic", "none", "-display", "none", "-no-reboot",
                "-object", f"memory-backend-memfd,id=ram,size={MEMORY},share=on",
                "-M", "q35,memory-backend=ram,sata=off,smbus=off,i8042=off",
                "-global", "ICH9-LPC.acpi-pci-hotplug-with-bridge-support=off",
                "-kernel", str(kernel), "-initrd", str(initramfs),
                "-append", f"{KERNEL_OPTIONS} {tsc_option()}"]
        for name, end in self._theirs.items():
            args += ["-chardev", f"socket,id={name},fd={end.fileno()}"]
        args += ["-object", "qtest,id=irq,chardev=qtest,log=none", "-mon", "qmp,mode=control"]
        for name, (port, irq) in PORTS.items():
            args += ["-device", f"isa-serial,chardev={name},iobase={port},irq={irq}"]
        for slot in range(SLOTS):
            args += ["-device", f"pcie-root-port,id=port{slot},chassis={slot + 1},addr={slot + 1}"]
        ends = list(self._theirs.values())
        for slot in range(cards):
            card = self._cards[slot] = Card(self._vcard, slot, self._ours["qtest"])
            args += ["-device",
                     f"x-pci-proxy-dev,id=card{slot},bus=port{slot},fd={card.proxy.fileno()}"]
            ends.append(card.proxy)

        self._qemu = subprocess.Popen(args, pass_fds=[end.fileno() for end in ends],
                                      stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        for end in ends:
            end.close()
        self._qmp("qmp_capabilities")

    def _qmp(self, command: str, fd: Optional[int] = None, /, **arguments: Any) -> Any:
        request = json.dumps({"execute": command, "arguments": arguments}).encode()
        socket.send_fds(self._ours["qmp"], [request], [] if fd is None else [fd])
        for line in self._qmp_lines:
            answer = json.loads(line)
            if answer.get("event") == "DEVICE_DELETED":
                self._deleted.add(answer["data"].get("device"))
            if "error" in answer:
                raise RigError(f"QEMU refuses {command}: {answer['error']['desc']}")
            if "return" in answer:
                return answer["return"]
        raise RigError("QEMU has ended")

    def _present(self, slot: int) -> bool:
        """A card whose removal was asked for stays until the guest lets go of it."""
        self._qmp("query-status")
        if f"card{slot}" in self._deleted:
            self._deleted.remove(f"card{slot}")
            self._cards_ok &= self._cards.pop(slot).end()
        return slot in self._cards

    def _plug(self, slot: int) -> None:
        card = self._cards[slot] = Card(self._vcard, slot, self._ours["qtest"])
        with card.proxy:
            self._qmp("getfd", card.proxy.fileno(), fdname="proxy")
        self._qmp("device_add", driver="x-pci-proxy-dev", id=f"card{slot}", bus=f"port{slot}",
                  fd="proxy")

    def _obey(self, words: list[str]) -> str:
        if len(words) < 2 or words[1] not in map(str, range(SLOTS)):
            return f"error the second word must be a slot, 0 to {SLOTS - 1}"
        verb, slot = words[0], int(words[1])
        if verb == "present":
            return f"ok {int(self._present(slot))}"
        if verb == "expect" and words[2:] in (["errors"], ["silence"]):
            pass  # for the reader of the log
        elif verb == "wake":
            self._wake = True
        elif verb == "plug":
            if self._present(slot):
                return "error the slot is taken"
            self._plug(slot)
        elif slot not in self._cards:
            return "error the slot is empty"
        elif verb == "unplug":
            self._qmp("device_del", id=f"card{slot}")
        else:
            return self._cards[slot].command(" ".join([verb, *words[2:]]))
        return "ok 0"

    def serve(self, console: BinaryIO, timeout_s: float) -> int:
        """Relays the guest's output and commands until its program ends; returns the status."""
        sinks = {"console": console, "out": sys.stdout.buffer, "err": sys.stderr.buffer}
        selector = selectors.DefaultSelector()
        for name in PORTS:
            selector.register(self._ours[name], selectors.EVENT_READ, name)
        limit, commands = time.monotonic() + timeout_s, b""
        status: Optional[int] = None

        while True:
            ready = {key.data for key, _ in selector.select(POLL_S if status is None else 0)}
            if status is not None and not ready:
                return status
            if time.monotonic() > limit:
                raise RigError(f"the program has not ended after {timeout_s:g} s")
            if self._wake and self._qmp("query-status")["status"] == "suspended":
                self._qmp("system_wakeup")
                self._wake = False
            # In the order of PORTS, so that the log has a command after what came before it.
            for name in (name for name in PORTS if name in ready):
                data = self._ours[name].recv(65536)
                if not data:
                    raise RigError("the guest has crashed, or QEMU has ended")
                if name in sinks:
                    sinks[name].write(data)
                    sinks[name].flush()
                    continue
                *lines, commands = (commands + data).split(b"\n")
                for line in lines:
                    words = line.decode(errors="replace").split()
                    if len(words) == 2 and words[0] == "exit" and words[1].isdecimal():
                        status = int(words[1])
                    else:
                        if words[:1] not in (["count"], ["present"]):
                            console.write(b"\nrig: " + line + b"\n")
                        self._ours["rig"].sendall(self._answer(words).encode() + b"\n")

    def _answer(self, words: list[str]) -> str:
        try:
            return self._obey(words)
        except (RigError, OSError) as error:
            return f"error {error}"

    def close(self) -> bool:
        """Returns whether every card ended well."""
        if self._qemu:
            self._qemu.kill()
            self._qemu.wait()
        for card in self._cards.values():
            self._cards_ok &= card.end()
        return self._cards_ok
