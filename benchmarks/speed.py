"""Speed and memory, against a yardstick timed in the same minutes: python benchmarks/speed.py

Name cases to run just those. Let nothing else run meanwhile.
"""

import os
import statistics
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from measure import Cost, mixfish, yardstick

import mixfish as mf
from mixfish.scenarios.shelf import shelf
from mixfish.simulation.model import driver_of

REPEATS = 3
STEEP = ["populations.*.movement_decay=2.5", "populations.*.tolerance.variance=0.6"]


def standard(*changes: str, threads: int = 1, **options: object) -> Cost:
    settings = [word for change in changes for word in ("--set", change)]
    return mixfish("run", "dolder2020", "--threads", threads, *settings, cores=threads, **options)


def first_run() -> Cost:
    with tempfile.TemporaryDirectory() as cache:
        return standard(env=os.environ | {"NUMBA_CACHE_DIR": cache})


def huge() -> Cost:
    scenario = mf.preset("dolder2020").replace(
        {"grid": {"width": 1000, "height": 1000}, "fleets.*.vessels": 200}, years=1
    )
    stocks = [scenario.populations[p % 4].model_copy(update={"name": f"p{p}"}) for p in range(10)]
    each = dict.fromkeys((stock.name for stock in stocks), 0.01)
    scenario = scenario.replace({"fleets.*.catchability": each}, populations=stocks, prices=each)
    with tempfile.TemporaryDirectory() as folder:
        scenario.save(path := Path(folder, "huge.toml"))
        return mixfish("run", path)


def real_trips() -> Cost:
    """All of the fleets' behaviour: 100 vessels on a coast of 100 x 100 cells, for 50 years."""
    coast = shelf(cell_km=3.0, extent_km=(300, 300))
    weaker = {
        f"fleets.{f.name}.catchability": {n: q / 3 for n, q in f.catchability.items()}
        for f in coast.fleets
    }
    sizes = {"fleets.*.vessels": 50, "fleets.*.economics.max_vessels": 50, "fleets.*.fuel_cost": 2}
    costs = {"fleets.*.economics.tow_cost": 50, "fleets.*.economics.fixed_cost": 3e4}
    with tempfile.TemporaryDirectory() as folder:
        scenario = coast.replace(weaker | sizes | costs, years=50, record=mf.Recording())
        scenario.save(path := Path(folder, "coast.toml"))
        return mixfish("run", path)


def life_stages() -> Cost:
    """Larvae and two classes of juveniles on all four populations."""
    young = "{weights = [0.1, 0.5], natural_mortality = [0.2, 0.1]}"
    selective = ", ".join(f"pop{p} = [0.1, 0.5]" for p in range(1, 5))
    return standard(
        "populations.*.larvae.distance=10",
        f"populations.*.juveniles={young}",
        f"fleets.*.gear.selectivity={{{selective}}}",
    )


def advice() -> Cost:
    """A yearly Schaefer fit for each of the four stocks, from year 10."""
    quotas = [
        f'{{population = "pop{p}", procedure = {{kind = "hockey_stick"}}}}' for p in range(1, 5)
    ]
    return standard(f"quotas=[{', '.join(quotas)}]")


def clip(years: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        mf.run(mf.preset("dolder2020"), years=years, out=Path(folder, "run"))
        gif = Path(folder, "clip.gif")
        return mixfish("animate", Path(folder, "run"), "--duration", 10, "--out", gif, out=False)


CASES: dict[str, Callable[[], Cost]] = {
    "steep": lambda: standard(*STEEP),
    "warming": lambda: standard("climate.warming=0.04"),
    "real-trips": real_trips,
    "life-stages": life_stages,
    "advice": advice,
    "500-years": lambda: standard("years=500"),
    "1000-vessels": lambda: standard("fleets.*.vessels=200"),
    "316x316": lambda: standard("grid.width=316", "grid.height=316"),
    "1000x1000": huge,
    "first-run": first_run,
    "help": lambda: mixfish("--help", out=False),
    "experiment": lambda: mixfish("experiment", "dolder2020", cores=2),
    "clip-of-2-years": lambda: clip(2),
    "clip-of-50-years": lambda: clip(50),
}


def against_the_yardstick() -> None:
    """The machine's pace drifts, so each pair of runs stands between two yardsticks."""
    sticks, costs = [yardstick()], []
    for _ in range(REPEATS):
        costs.append([standard(), standard(threads=2)])
        sticks.append(yardstick())
    print(f"yardstick: {min(sticks):.1f} to {max(sticks):.1f} s")
    for threads, runs in enumerate(zip(*costs, strict=True), start=1):
        ratios = [2 * run.seconds / (sticks[i] + sticks[i + 1]) for i, run in enumerate(runs)]
        print(
            f"{threads} thread(s): {statistics.median(run.seconds for run in runs):.1f} s, "
            f"{statistics.median(ratios):.2f} yardsticks ({min(ratios):.2f} to {max(ratios):.2f}), "
            f"{max(run.gigabytes for run in runs):.2f} GB"
        )


def by_process() -> None:
    model, seconds = mf.Model(mf.preset("dolder2020")), Counter[str]()

    def timed(name: str, action: Callable[[], object]) -> Callable[[], None]:
        def run() -> None:
            started = time.perf_counter()
            action()
            seconds[name] += time.perf_counter() - started

        return run

    model.branch().advance(weeks=1)  # loads the kernels
    for name, actions in driver_of(model).engine.scheduler._actions.items():
        actions[:] = [timed(name, action) for action in actions]
    model.run()
    shares = (f"{name} {value / seconds.total():.0%}" for name, value in seconds.most_common(6))
    print(f"processes, {seconds.total():.1f} s in all: {', '.join(shares)}")


if __name__ == "__main__":
    chosen = sys.argv[1:] or ["standard", *CASES]
    standard("years=1", *STEEP)  # compiles the kernels, if need be
    mixfish("run", "shelf", "--years", 1)
    if "standard" in chosen:
        against_the_yardstick()
        by_process()
    before = standard()
    for name in filter(CASES.__contains__, chosen):
        cost, after = CASES[name](), standard()
        usual, before = (before.seconds + after.seconds) / 2, after
        print(
            f"{name}: {cost.seconds:.1f} s, {cost.seconds / usual:.2f} standard runs "
            f"(of {usual:.1f} s), {cost.gigabytes:.2f} GB",
            flush=True,
        )
