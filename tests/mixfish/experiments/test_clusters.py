"""Experiments on Dask, with real processes on loopback."""

import os
import subprocess
import sys
import threading
import time

import dask
import distributed
import pytest

import mixfish as mf
from mixfish.batches import workers
from tests.mixfish.experiments.test_experiments import HOTSPOT, WEST, assert_same_tables
from tests.support import command


@pytest.fixture(scope="module")
def study(small):
    closures = [HOTSPOT.model_copy(update={"source": "truth"}), WEST]
    return mf.Study(
        scenario=small, closures=closures, vary_closures={"compliance": [1, 0.8]}, replicates=4
    )


@pytest.fixture(scope="module")
def in_process(study):
    return mf.run_experiment(study, workers=1)


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler, and two workers that nothing restarts, each in a folder of its own."""
    quiet = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with (
        distributed.LocalCluster(n_workers=0, host="127.0.0.1", scheduler_kwargs=quiet) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        start = [sys.executable, "-m", "distributed.cli.dask_worker", local.scheduler_address]
        start += ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
        processes = [
            subprocess.Popen(
                start, cwd=tmp_path_factory.mktemp("worker"), stderr=subprocess.DEVNULL
            )
            for _ in range(2)
        ]
        try:
            client.wait_for_workers(2, timeout=120)
            yield client, processes
        finally:
            for process in processes:
                process.kill()
                process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_same_results_also_when_a_worker_is_killed(
    cluster, study, in_process, tmp_path
):
    client, processes = cluster
    assert_same_tables(mf.run_experiment(study, scheduler=client), in_process)
    saved_at_kill = []

    def kill_midway():
        deadline = time.monotonic() + 120
        while not (saved := list(tmp_path.glob("out/runs/r*"))) and time.monotonic() < deadline:
            time.sleep(0.005)
        processes[0].kill()
        saved_at_kill.extend(saved)

    study.save(tmp_path / "study.toml")
    (killer := threading.Thread(target=kill_midway)).start()
    done = command(
        "experiment",
        tmp_path / "study.toml",
        "--out",
        tmp_path / "out",
        "--scheduler",
        client.scheduler.address,
    )
    killer.join()
    assert done.code == 0
    assert 0 < len(saved_at_kill) < 10
    assert_same_tables(mf.load_experiment(tmp_path / "out"), in_process)


@pytest.mark.slow
def test_a_script_without_a_main_guard_runs_once_with_its_own_rule(tmp_path, study):
    study.save(tmp_path / "study.toml")
    (tmp_path / "script.py").write_text(
        "import mixfish as mf\n"
        "print('started')\n"
        "def rule(seen): return seen.density['cod'] > 5\n"
        "mine = mf.CustomClosure(rule=rule, first_year=3, rolling_years=1)\n"
        "study = mf.load_study('study.toml').replace(closures=[mine], replicates=1)\n"
        "here, there = (mf.run_experiment(study, workers=n).summary for n in (1, 2))\n"
        "print(here.equals(there), len(there), __file__.endswith('script.py'))\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=300
    )
    assert (done.stdout, done.stderr) == ("started\nTrue 6 True\n", "")


def test_a_scheduler_that_is_gone_is_explained(study, monkeypatch):
    quiet = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with distributed.LocalCluster(n_workers=0, host="127.0.0.1", scheduler_kwargs=quiet) as gone:
        address = gone.scheduler_address
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.3)
    with pytest.raises(mf.InputError, match="cannot reach a Dask scheduler"):
        mf.run_experiment(study, scheduler=address)


@pytest.mark.slow
def test_a_run_that_kills_its_worker_fails_alone(small):
    def setup(model):
        if model.scenario.name.endswith("0.8"):
            os._exit(1)

    study = mf.Study(scenario=small, closures=[WEST], vary_closures={"compliance": [0.8, 1, 0.5]})
    quick = {"distributed.scheduler.allowed-failures": 0}  # so that Dask blames its neighbours
    with dask.config.set(quick), pytest.warns(UserWarning, match=r"1 run\(s\) failed.*Killed"):
        runs = mf.run_experiment(study, workers=2, setup=setup).runs
    assert runs.status.tolist() == ["finished", "failed", "finished", "finished"]


def test_a_scheduler_without_workers_and_a_worker_of_another_version(study, monkeypatch):
    quiet = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    monkeypatch.setattr(workers, "QUIET_SECONDS", 0.1)
    with distributed.LocalCluster(
        n_workers=0, processes=False, protocol="tcp://", host="127.0.0.1", scheduler_kwargs=quiet
    ) as local:
        with pytest.raises(UserWarning, match="has no workers, so the runs are waiting"):
            mf.run_experiment(study, scheduler=local.scheduler_address)
        local.scale(1)
        local.wait_for_workers(1)
        monkeypatch.setattr(mf, "__version__", "0.0.9")
        with pytest.raises(mf.InputError, match=r"worker at .* has mixfish 0\.0\.9"):
            mf.run_experiment(study, scheduler=local.scheduler_address)
    with pytest.raises(mf.InputError, match=r"should have 0\.0\.9"):  # one that joins later
        workers.call_checked({"mixfish": "0.0.9"}, print)
