"""Many runs of `celtic_sea` on two workers: python benchmarks/many_runs.py [RUNS]

The runs go through the batch runner into a journal, as those of a calibration do. The overhead is
all the workers' time that is not spent inside a run, including their start and their end. Let
nothing else run meanwhile.
"""

import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import mixfish as mf
from mixfish.batches.journal import Journal
from mixfish.batches.runner import SharedStep, Task, open_runner
from mixfish.common.provenance import versions

RUNS, WORKERS = 1000, 2


def load_scenario() -> mf.Scenario:
    return mf.preset("celtic_sea").replace({"record.*": "none"})


def time_run(seed: int, scenario: mf.Scenario) -> dict[str, Any]:
    started = time.perf_counter()
    result = mf.run(scenario, seed=seed)
    figures = {
        "biomass": result.annual["biomass"].tolist(),
        "tows": result.fleets["tows"].tolist(),
    }
    return figures | {"seconds": time.perf_counter() - started}


if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else RUNS
    mf.run(load_scenario(), years=1)  # compiles the kernels, so that no worker has to
    started, own_started = time.perf_counter(), time.process_time()
    scenario = SharedStep(load_scenario)
    tasks = (Task(str(seed), partial(time_run, seed), (scenario,)) for seed in range(runs))
    with (
        tempfile.TemporaryDirectory() as folder,
        open_runner("runs", runs, workers=WORKERS) as runner,
    ):
        journal = Journal(Path(folder), "many runs")
        journal.begin(versions())
        runner.fill(journal, tasks, keep_going=False)
    wall, own = time.perf_counter() - started, time.process_time() - own_started
    inside = sum(run["seconds"] for run in journal.values())
    print(f"{runs:,} runs on {WORKERS} workers: {wall:.1f} s in all, {inside / runs:.3f} s a run")
    print(f"overhead: {WORKERS * wall / inside - 1:.1%} of the runs' own time (target: under 10%)")
    # A run's own time includes any wait for a core while the scheduler has it.
    print(f"processor time of the runner and its scheduler: {own / inside:.1%} of the same")
