"""Speed against release 0.2, in alternating pairs: python benchmarks/against_release.py [CASE ...]

Let nothing else run meanwhile.
"""

import sys
from collections.abc import Callable
from pathlib import Path
from statistics import median

from measure import ROOT, Cost, mixfish, python, release

SMALL_SEA = """
import time, mixfish as mf
kinds = ["logbook", "maps", "effort", "daily", "seabed", "predation", "larvae", "trips"]
none = {kind: "none" for kind in kinds if kind in mf.Recording.model_fields}
demo = mf.preset("demo").replace(years=100, record=mf.Recording(**none))
mf.run(demo, years=3)
started = time.perf_counter()
mf.run(demo)
print(time.perf_counter() - started)
"""
WHOLE_CELLS = """
import time, mixfish as mf
move_on = mf.MoveOnRule(name="move on", protect="cod", threshold=500, radius=6, days=7)
closures = [mf.FixedClosure(boxes=[(8, 15, 10, 20)]), move_on]
shelf = mf.preset("shelf").replace({"record.*": "none"}, years=30, closures=closures)
mf.run(shelf, years=3)
started = time.perf_counter()
mf.run(shelf)
print(time.perf_counter() - started)
"""


def standard(code: Path, threads: int = 1) -> Cost:
    return mixfish("run", "dolder2020", "--threads", threads, code=code, cores=threads)


def timed_within(script: str, code: Path) -> Cost:
    cost = python(["-c", script], code)
    return cost._replace(seconds=float(cost.printed))


def compiling(code: Path) -> Cost:
    """What a first run takes beyond the next one."""
    first, second = (
        mixfish("run", "dolder2020", "--years", 2, code=code, cached=cached)
        for cached in (False, True)
    )
    return first._replace(seconds=first.seconds - second.seconds)


CASES: dict[str, tuple[Callable[[Path], Cost], int]] = {  # with the number of pairs
    "one-core": (standard, 5),
    "two-cores": (lambda code: standard(code, 2), 5),
    "small-sea": (lambda code: timed_within(SMALL_SEA, code), 5),
    "whole-cells": (lambda code: timed_within(WHOLE_CELLS, code), 9),
    "compiling": (compiling, 3),
    "study": (lambda code: mixfish("experiment", "dolder2020", code=code, cores=2), 3),
}

if __name__ == "__main__":
    for code in (old := release(), ROOT):
        mixfish("run", "dolder2020", "--years", 2, code=code)  # compiles the kernels, if need be
    for name in sys.argv[1:] or CASES:
        case, count = CASES[name]
        pairs = [(case(old), case(ROOT)) for _ in range(count)]
        ratios = [ours.seconds / theirs.seconds for theirs, ours in pairs]
        print(f"{name}: {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")
        for label, costs in zip(("0.2", "now"), zip(*pairs, strict=True), strict=True):
            seconds, memory, folder = (median(cost[i] for cost in costs) for i in range(3))
            print(f"  {label}: {seconds:.2f} s, {memory:.3f} GB, {folder:.0f} MB", flush=True)
