"""Speed against release 0.2, in alternating pairs: python benchmarks/against_release.py [CASE ...]

Let nothing else run meanwhile.
"""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

from measure import ROOT, Cost, mixfish, release, start

# Each builds a `scenario`, which a warm process then runs whenever it is asked.
WARM = {
    "celtic": """
sys.path.insert(0, EXAMPLES)
from celtic_sea import celtic_sea
scenario = celtic_sea(EXAMPLES + "/celtic_coast.asc")
""",
    "small-sea": 'scenario = mf.preset("demo").replace({"fleets.*.learning": LEARNING}, years=30)',
}
SERVER = """
import sys, time, mixfish as mf
EXAMPLES, LEARNING = sys.argv[1], mf.Learning(ceiling=0.6, delay=3, rate=3, friends=2)
{}
scenario = scenario.replace({{"record.*": "none"}})
for seed in sys.stdin:
    started = time.perf_counter()
    mf.run(scenario, seed=int(seed)).annual
    print(time.perf_counter() - started, flush=True)
"""
WARM_UPS, WARM_PAIRS = 2, 21


def time_warm_pairs(name: str) -> list[tuple[Cost, Cost]]:
    """Release 0.2's examples serve both. The two processes take turns on one core."""
    words = ["-c", SERVER.format(WARM[name]), str(release() / "examples")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with start(words, release(), **pipes) as old, start(words, ROOT, **pipes) as new:

        def ask(server: Any, seed: int) -> Cost:
            print(seed, file=server.stdin, flush=True)
            return Cost(float(server.stdout.readline()), server.memory_info().rss / 1e9, 0, "")

        pairs = [(ask(old, seed), ask(new, seed)) for seed in range(WARM_UPS + WARM_PAIRS)]
    return pairs[WARM_UPS:]


def standard(code: Path, threads: int = 1) -> Cost:
    return mixfish("run", "dolder2020", "--threads", threads, code=code, cores=threads)


def compiling(code: Path) -> Cost:
    """What the first runs of two presets take beyond later ones, each in its own process."""
    with tempfile.TemporaryDirectory() as kernels:
        runs = [
            mixfish("run", preset, "--years", 2, code=code, kernels=kernels)
            for _ in ("first", "later")
            for preset in ("dolder2020", "shelf")
        ]
    first, later = (sum(run.seconds for run in pair) for pair in (runs[:2], runs[2:]))
    return runs[0]._replace(seconds=first - later)


CASES: dict[str, tuple[Callable[[Path], Cost], int]] = {  # with the number of pairs
    "one-core": (standard, 5),
    "two-cores": (lambda code: standard(code, 2), 5),
    "compiling": (compiling, 5),
    "study": (lambda code: mixfish("experiment", "dolder2020", code=code, cores=2), 3),
}

if __name__ == "__main__":
    for code in (old := release(), ROOT):
        for preset in ("dolder2020", "demo", "shelf"):
            mixfish("run", preset, "--years", 1, code=code)  # compiles the kernels, if need be
    for name in sys.argv[1:] or [*WARM, *CASES]:
        if name in WARM:
            pairs = time_warm_pairs(name)
        else:
            case, count = CASES[name]
            pairs = [(case(old), case(ROOT)) for _ in range(count)]
        ratios = [ours.seconds / theirs.seconds for theirs, ours in pairs]
        print(f"{name}: {median(ratios):.2f} ({min(ratios):.2f} to {max(ratios):.2f})")
        for label, costs in zip(("0.2", "now"), zip(*pairs, strict=True), strict=True):
            seconds, memory, folder = (median(cost[i] for cost in costs) for i in range(3))
            print(f"  {label}: {seconds:.2f} s, {memory:.3f} GB, {folder:.0f} MB", flush=True)
