# SPDX-License-Identifier: GPL-2.0-or-later
"""Prints what the synthesized blocks use of an XC7A200T, and fails where they break a limit."""

import argparse
import sys
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from netlist import Design, Json, parameter, read_module

DEVICE = {"LUTs": 134_600, "flip-flops": 269_200, "DSPs": 740, "block RAMs": 365}
SHARE = 0.75  # the rest is the PCIe bridge's
DEPTH_LUTS_MAX = 10
LUT_RAM_WORDS_MAX = 64  # what one LUT holds
LOGIC_MEMORY_BITS_MAX = 1024

# The LUTs that a cell occupies, where that is not one.
MEMORY_LUTS = {
    "RAM32M": 4, "RAM64M": 4, "RAM32X1D": 2, "RAM64X1D": 2, "RAM128X1D": 4, "RAM128X1S": 2,
    "RAM256X1S": 4,
}


def usage(netlist: Json) -> dict[str, float]:
    used = dict.fromkeys(DEVICE, 0.0)
    for kind, count in Counter(cell["type"] for cell in netlist["cells"].values()).items():
        if kind.startswith("RAMB"):
            used["block RAMs"] += count if kind.startswith("RAMB36") else count / 2
        elif kind.startswith(("LUT", "INV", "SRL", "RAM")):
            used["LUTs"] += count * MEMORY_LUTS.get(kind, 1)
        elif kind.startswith("FD"):
            used["flip-flops"] += count
        elif kind == "DSP48E1":
            used["DSPs"] += count
    return used


def cell_faults(netlist: Json) -> Iterator[str]:
    for name, cell in netlist["cells"].items():
        if cell["type"].startswith("LD"):
            yield f"a latch: {name}"
        if cell["type"] == "DSP48E1":
            held = {x: parameter(cell, x + "REG", 1) for x in ("A", "B", "AD", "M", "P")}
            pre_added = cell["parameters"].get("USE_DPORT") == "TRUE" and held["AD"]
            if not ((held["A"] or pre_added) and held["B"] and (held["M"] or held["P"])):
                yield f"a multiplier without registers around it {held}: {name}"


def coarse_faults(netlist: Json, coarse: Json, left: Json) -> Iterator[str]:
    block_rams = [name for name, cell in netlist["cells"].items() if cell["type"][:4] == "RAMB"]
    for name, cell in coarse["cells"].items():
        if cell["type"] != "$mem_v2":
            yield f"a combinational divider or power: {name}"
            continue
        words, width = parameter(cell, "SIZE"), parameter(cell, "WIDTH")
        if words * width <= LOGIC_MEMORY_BITS_MAX:
            continue
        if name in left["cells"] and parameter(cell, "WR_PORTS"):
            yield f"a memory of {words} x {width} bits in flip-flops: {name}"
        elif words > LUT_RAM_WORDS_MAX and not any(x.startswith(name + ".") for x in block_rams):
            yield f"a memory of {words} x {width} bits outside block RAM: {name}"


def print_row(name: str, used: dict[str, float], depth: int) -> None:
    print(f"{name:<20}" + "".join(f"{used[x]:>12g}" for x in DEVICE) + f"{depth:>8}")


def report(folder: Path, blocks: list[str], absent: set[str]) -> Iterator[str]:
    """Prints the table of the first block and those below it, and yields their faults."""
    design = Design({x: read_module(folder / f"{x}.json") for x in blocks}, absent - set(blocks))
    design.add(blocks[0], blocks[0])
    depth = design.depths()
    ends = {}  # each block's deepest net, among those that its own logic drives
    for net in sorted(design.drivers, key=depth.__getitem__):
        if design.drivers[net][1]:
            ends[design.instances[net[0]]] = net

    print(f"{'block':<20}" + "".join(f"{x:>12}" for x in DEVICE) + f"{'depth':>8}")
    total = dict.fromkeys(DEVICE, 0.0)
    for block, copies in Counter(design.instances.values()).items():
        netlist = design.netlists[block]
        used = {x: copies * count for x, count in usage(netlist).items()}
        total = {x: total[x] + used[x] for x in DEVICE}
        levels = depth[ends[block]] if block in ends else 0
        print_row(block if copies == 1 else f"{block} x{copies}", used, levels)
        stages = (read_module(folder / f"{block}.{x}.json") for x in ("coarse", "left"))
        for fault in (*cell_faults(netlist), *coarse_faults(netlist, *stages)):
            yield f"{block}: {fault}"
        if levels > DEPTH_LUTS_MAX:
            yield f"{block}: a path of {levels} LUTs: {design.describe(ends[block], depth)}"

    limit = {x: float(int(count * SHARE)) for x, count in DEVICE.items()}
    print_row("total", total, max(depth.values(), default=0))
    print_row("limit", limit, DEPTH_LUTS_MAX)
    if ends:
        print("deepest path:", design.describe(max(ends.values(), key=depth.__getitem__), depth))
    for resource in DEVICE:
        if total[resource] > limit[resource]:
            yield f"{total[resource]:g} {resource}; the limit is {limit[resource]:g}"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the netlists are")
    parser.add_argument("blocks", nargs="+", help="the top block, then those below it")
    parser.add_argument("--absent", nargs="*", default=[], help="blocks to leave as black boxes")
    args = parser.parse_args()
    try:
        faults = list(report(args.folder, args.blocks, set(args.absent)))
    except (OSError, ValueError) as error:
        faults = [str(error)]
    for fault in faults:
        print("synth:", fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
