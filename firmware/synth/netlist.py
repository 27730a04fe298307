# SPDX-License-Identifier: GPL-2.0-or-later
"""Joins the netlists of separately synthesized blocks, and finds the deepest logic path."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

Json = dict[str, Any]
Bit = int | str  # a net's number within its module, or a constant such as "0"
Net = tuple[str, Bit]  # instance, bit


def read_module(path: Path) -> Json:
    """The one module of a Yosys JSON file; an empty one where Yosys selected nothing."""
    with path.open(encoding="utf-8") as file:
        modules: dict[str, Json] = json.load(file)["modules"]
    return next(iter(modules.values()), {"cells": {}})


def parameter(cell: Json, name: str, default: int = 0) -> int:
    return int(cell["parameters"].get(name, f"{default:b}"), 2)


def arcs(cell: Json) -> Iterator[tuple[list[Bit], list[Bit], int]]:
    """The paths through a cell that pass no register: inputs, outputs, and levels of LUTs."""
    kind, pins = cell["type"], cell["connections"]

    def bits(*prefixes: str) -> list[Bit]:
        return [bit for name in pins if name.startswith(prefixes) for bit in pins[name]]

    if kind.startswith("LUT") or kind == "INV":
        yield bits("I"), pins["O"], 1
    elif kind.startswith("MUXF"):
        yield bits("I", "S"), pins["O"], 0
    elif kind == "CARRY4":
        for i in range(4):
            inputs = bits("CI", "CYINIT") + pins["S"][: i + 1] + pins["DI"][: i + 1]
            yield inputs, pins.get("O", [])[i : i + 1] + pins.get("CO", [])[i : i + 1], 0
    elif kind in ("RAM32M", "RAM64M"):
        for port in "ABCD":
            yield bits("ADDR" + port), bits("DO" + port), 1
    elif kind.startswith("RAM") and "X1" in kind:
        yield bits("A"), bits("SPO", "O"), 1
        yield bits("DPRA"), bits("DPO"), 1
    elif kind.startswith("SRL"):
        yield bits("A"), pins.get("Q", []), 1
    elif kind == "DSP48E1":
        if not parameter(cell, "PREG", 1):
            late = pins.get("PCIN", []) + ([] if parameter(cell, "CREG", 1) else pins["C"])
            yield late + bits("OPMODE"), pins.get("P", []) + bits("PCOUT"), 1
    elif not kind.startswith(("FD", "LD", "RAMB")):
        raise ValueError(f"the paths through a cell of type {kind} are not known")


@dataclass
class Design:
    """The blocks under a top one, as one graph. A block without a netlist ends its paths."""

    netlists: dict[str, Json]
    absent: set[str]
    instances: dict[str, str] = field(default_factory=dict)  # path: block
    drivers: dict[Net, tuple[list[Net], int]] = field(default_factory=dict)

    def add(self, block: str, path: str) -> None:
        self.instances[path] = block
        for name, cell in self.netlists[block]["cells"].items():
            if cell["type"] in self.netlists:
                self.add(cell["type"], f"{path}.{name}")
                self.connect(cell, path, f"{path}.{name}")
            elif cell["type"] not in self.absent:
                for inputs, outputs, levels in arcs(cell):
                    sources: list[Net] = [(path, bit) for bit in inputs]
                    self.drivers.update({(path, bit): (sources, levels) for bit in outputs})

    def connect(self, cell: Json, parent: str, child: str) -> None:
        for name, port in self.netlists[cell["type"]]["ports"].items():
            for inner, outer in zip(port["bits"], cell["connections"].get(name, [])):
                if port["direction"] == "input":
                    self.drivers[child, inner] = [(parent, outer)], 0
                else:
                    self.drivers[parent, outer] = [(child, inner)], 0

    def depths(self) -> dict[Net, int]:
        """How many LUTs lie between each net and the furthest register that it depends on."""
        depth: dict[Net, int] = {}
        open_nets: set[Net] = set()
        stack = list(self.drivers)
        while stack:
            net = stack[-1]
            inputs, levels = self.drivers.get(net, ([], 0))
            pending = [source for source in inputs if source not in depth]
            if not pending:
                depth[stack.pop()] = levels + max((depth[source] for source in inputs), default=0)
            elif net in open_nets:
                raise ValueError(f"a combinational loop runs through {self.name(net)}")
            else:
                open_nets.add(net)
                stack += pending
        return depth

    def name(self, net: Net) -> str:
        """The name that the source gives a net, or that of the register that it feeds."""
        path, bit = net
        module = self.netlists[self.instances[path]]
        wanted = {bit} | {
            cell["connections"]["Q"][0]
            for cell in module["cells"].values()
            if cell["type"].startswith("FD") and [bit] in cell["connections"].values()
        }
        for name, wire in module["netnames"].items():
            if not wire["hide_name"] and wanted.intersection(wire["bits"]):
                return f"{path}.{name}"
        return f"{path}.(unnamed)"

    def describe(self, end: Net, depth: dict[Net, int]) -> str:
        """The named nets along the deepest path into `end`."""
        nets = [end]
        while inputs := self.drivers.get(nets[-1], ([], 0))[0]:
            nets.append(max(inputs, key=depth.__getitem__))
        names = dict.fromkeys(self.name(net) for net in reversed(nets))
        return " -> ".join(name for name in names if not name.endswith("(unnamed)"))
