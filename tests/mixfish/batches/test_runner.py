"""The runner and its journal, with tasks that cost nothing."""

import os
import subprocess
import sys
import weakref
from functools import partial

import dask
import numpy as np
import pytest

from mixfish.batches.journal import JOURNAL, Journal
from mixfish.batches.runner import SharedStep, Task, open_runner


def draw(seed):
    return {"seed": seed, "values": np.random.default_rng(seed).random(2).tolist()}


def fill(done, tasks, workers=1, **options):
    with open_runner("test", 0, workers=workers) as runner:
        return runner.fill(done, tasks, **options)


def open_journal(folder, fingerprint="work"):
    journal = Journal(folder, fingerprint)
    journal.begin({"mixfish": "1"})
    return journal


KILLED = """
import os, pathlib, sys
from functools import partial
import numpy as np
from mixfish.batches.journal import Journal
from mixfish.batches.runner import Task, open_runner

def draw(seed):
    return {"seed": seed, "values": np.random.default_rng(seed).random(2).tolist()}

class Dying(Journal):
    def __setitem__(self, key, value):
        super().__setitem__(key, value)
        if len(self) == 1200:
            os._exit(9)

(journal := Dying(pathlib.Path("out"), "work")).begin({})
with open_runner("test", 3000, workers=int(sys.argv[1])) as runner:
    runner.fill(journal, (Task(str(n), partial(draw, n)) for n in range(3000)))
"""


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_thousands_of_short_runs_go_on_after_a_kill_in_one_file(workers, tmp_path):
    died = subprocess.run([sys.executable, "-c", KILLED, str(workers)], cwd=tmp_path, timeout=300)
    journal = open_journal(tmp_path / "out")
    assert (died.returncode, len(journal)) == (9, 1200)
    tasks = (Task(str(n), partial(draw, n)) for n in range(3000))
    assert fill(journal, tasks, workers) == {}
    assert dict(Journal(tmp_path / "out", "work")) == {str(n): draw(n) for n in range(3000)}
    assert [path.name for path in (tmp_path / "out").iterdir()] == [JOURNAL]
    assert len((tmp_path / "out" / JOURNAL).read_bytes().splitlines()) == 3001  # none made twice


def test_a_journal_drops_spoiled_lines_and_ignores_other_work(tmp_path):
    open_journal(tmp_path).update(a=np.array([0.1, np.inf]), b=1234, c=3.0)
    path = tmp_path / JOURNAL
    path.write_bytes(path.read_bytes().replace(b" 1234", b" 1235")[:-4])
    open_journal(tmp_path)["d"] = 4
    again = Journal(tmp_path, "work")
    assert (dict(again), again.versions) == ({"a": [0.1, np.inf], "d": 4}, {"mixfish": "1"})
    assert not Journal(tmp_path, "other work")


def test_a_shared_step_is_made_once_and_freed_after_its_tasks():
    made = []

    def start():
        assert all(earlier() is None for earlier in made[:-1])
        made.append(weakref.ref(state := np.ones(3)))
        return state

    def tasks():
        for group in range(5):
            step = SharedStep(start)
            yield from (Task((group, n), np.sum, (step,)) for n in range(3))

    assert fill(done := {}, tasks()) == {}
    assert (len(made), list(done.values())) == (5, [3] * 15)


@pytest.mark.parametrize("workers", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_failure_is_kept_apart_and_tried_again_by_the_next_call(workers):
    broken = SharedStep(lambda: 1 / 0)
    tasks = [Task("a", lambda: 1), Task("b", abs, (broken,)), Task("c", lambda: int("x"))]
    errors = fill(done := {}, tasks, workers)
    assert done == {"a": 1}
    assert {key: type(e) for key, e in errors.items()} == {"b": ZeroDivisionError, "c": ValueError}
    with pytest.raises(ZeroDivisionError):
        fill(done, tasks, keep_going=False)
    fill(done, [Task(key, lambda: 2) for key in "abc"])
    assert done == {"a": 1, "b": 2, "c": 2}


@pytest.mark.slow
def test_tasks_blamed_for_a_dead_worker_are_made_again(tmp_path):
    def die_once():
        if not (mark := tmp_path / "died").exists():
            mark.touch()
            os._exit(1)
        return 10

    step = SharedStep(die_once)
    tasks = [Task(n, partial(max, n), (step,)) for n in (5, 15)]
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}):
        assert fill(done := {}, tasks, workers=2) == {}
    assert done == {5: 10, 15: 15}
