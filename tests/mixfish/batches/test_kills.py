"""Experiments and searches give the same results after a worker or the whole process is killed."""

import os
import subprocess
import sys

import pytest

import mixfish as mf
from tests.mixfish.design.test_design import assert_equal, quick
from tests.mixfish.experiments.test_experiments import WEST, assert_same_tables
from tests.support import small_scenario

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:the closure is scored only")]

# It dies without any tidying up, as under `kill -9`, once it has kept four runs.
KILLED = """
import os, sys, warnings
import mixfish as mf
from mixfish.batches.runner import Runner

warnings.simplefilter("ignore")
count = Runner._count
Runner._count = lambda self, task: os._exit(9) if len(self._counted) == 3 else count(self, task)
load, run = (getattr(mf, name) for name in sys.argv[1:])
run(load("question.toml"), out="out", workers=2)
"""
KINDS = {
    "experiment": ("load_study", "run_experiment", assert_same_tables),
    "design": ("load_design", "design_closure", assert_equal),
}


def ask(kind):
    study = mf.Study(scenario=small_scenario(), closures=WEST, replicates=4)
    return study if kind == "experiment" else quick(candidates=4)


@pytest.mark.parametrize("kind", KINDS)
def test_a_killed_process_goes_on_to_the_same_results(kind, tmp_path):
    load, run, assert_same = KINDS[kind]
    ask(kind).save(tmp_path / "question.toml")
    died = subprocess.run([sys.executable, "-c", KILLED, load, run], cwd=tmp_path, timeout=300)
    out = tmp_path / "out"
    kept = [*out.glob("runs/*")] or (out / ".runs.journal").read_bytes().splitlines()[1:]
    assert (died.returncode, len(kept)) == (9, 4)
    run = getattr(mf, run)
    assert_same(run(ask(kind), out=out, workers=1), run(ask(kind), workers=1))


@pytest.mark.parametrize("kind", KINDS)
def test_a_killed_worker_changes_nothing(kind, tmp_path):
    _, run, assert_same = KINDS[kind]
    ours, mark = os.getpid(), tmp_path / "died"

    def setup(model):
        if os.getpid() != ours and model.date.year > 1 and not mark.exists():
            mark.touch()
            os._exit(1)

    run = getattr(mf, run)
    assert_same(run(ask(kind), workers=2, setup=setup), run(ask(kind), workers=1, setup=setup))
    assert mark.exists()
